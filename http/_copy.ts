// Makes a real Request of whatever a host hands over, and leaves that as it was.

import {
  declaredLength,
  isSpent,
  isUpload,
  KEPT_BYTES,
  lendBody,
} from "./_body.ts";
import { BaseRequest, partsOf } from "./_hosts.ts";
import { StateField } from "./_state.ts";

type Construct<R> = (input: Request | string, init: RequestInit) => R;

function withBody(init: RequestInit, body: BodyInit | null): RequestInit {
  return { ...init, body, duplex: "half" } as RequestInit;
}

function isURL(url: string): boolean {
  try {
    return Boolean(new URL(url));
  } catch {
    return false;
  }
}

/** A real request in place of an adapter's. It takes the body, unless `init` brings another. */
export function unadapted(source: Request, init?: RequestInit): Request {
  if (init?.body !== undefined && init.body !== null) {
    return new BaseRequest(source.url, partsOf(source));
  }
  if (source.bodyUsed) {
    throw new TypeError(
      "Cannot create request: the input's body has already been read",
    );
  }
  return new BaseRequest(source.url, withBody(partsOf(source), source.body));
}

/** Copies the request of a Node adapter, asking it for no more than it must. */
function fromAdapted<R>(
  construct: Construct<R>,
  source: Request,
  lend: boolean,
): R {
  const init = partsOf(source);
  if (init.method === "GET" || init.method === "HEAD") {
    return construct(source.url, init);
  }
  if (source.bodyUsed) {
    return construct(source.url, withBody(init, new Uint8Array(1)));
  }
  const small = source.headers.has("content-length") && !isUpload(source);
  if (!lend || small) return construct(source.clone(), init);
  const body = lendBody(source, () => source.clone(), true);
  return construct(source.url, withBody(init, body));
}

let browser: boolean | undefined;

/** The stream for the copy of a real request, or nothing where a tee must or may serve. */
function bodyOnLoan(
  source: Request,
  clone: () => Request,
): ReadableStream | undefined {
  // The last two kinds of request cannot have a streamed body.
  if (!source.body || source.keepalive || source.mode === "no-cors") {
    return undefined;
  }
  if (source.headers.has("content-length")) {
    // The stream itself, for whichever side reads first: workerd knows the length of no other.
    return declaredLength(source) > KEPT_BYTES ? source.body : undefined;
  }
  // Few browsers can send a streamed body on. They alone drop this header.
  browser ??= !new BaseRequest("http://localhost/", {
    headers: { "content-length": "0" },
  }).headers.has("content-length");
  return browser ? undefined : lendBody(source, clone, false);
}

function fromReal<R>(
  construct: Construct<R>,
  source: Request,
  lend: boolean,
): R {
  const clone = (): Request =>
    StateField.has(source)
      ? BaseRequest.prototype.clone.call(source)
      : source.clone();
  // The signal is named because Node cuts a clone's link to it at the next
  // garbage collection. Any init resets the referrer, so that is named too.
  const { signal, referrer, referrerPolicy } = source;
  let init: RequestInit = { signal, referrer, referrerPolicy };
  let input = source;
  if (isSpent(source)) init.body = new Uint8Array(1);
  else {
    const body = lend && bodyOnLoan(source, clone);
    if (body) init = withBody(init, body);
    else input = clone();
  }
  try {
    // Through the constructor, since a clone's headers stay immutable.
    return construct(input, init);
  } catch (error) {
    if (isURL(input.url)) throw error;
    // Bun cannot copy a request that came with a bad Host header.
    const body = init.body ?? input.body;
    return construct("http://host.invalid/", withBody(partsOf(source), body));
  }
}

/**
 * Gives `construct` the arguments for a copy of `source`. The body is teed,
 * but with `lend` little of a large one is kept for `source`.
 */
export function copyWith<R extends Request>(
  construct: Construct<R>,
  source: Request,
  adapted: boolean,
  lend: boolean,
): R {
  let spent, copy;
  try {
    spent = adapted ? source.bodyUsed : isSpent(source);
    copy = (adapted ? fromAdapted : fromReal)(construct, source, lend);
  } catch (cause) {
    if (!adapted) throw cause;
    throw new TypeError(
      "Cannot copy request: it is a Proxy or a lookalike that cannot be cloned",
      { cause },
    );
  }
  // Reading the stand-in body must fail as the real one would.
  if (spent) copy.arrayBuffer();
  for (const key of ["url", "method"] as const) {
    // What no constructor accepts.
    const value = source[key];
    if (copy[key] !== value) Object.defineProperty(copy, key, { value });
  }
  return copy;
}
