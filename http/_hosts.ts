// What hosts really hand over as a Request.

import { invalid } from "../_internal/check.ts";

/** The class that is extended here. Some Node adapters later put a lookalike in the global's place. */
export const BaseRequest = Request;

/** Requires a `Request`, or what passes for one. */
export function checkRequest(request: unknown): void {
  if (!(request instanceof BaseRequest)) {
    throw invalid("add context", "request must be a Request", request);
  }
}

/**
 * Whether this only imitates a `Request`, as those of Node's adapters do. They
 * pass `instanceof`, but `new Request` cannot read them. They also start to
 * read from the socket when asked for `body`, or for anything beyond
 * {@linkcode partsOf}.
 */
export function isAdapted(request: Request): boolean {
  try {
    Reflect.get(BaseRequest.prototype, "method", request);
    return false;
  } catch {
    return true;
  }
}

/** What a server's request is made of, but for its URL and body. */
export function partsOf({ method, headers, signal }: Request): RequestInit {
  // No constructor takes a TRACE, which the adapters pass on all the same.
  return { method: method === "TRACE" ? "GET" : method, headers, signal };
}

/** The query with its "?". Not through `new URL`: Deno and Bun put the Host header in `url` unchecked. */
export function searchOf({ url, headers }: Request): string {
  const host = headers.get("host") ?? "";
  const authority = url.indexOf("//") + 2;
  const target = /[?#]/.test(host) && url.startsWith(`${host}/`, authority)
    ? url.slice(authority + host.length)
    : url;
  return /^[^?#]*([^#]*)/.exec(target)![1]!;
}
