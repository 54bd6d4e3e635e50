// Reading and writing the Cookie and Authorization headers.

import { invalid } from "../_internal/check.ts";

/** One cookie of a request. */
export interface Cookie {
  /** The name, as sent. */
  name: string;
  /** The value, percent-decoded. */
  value: string;
}

/** The credentials of HTTP Basic authentication. */
export interface BasicAuth {
  /** What comes before the first colon. */
  username: string;
  /** The rest, which may be empty or hold colons. */
  password: string;
}

const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;
const LONE_SURROGATE = /\p{Surrogate}/u;
const CONTROL = /\p{Control}/u;
const BASIC = /^basic +([a-z\d+/]+={0,2})$/i;

/** Requires a string. */
export function checkString(act: string, name: string, value: unknown): void {
  if (typeof value !== "string") {
    throw invalid(act, `${name} must be a string`, value);
  }
}

/** Requires a string that UTF-8 can hold. Its messages leave out the string, which is a secret. */
function checkSecret(act: string, name: string, value: string): void {
  checkString(act, name, value);
  if (LONE_SURROGATE.test(value)) {
    throw new RangeError(`Cannot ${act}: ${name} must be well-formed Unicode`);
  }
}

/** Trims spaces and tabs only: `trim()` would let "\xA0id" pass for "id". */
function trimBlanks(text: string): string {
  let start = 0;
  let end = text.length;
  while (text[start] === " " || text[start] === "\t") start++;
  while (text[end - 1] === " " || text[end - 1] === "\t") end--;
  return text.slice(start, end);
}

function percentDecode(text: string): string {
  try {
    return text.includes("%") ? decodeURIComponent(text) : text;
  } catch {
    // Not every server encodes its cookies: "100%" means just that.
    return text;
  }
}

/** The cookies of a Cookie header in order, or those named `only`. Parts that are not `name=value` are skipped. */
export function parseCookies(header: string | null, only?: string): Cookie[] {
  const cookies: Cookie[] = [];
  for (const part of header?.split(";") ?? []) {
    const equals = part.indexOf("=");
    if (equals < 0) continue;
    const name = trimBlanks(part.slice(0, equals));
    if (name === "" || (only !== undefined && name !== only)) continue;
    const value = percentDecode(trimBlanks(part.slice(equals + 1)));
    cookies.push({ name, value });
  }
  return cookies;
}

/** Encodes one cookie so that {@linkcode parseCookies} gives back exactly it. */
export function formatCookie(act: string, name: string, value: string): string {
  if (typeof name !== "string" || !TOKEN.test(name)) {
    throw invalid(act, "name must be an HTTP token", name, "string");
  }
  checkSecret(act, "value", value);
  return `${name}=${encodeURIComponent(value)}`;
}

/** The credentials of an Authorization header, if it is well-formed Basic in UTF-8. */
export function parseBasicAuth(header: string | null): BasicAuth | undefined {
  const encoded = BASIC.exec(header ?? "")?.[1];
  if (encoded === undefined) return undefined;
  let text: string;
  try {
    const bytes = Uint8Array.from(atob(encoded), (char) => char.charCodeAt(0));
    text = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true })
      .decode(bytes);
  } catch {
    return undefined;
  }
  const colon = text.indexOf(":");
  if (colon < 0) return undefined;
  return { username: text.slice(0, colon), password: text.slice(colon + 1) };
}

/** Encodes credentials as an Authorization header, under the rules of RFC 7617. */
export function formatBasicAuth(act: string, credentials: BasicAuth): string {
  for (const [name, value] of Object.entries(credentials)) {
    checkSecret(act, name, value);
    if (CONTROL.test(value)) {
      throw new RangeError(
        `Cannot ${act}: ${name} must not contain a control character`,
      );
    }
  }
  const { username, password } = credentials;
  if (username.includes(":")) {
    throw new RangeError(`Cannot ${act}: username must not contain a colon`);
  }
  const bytes = new TextEncoder().encode(`${username}:${password}`);
  const binary = Array.from(bytes, (byte) => String.fromCharCode(byte));
  return `Basic ${btoa(binary.join(""))}`;
}

/** Sets a header to a value known to be valid, or says why the runtime would not. */
export function setHeader(
  act: string,
  headers: Headers,
  name: string,
  value: string,
): void {
  try {
    headers.set(name, value);
  } catch (cause) {
    throw new TypeError(
      `Cannot ${act}: the request's headers are immutable, so clone() it first`,
      { cause },
    );
  }
  // Browsers drop a forbidden header without a word.
  if (headers.get(name) !== value) {
    throw new TypeError(
      `Cannot ${act}: this runtime does not let scripts set the ${name} header`,
    );
  }
}
