// Parses multipart/form-data (RFC 7578). The runtimes' own parsers disagree:
// Deno's accepts a body that was cut off, and ends a file name at a semicolon.

type Bytes = Uint8Array<ArrayBuffer>;

const CR = 13;
const LF = 10;
const DASH = 45;
const BLANK_LINE = [CR, LF, CR, LF];
/** What may follow the closing boundary: whitespace, or the end of the body. */
const AFTER_CLOSE = [CR, LF, 32, 9, undefined];

/**
 * One `; name=value`. A quoted value ends at the first quote that ends a
 * parameter: browsers leave a backslash as it is, so it cannot be an escape.
 */
const PARAMETER = /;\s*([^\s;=]+)\s*=\s*(?:"(.*?)(?:"\s*(?=;|$)|$)|([^;]*))/gs;

/** The first index of `pattern` from `from` on, or -1. Linear for a pattern that seldom repeats its first byte. */
function indexOf(bytes: Bytes, pattern: ArrayLike<number>, from: number) {
  for (let at = from; (at = bytes.indexOf(pattern[0]!, at)) >= 0; at++) {
    let matched = 1;
    while (
      matched < pattern.length && bytes[at + matched] === pattern[matched]
    ) matched++;
    if (matched === pattern.length) return at;
  }
  return -1;
}

/** Cuts a body at its boundaries. Each part starts with the line break of the boundary before it. */
function* partsOf(body: Bytes, boundary: string): Generator<Bytes> {
  const delimiter = Array.from(`\r\n--${boundary}`, (c) => c.charCodeAt(0));
  // The first boundary needs no line break before it.
  const opens = delimiter.every((byte, i) => i < 2 || body[i - 2] === byte);
  let start: number | undefined;
  for (let at = opens ? -2 : indexOf(body, delimiter, 0); at !== -1;) {
    let end = at + delimiter.length;
    const last = body[end] === DASH && body[end + 1] === DASH &&
      AFTER_CLOSE.includes(body[end + 2]);
    while (body[end] === 32 || body[end] === 9) end++;
    // Otherwise it is a line of content that starts as the boundary does.
    if (last || (body[end] === CR && body[end + 1] === LF)) {
      if (start !== undefined) yield body.subarray(start, at + 2);
      if (last) return;
      start = end;
    }
    at = indexOf(body, delimiter, end);
  }
  throw malformed("it ends before its closing boundary");
}

function malformed(why: string): TypeError {
  return new TypeError(`Cannot read form: the body is malformed, as ${why}`);
}

function headerOf(head: string, name: string): string | undefined {
  for (const line of head.split(/\r\n(?![ \t])/)) {
    const colon = line.indexOf(":");
    if (colon > 0 && line.slice(0, colon).trim().toLowerCase() === name) {
      return line.slice(colon + 1).trim();
    }
  }
  return undefined;
}

/** The field's name and the file's name, from a Content-Disposition header. */
function namesOf(disposition: string): [string?, string?] {
  const found = new Map<string, string>();
  for (const [, key, quoted, bare] of disposition.matchAll(PARAMETER)) {
    found.set(key!.toLowerCase(), quoted ?? bare!.trim());
  }
  // These three are all that a browser escapes.
  const [name, filename] = ["name", "filename"].map((key) =>
    found.get(key)?.replace(/%(22|0a|0d)/gi, decodeURIComponent)
  );
  const encoded = /^utf-8'[^']*'(.*)/i.exec(found.get("filename*") ?? "")?.[1];
  try {
    return [name, encoded ? decodeURIComponent(encoded) : filename];
  } catch {
    return [name, filename];
  }
}

function fromBase64(text: string): Bytes {
  try {
    return Uint8Array.from(atob(text), (char) => char.charCodeAt(0));
  } catch {
    throw malformed("a part is not the base64 that it claims to be");
  }
}

/** The answer, not its promise: on workerd that would belong to one request. */
let defaultType: string | undefined;

/** The type that this runtime's own parser gives a file that states none. */
async function findDefaultType(): Promise<string> {
  const form = await new Response(
    '--b\r\nContent-Disposition: form-data; name="f"; filename="f"\r\n\r\nv\r\n--b--\r\n',
    { headers: { "content-type": "multipart/form-data; boundary=b" } },
  ).formData();
  return (form.get("f") as File | null)?.type ?? "text/plain";
}

/** Gives the fields and files of a whole body, or rejects with a `TypeError`. A part with no name is no field, and is skipped. */
export async function parseMultipart(
  body: Bytes,
  boundary: string,
): Promise<FormData> {
  const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });
  const form = new FormData();
  for (const part of partsOf(body, boundary)) {
    // A part ends with the next boundary's line break, which may also complete the blank line of an empty one.
    const blank = indexOf(part, BLANK_LINE, 0);
    if (blank < 0) {
      throw malformed("a part has no blank line after its headers");
    }
    const head = utf8.decode(part.subarray(0, blank));
    const [name, file] = namesOf(headerOf(head, "content-disposition") ?? "");
    if (name === undefined) continue;
    let content = part.subarray(blank + BLANK_LINE.length, -2);
    if (/^base64$/i.test(headerOf(head, "content-transfer-encoding") ?? "")) {
      content = fromBase64(utf8.decode(content));
    }
    if (file === undefined) form.append(name, utf8.decode(content));
    else {
      const type = headerOf(head, "content-type") ??
        (defaultType ??= await findDefaultType());
      form.append(name, new File([content], file, { type }));
    }
  }
  return form;
}
