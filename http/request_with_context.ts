import {
  checkFunction,
  checkLimit,
  checkOptions,
  invalid,
} from "../_internal/check.ts";
import { declaredLength, drain, isSpent, isUpload } from "./_body.ts";
import { checkFields, type Extended, merge } from "./_context.ts";
import { copyWith, unadapted } from "./_copy.ts";
import { DEFAULT_MAX_BYTES, readForm, tooLarge } from "./_form.ts";
import {
  type BasicAuth,
  checkString,
  type Cookie,
  formatBasicAuth,
  formatCookie,
  parseBasicAuth,
  parseCookies,
  setHeader,
} from "./_headers.ts";
import { BaseRequest, checkRequest, isAdapted, searchOf } from "./_hosts.ts";
import { State, StateField } from "./_state.ts";

export type { BasicAuth, Cookie, Extended };

/** Keys of a getter and a method that give their `this`. A Proxy may run either on its target. */
const GET_THIS = Symbol("this");
const CALL_THIS = Symbol("this()");

function self(this: Request): Request {
  return this;
}

interface Probed extends Request {
  [GET_THIS]?: Request;
  [CALL_THIS]?(): Request;
}

/** Options for {@linkcode RequestWithContext.form}. */
export interface FormOptions {
  /** The largest body to accept, in bytes. 10 MiB by default. */
  maxBytes?: number | undefined;
}

/**
 * A `Request` with a typed `context`, and readers for cookies, credentials,
 * the query and forms. It is a real `Request`, so `fetch`, `new Request` and
 * routers accept it. Choose `middleware` to build the context in steps.
 *
 * {@linkcode RequestWithContext.from} adopts a server's request in O(1) and
 * copies nothing. A copy shares the body as `Request.clone()` does: what one of
 * the two has read stays in memory until the other has too.
 *
 * A malformed header is a miss, never an error. No value given to a setter can
 * add a header or a second cookie.
 *
 * @example
 * ```ts
 * import { RequestWithContext } from "@millrace/std/http";
 * import { assertEquals } from "@std/assert";
 *
 * const incoming = new Request("http://localhost/", {
 *   headers: { cookie: "theme=dark" },
 * });
 * const request = RequestWithContext.from(incoming, { traceId: "t-1" })
 *   .extend({ user: "ada" });
 *
 * assertEquals(request.context, { traceId: "t-1", user: "ada" });
 * assertEquals(request.cookie("theme"), "dark");
 * ```
 */
export class RequestWithContext<C = unknown> extends Request {
  static {
    Object.defineProperties(this.prototype, {
      [GET_THIS]: { get: self },
      [CALL_THIS]: { value: self },
    });
  }

  /** Creates a request as `new Request(input, init)` does, which takes over the body of a `Request` input. */
  constructor(context: C, input: Request | URL | string, init?: RequestInit) {
    if (input === undefined) {
      throw invalid("create request", "input must follow the context", input);
    }
    super(
      input instanceof BaseRequest && isAdapted(input)
        ? unadapted(input, init)
        : input,
      init,
    );
    const state = new State(context);
    new StateField(this, state);
    if (input instanceof BaseRequest) inherit(state, input);
  }

  /**
   * Gives a request a context. A plain `Request` is adopted in place: it is the
   * same object, its body untouched even if already read, and a WebSocket
   * upgrade still accepts it. A framework's subclass, or a request that already
   * has a context, is copied and left as it was; see `raw`. So is the lookalike
   * of a Node adapter. A Proxy of a plain `Request` is adopted with its target.
   */
  static from<C>(request: Request, context: C): RequestWithContext<C> {
    return adopt(request, context) ?? copy(request, context);
  }

  /**
   * Narrows a request whose type was lost, as on the way through a router.
   *
   * @throws {TypeError} If it has no context, or one that `guard` refuses.
   */
  static expect<C>(
    request: unknown,
    guard: (context: unknown) => context is C,
  ): RequestWithContext<C> {
    const act = "narrow request";
    checkFunction(act, "guard", guard);
    if (!(request instanceof RequestWithContext)) {
      throw invalid(act, "its context is missing", request);
    }
    if (guard(request.context)) return request;
    throw new TypeError(`Cannot ${act}: its context does not match the guard`);
  }

  /** The context. */
  get context(): C {
    return StateField.get(this).context as C;
  }

  /** The original behind any copies, which is what a WebSocket upgrade needs. The request itself if it is no copy. */
  get raw(): Request {
    const { source } = StateField.get(this);
    return source instanceof RequestWithContext ? source.raw : source ?? this;
  }

  /**
   * Adds fields to this request's context, and returns the request with the
   * wider type. The context becomes a shallow copy, so the object that was
   * passed in is untouched. An instance keeps its class, but `#private` fields
   * cannot be copied: put such an object in a field of the context.
   */
  extend<More extends object>(
    more: More,
  ): RequestWithContext<Extended<C, More>> {
    const state = StateField.get(this);
    checkFields("extend context", "the addition", more);
    state.context = merge(state.context, more);
    return this as RequestWithContext as RequestWithContext<Extended<C, More>>;
  }

  /**
   * A separate request with another context and mutable headers, whose signal
   * follows this one's. If this body has been read, so has the copy's, and the
   * copy remembers the same form.
   */
  withContext<D>(context: D): RequestWithContext<D> {
    return copy(this, context);
  }

  /**
   * A separate request with the same context and mutable headers, whose signal
   * follows this one's.
   *
   * @throws {TypeError} If the body has been read, as for any `Request`.
   */
  override clone(): RequestWithContext<C> {
    // The target of an adopted Proxy has this class, but may have no context.
    if (!StateField.has(this)) return super.clone() as RequestWithContext<C>;
    if (isSpent(this)) {
      throw new TypeError(
        "Cannot clone request: the body has already been read",
      );
    }
    return copy(this, this.context);
  }

  /** The value of the first cookie of that name, percent-decoded. Double quotes around it are kept. */
  cookie(name: string): string | undefined {
    checkString("read cookie", "name", name);
    return this.cookies(name)[0]?.value;
  }

  /** Every cookie in the order sent, repeats included, or only those named `name`. */
  cookies(name?: string): Cookie[] {
    if (name !== undefined) checkString("read cookies", "name", name);
    return parseCookies(this.headers.get("cookie"), name);
  }

  /**
   * Adds a cookie, percent-encoded, after those already there, even one of the same name.
   *
   * @throws {TypeError} If the headers are immutable, as a server's often are: `clone()` first.
   */
  addCookie(name: string, value: string): void {
    const act = "add cookie";
    const cookie = formatCookie(act, name, value);
    // Not append(): some runtimes would join the two with a comma.
    const earlier = this.headers.get("cookie");
    const all = earlier ? `${earlier}; ${cookie}` : cookie;
    setHeader(act, this.headers, "cookie", all);
  }

  /** The credentials of HTTP Basic authentication, read as UTF-8. */
  basicAuth(): BasicAuth | undefined {
    return parseBasicAuth(this.headers.get("authorization"));
  }

  /**
   * Sets the Authorization header to HTTP Basic credentials.
   *
   * @throws {TypeError} If the headers are immutable, as a server's often are: `clone()` first.
   */
  setBasicAuth(username: string, password: string): void {
    const act = "set credentials";
    const value = formatBasicAuth(act, { username, password });
    setHeader(act, this.headers, "authorization", value);
  }

  /** The User-Agent header. */
  get userAgent(): string | undefined {
    return this.headers.get("user-agent") ?? undefined;
  }

  /** The Referer header as the client sent it, unlike `referrer`, which is an option of `fetch`. */
  get referer(): string | undefined {
    return this.headers.get("referer") ?? undefined;
  }

  /** The URL's query, parsed once. Changing it does not change `url`. */
  get query(): URLSearchParams {
    return StateField.get(this).query ??= new URLSearchParams(searchOf(this));
  }

  /** The path parameter that a router stored with `setPathValue`. */
  pathValue(name: string): string | undefined {
    checkString("read path value", "name", name);
    return StateField.get(this).pathValues?.get(name);
  }

  /** Stores a path parameter. Later copies of the request start with it too. */
  setPathValue(name: string, value: string): void {
    checkString("set path value", "name", name);
    checkString("set path value", "value", value);
    (StateField.get(this).pathValues ??= new Map()).set(name, value);
  }

  /**
   * The URL-encoded or multipart form in the body. Any other body is left
   * unread and gives an empty form. The first call reads, under its own limit,
   * and its outcome is remembered, a refusal included.
   *
   * Rejects with a `RangeError` as soon as the body passes `maxBytes`, and with
   * a `TypeError` if it is malformed or something else has read it.
   */
  async form(options: FormOptions = {}): Promise<FormData> {
    checkOptions("read form", options);
    const { maxBytes } = options;
    if (maxBytes !== undefined) {
      checkLimit("read form", "maxBytes", maxBytes, 0);
    }
    const state = StateField.get(this);
    const { data, bytes } = await (state.form ??= readForm(
      this,
      maxBytes ?? DEFAULT_MAX_BYTES,
    ).catch((error) => {
      if (error instanceof RangeError) freeConnection(state.teed);
      throw error;
    }));
    // An earlier call may have read it under a looser limit.
    if (maxBytes !== undefined && bytes > maxBytes) throw tooLarge(maxBytes);
    return data;
  }

  /** The first text field of that name in the form, or else in the query. Rejects as `form()` does. */
  async formValue(name: string): Promise<string | undefined> {
    return await this.postFormValue(name) ?? this.query.get(name) ?? undefined;
  }

  /** The first text field of that name in the form alone. Rejects as `form()` does. */
  async postFormValue(name: string): Promise<string | undefined> {
    checkString("read form", "name", name);
    return (await this.form()).getAll(name).find((entry) =>
      typeof entry === "string"
    );
  }

  /** The first file of that name in the form. A file input left empty is a miss. Rejects as `form()` does. */
  async formFile(name: string): Promise<File | undefined> {
    checkString("read form", "name", name);
    return (await this.form()).getAll(name).find((entry): entry is File =>
      typeof entry !== "string" && (entry.size > 0 || Boolean(entry.name))
    );
  }
}

/** Records where a request came from. */
function inherit(state: State, source: Request): void {
  state.source = source;
  if (!StateField.has(source)) return;
  const { pathValues } = StateField.get(source);
  state.pathValues = pathValues && new Map(pathValues);
}

/** Makes a plain request a `RequestWithContext` in place. Gives nothing for any other. */
export function adopt<C>(
  request: Probed,
  context: C,
): RequestWithContext<C> | undefined {
  checkRequest(request);
  if (
    Object.getPrototypeOf(request) !== BaseRequest.prototype ||
    !Reflect.setPrototypeOf(request, RequestWithContext.prototype)
  ) return undefined;
  const state = new State(context);
  new StateField(request, state);
  let target = request[GET_THIS];
  if (target === request) target = request[CALL_THIS]?.();
  if (target && target !== request) new StateField(target, state);
  return request as RequestWithContext<C>;
}

/**
 * Copies a request without taking its body. With `lend`, little of a large body
 * is kept for a host's own request. One that has a context is always teed, as
 * the code that gave it one may read it too.
 */
export function copy<C>(
  source: Probed,
  context: C,
  lend = false,
): RequestWithContext<C> {
  // The runtime cannot clone a Proxy, only its target.
  const real = source[GET_THIS] ?? source;
  const adapted = isAdapted(real);
  const parent = StateField.has(real) ? StateField.get(real) : undefined;
  const request = copyWith(
    (input, init) => new RequestWithContext(context, input, init),
    real,
    adapted,
    lend && !parent,
  );
  const state = StateField.get(request);
  inherit(state, source);
  if (parent) {
    if (request.bodyUsed) state.form = parent.form;
    const onLoan = parent.source && isUpload(real) && isAdapted(parent.source);
    state.teed = parent.teed ?? (onLoan ? real : undefined);
  } else if (adapted && !lend && isUpload(source)) state.teed = source;
  return request;
}

/** Takes the rest of a refused form off the connection, if it is no longer than a form may be by default: the tee keeps it all. */
function freeConnection(teed: Request | undefined): void {
  if (!teed || isSpent(teed)) return;
  if (declaredLength(teed) > DEFAULT_MAX_BYTES) return;
  const reader = teed.clone().body?.getReader();
  if (reader) drain(reader, DEFAULT_MAX_BYTES);
}
