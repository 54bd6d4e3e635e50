import { invalid } from "../../_internal/check.ts";
import { WaitList } from "../../_internal/wait_list.ts";
import type { WaitOptions } from "../../_internal/wait_options.ts";
import { asBytes, checkSize } from "./_read.ts";

interface Source {
  next(): Promise<{ done?: boolean; value?: unknown }>;
  cancel(reason: unknown): unknown;
  release(): void;
}

/** Reads a stream whole, as text or as bytes, and cancels it on any failure. `wait` must have been checked. */
export function collect(
  stream: unknown,
  maxBytes: number,
  wait: WaitOptions,
): Promise<string | Uint8Array> {
  const source = open(stream);
  const stop = async (reason: unknown) => {
    try {
      await source.cancel(reason);
    } catch {
      // The caller is already told of the first failure, which is the cause.
    }
  };
  const waiter = new WaitList<string | Uint8Array>((_, reason) => stop(reason))
    .add(undefined, wait);

  const pump = async () => {
    const texts: string[] = [];
    let bytes = new Uint8Array(0);
    let size = 0;
    for (;;) {
      const { done, value } = await source.next();
      if (done || waiter.ended) break;
      const isText = typeof value === "string";
      if (isText ? bytes.length > 0 : texts.length > 0) {
        throw invalid(
          "parse CSV",
          "chunks must be all text or all bytes",
          value,
        );
      }
      const chunk = isText ? value : asBytes(value);
      const start = size;
      checkSize(size += chunk.length, maxBytes);
      if (typeof chunk === "string") {
        texts.push(chunk);
        continue;
      }
      if (size > bytes.length) {
        const grown = new Uint8Array(Math.min(size * 2, maxBytes));
        grown.set(bytes);
        bytes = grown;
      }
      // Copied at once, as a source may reuse its buffer.
      bytes.set(chunk, start);
    }
    return texts.length > 0 ? texts.join("") : bytes.subarray(0, size);
  };
  pump().then((input) => {
    source.release();
    waiter.resolve(input);
  }, (error) => {
    if (!waiter.ended) stop(error);
    source.release();
    waiter.reject(error);
  });
  return waiter.promise;
}

function open(stream: unknown): Source {
  // A reader can cancel a read that is pending, and Safari's streams are not iterable.
  if (typeof (stream as ReadableStream)?.getReader === "function") {
    const reader = (stream as ReadableStream<unknown>).getReader();
    return {
      next: () => reader.read(),
      cancel: (reason) => reader.cancel(reason),
      release: () => reader.releaseLock(),
    };
  }
  const iterable = stream as AsyncIterable<unknown>;
  if (typeof iterable?.[Symbol.asyncIterator] !== "function") {
    const rule = "stream must be a ReadableStream or an async iterable";
    throw invalid("parse CSV", rule, stream);
  }
  const iterator = iterable[Symbol.asyncIterator]();
  return {
    next: () => iterator.next(),
    cancel: () => iterator.return?.(),
    release() {},
  };
}
