// How a copy gets its body from the original. `Request.clone()` tees it, so
// whatever one side reads stays in memory for the other. That suits a small
// body, and would hold a whole upload.

type Reader = ReadableStreamDefaultReader<Uint8Array>;

/** A body declared no longer than this fits Node's buffers, so it blocks no connection when left half read. */
const SMALL_BYTES = 64 * 1024;

/** How much of a lent body is kept for the original, in case that is read as well. */
export const KEPT_BYTES = 1024 * 1024;

/** Whether the body has been read, or is being read. */
export function isSpent(request: Request): boolean {
  return request.bodyUsed || request.body?.locked === true;
}

/** The Content-Length, or 0 if there is none. */
export function declaredLength({ headers }: Request): number {
  return Number(headers.get("content-length"));
}

/** Whether the headers announce a body that is large, or of unknown length. */
export function isUpload(request: Request): boolean {
  return declaredLength(request) > SMALL_BYTES ||
    request.headers.has("transfer-encoding");
}

/**
 * Reads and drops up to `maxBytes`, then cancels. Node does this itself for a
 * body that nobody touched. One that is left half read blocks its connection,
 * and with it the client's next request.
 */
export async function drain(reader: Reader, maxBytes: number): Promise<void> {
  try {
    for (let bytes = 0; bytes <= maxBytes;) {
      const { done, value } = await reader.read();
      if (done) return;
      bytes += value.byteLength;
    }
    await reader.cancel();
  } catch {
    // The client has gone, and its connection with it.
  }
}

/**
 * A stream of the body of `source`, which stays readable until the stream has
 * given `KEPT_BYTES`. An upload is not touched before the first read, so until
 * then `source` can stream it alone, or leave it to the host to drop.
 */
export function lendBody(
  source: Request,
  clone: () => Request,
  adapted: boolean,
): ReadableStream<Uint8Array> {
  const upload = isUpload(source);
  // Kept, as Node cancels the body of a clone that has been collected.
  let twin: Request | undefined;
  let reader: Reader | undefined;
  let kept = 0;

  function open(): Reader | undefined {
    if (isSpent(source)) {
      throw new TypeError(
        "Cannot read body: it has already been read through the original request",
      );
    }
    if (declaredLength(source) <= KEPT_BYTES) twin = clone();
    return (twin ?? source).body?.getReader();
  }

  function stopKeeping(): void {
    if (twin && !isSpent(source)) source.body?.cancel().catch(() => {});
    twin = undefined;
  }

  if (!upload) reader = open();
  return new ReadableStream({
    async pull(controller) {
      const chunk = await (reader ??= open())?.read();
      if (!chunk || chunk.done) return controller.close();
      if (twin && (kept += chunk.value.byteLength) > KEPT_BYTES) stopKeeping();
      controller.enqueue(chunk.value);
    },
    cancel(reason) {
      if (!reader) return;
      if (adapted && upload) {
        stopKeeping();
        drain(reader, Infinity);
      } else {
        // Not awaited: that of a teed body settles only when its twin is done too.
        reader.cancel(reason).catch(() => {});
      }
    },
  }, { highWaterMark: 0 });
}
