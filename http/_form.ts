// Reads a form body within a size limit, which `Request.formData()` does not have.

export const DEFAULT_MAX_BYTES = 10 * 1024 * 1024;

const URL_ENCODED = /^application\/x-www-form-urlencoded[ \t]*(;|$)/i;
const MULTIPART = /^multipart\/form-data[ \t]*;/i;
const BOUNDARY = /;[ \t]*boundary=(?:"([^"]+)"|([^"; \t]+))/i;

/** A form, and the size of the body that it came from. */
export interface ReadForm {
  data: FormData;
  bytes: number;
}

/** Whether the body has been read, or is being read. */
export function isSpent(request: Request): boolean {
  return request.bodyUsed || request.body?.locked === true;
}

/** The error for a body of more than `maxBytes`. */
export function tooLarge(maxBytes: number): RangeError {
  return new RangeError(
    `Cannot read form: the body is larger than maxBytes, ${maxBytes}`,
  );
}

/** The Content-Type of a form, spelled as every runtime's parser knows it. Nothing for any other body. */
function formType(header: string): string | undefined {
  if (URL_ENCODED.test(header)) return "application/x-www-form-urlencoded";
  const boundary = MULTIPART.test(header) && BOUNDARY.exec(header);
  if (!boundary) return undefined;
  return `multipart/form-data; boundary="${boundary[1] ?? boundary[2]}"`;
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
  const { headers } = request;
  const type = formType(headers.get("content-type") ?? "");
  if (type === undefined || request.body === null) {
    return { data: new FormData(), bytes: 0 };
  }
  if (isSpent(request)) {
    throw new TypeError("Cannot read form: the body has already been read");
  }
  if (Number(headers.get("content-length")) > maxBytes) {
    throw tooLarge(maxBytes);
  }
  // Where a request has no `body` property, as in Firefox, it can only be read whole.
  const stream = request.body ?? (await request.blob()).stream();
  const body = await readBody(stream, maxBytes);
  try {
    const parser = new Response(body, { headers: { "content-type": type } });
    return { data: await parser.formData(), bytes: body.size };
  } catch (cause) {
    throw new TypeError("Cannot read form: the body is malformed", { cause });
  }
}
