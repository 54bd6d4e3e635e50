// Reads a form body within a size limit, which `Request.formData()` does not have.

import { declaredLength, isSpent } from "./_body.ts";
import { parseMultipart } from "./_multipart.ts";

export const DEFAULT_MAX_BYTES = 10 * 1024 * 1024;

const URL_ENCODED = /^application\/x-www-form-urlencoded[ \t]*(;|$)/i;
const MULTIPART = /^multipart\/form-data[ \t]*;/i;
const BOUNDARY = /;[ \t]*boundary=(?:"([^"]+)"|([^"; \t]+))/i;

/** A form, and the size of the body that it came from. */
export interface ReadForm {
  data: FormData;
  bytes: number;
}

/** The error for a body of more than `maxBytes`. */
export function tooLarge(maxBytes: number): RangeError {
  return new RangeError(
    `Cannot read form: the body is larger than maxBytes, ${maxBytes}`,
  );
}

/** The boundary that the Content-Type of a multipart form names. */
function boundaryOf(type: string): string | undefined {
  const found = MULTIPART.test(type) ? BOUNDARY.exec(type) : null;
  return found?.[1] ?? found?.[2];
}

async function readBody(
  body: ReadableStream<Uint8Array<ArrayBuffer>>,
  maxBytes: number,
): Promise<Blob> {
  const reader = body.getReader();
  const chunks: Uint8Array<ArrayBuffer>[] = [];
  for (let bytes = 0; bytes <= maxBytes;) {
    const { done, value } = await reader.read();
    if (done) return new Blob(chunks);
    chunks.push(value);
    bytes += value.byteLength;
  }
  const error = tooLarge(maxBytes);
  // Not awaited: cancelling a cloned body settles only when its twin is done too.
  reader.cancel(error).catch(() => {});
  throw error;
}

/** Reads the request's form. Any other body is left unread, and gives an empty form. */
export async function readForm(
  request: Request,
  maxBytes: number,
): Promise<ReadForm> {
  const type = request.headers.get("content-type") ?? "";
  const boundary = boundaryOf(type);
  if (!(boundary || URL_ENCODED.test(type)) || request.body === null) {
    return { data: new FormData(), bytes: 0 };
  }
  if (isSpent(request)) {
    throw new TypeError("Cannot read form: the body has already been read");
  }
  if (declaredLength(request) > maxBytes) {
    throw tooLarge(maxBytes);
  }
  // Where a request has no `body` property, as in Firefox, it can only be read whole.
  const stream = request.body ?? (await request.blob()).stream();
  const body = await readBody(stream, maxBytes);
  const data = boundary
    ? await parseMultipart(new Uint8Array(await body.arrayBuffer()), boundary)
    : await new Response(body, {
      headers: { "content-type": "application/x-www-form-urlencoded" },
    }).formData();
  return { data, bytes: body.size };
}
