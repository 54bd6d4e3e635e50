import {
  checkFunction,
  checkLimit,
  checkOptions,
  invalid,
} from "../_internal/check.ts";
import { checkFields, type Extended, merge } from "./_context.ts";
import { DEFAULT_MAX_BYTES, isSpent, readForm, tooLarge } from "./_form.ts";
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
import { State, StateField } from "./_state.ts";

export type { BasicAuth, Cookie, Extended };

/** The class that is extended here. Some Node adapters later put a lookalike in the global's place. */
const BaseRequest = Request;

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
  /** Creates a request as `new Request(input, init)` does, which takes over the body of a `Request` input. */
  constructor(context: C, input: Request | URL | string, init?: RequestInit) {
    if (input === undefined) {
      throw invalid("create request", "input must follow the context", input);
    }
    super(input, init);
    const state = new State(context);
    new StateField(this, state);
    if (input instanceof BaseRequest) inherit(state, input);
  }

  /**
   * Gives a request a context. A plain `Request` is adopted in place: it is the
   * same object, its body untouched even if already read, and a WebSocket
   * upgrade still accepts it. A framework's subclass, or a request that already
   * has a context, is copied and left as it was; see `raw`.
   */
  static from<C>(request: Request, context: C): RequestWithContext<C> {
    if (!(request instanceof BaseRequest)) {
      throw invalid("add context", "request must be a Request", request);
    }
    if (
      Object.getPrototypeOf(request) !== BaseRequest.prototype ||
      !Reflect.setPrototypeOf(request, RequestWithContext.prototype)
    ) return copy(request, context);
    new StateField(request, new State(context));
    return request as RequestWithContext<C>;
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
    if (isSpent(this)) {
      throw new TypeError(
        "Cannot clone request: the body has already been read",
      );
    }
    return copy(this, this.context);
  }

  /** The value of the first cookie of that name, percent-decoded. */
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
    return StateField.get(this).query ??= new URL(this.url).searchParams;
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
    const { data, bytes } = await (StateField.get(this).form ??= readForm(
      this,
      maxBytes ?? DEFAULT_MAX_BYTES,
    ));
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

/** Copies a request without taking its body. */
function copy<C>(source: Request, context: C): RequestWithContext<C> {
  const ours = StateField.has(source);
  const spent = isSpent(source);
  // The signal is named because Node cuts a clone's link to it at the next
  // garbage collection. Any init resets the referrer, so that is named too.
  const { signal, referrer, referrerPolicy } = source;
  const init: RequestInit = { signal, referrer, referrerPolicy };
  let input = source;
  if (spent) init.body = new Uint8Array(1);
  else input = ours ? BaseRequest.prototype.clone.call(source) : source.clone();
  // Through the constructor, since a clone's headers stay immutable.
  const request = new RequestWithContext(context, input, init);
  const state = StateField.get(request);
  inherit(state, source);
  if (spent) {
    // Reading the stand-in body must fail as the real one would.
    request.arrayBuffer();
    if (ours) state.form = StateField.get(source).form;
  }
  return request;
}
