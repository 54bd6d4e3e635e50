import { invalid } from "../_internal/check.ts";
import { isBytes } from "../_internal/shared_buffer.ts";
import { decodeJson, decodeText, encodeText } from "./_shared/text.ts";

/**
 * Turns the messages of a `SharedQueue` into bytes and back. Neither method
 * ever sees shared memory, and neither runs while a slot of the queue is held.
 *
 * @example
 * ```ts
 * import { type Codec, SharedQueue } from "@millrace/std/queue";
 * import { assertEquals } from "@std/assert";
 *
 * const scratch = new Float64Array(1);
 * const scratchBytes = new Uint8Array(scratch.buffer);
 * const codec: Codec<number> = {
 *   encode(value) {
 *     scratch[0] = value;
 *     return scratchBytes;
 *   },
 *   decode(bytes) {
 *     scratchBytes.set(bytes);
 *     return scratch[0]!;
 *   },
 * };
 *
 * const queue = SharedQueue.create({ capacity: 4, maxMessageBytes: 8, codec });
 * await queue.put(Math.PI);
 * assertEquals(await queue.take(), Math.PI);
 * ```
 */
export interface Codec<T> {
  /** Gives the bytes of a message. They are copied at once, so one array may serve every call. */
  encode(message: T): Uint8Array;
  /**
   * Rebuilds a message. `bytes` is never overwritten and may be kept, but it can
   * be a view of a buffer that holds other messages too: mind its `byteOffset`,
   * and do not transfer its `buffer`.
   */
  decode(bytes: Uint8Array): T;
}

/** Carries byte arrays. Each message that is taken has a buffer of its own, which may be transferred. */
export const bytesCodec: Codec<Uint8Array> = {
  encode: encodeBytes,
  decode(bytes: Uint8Array): Uint8Array {
    return bytes.length === bytes.buffer.byteLength
      ? bytes
      : new Uint8Array(bytes);
  },
};

/**
 * {@linkcode bytesCodec} without an allocation for each small message, which on
 * Deno is most of its cost. As with Node's pooled `Buffer`s, a message may share
 * its `buffer` with others: mind its `byteOffset`, and do not transfer it.
 */
export const pooledBytesCodec: Codec<Uint8Array> = {
  encode: encodeBytes,
  decode: (bytes: Uint8Array): Uint8Array => bytes,
};

function encodeBytes(message: Uint8Array): Uint8Array {
  if (isBytes(message)) return message;
  throw invalid("encode", "a message must be a Uint8Array", message);
}

/** Carries strings as UTF-8, unchanged. One with a lone surrogate, which UTF-8 cannot hold, is refused. */
export const stringCodec: Codec<string> = {
  encode(message: string): Uint8Array {
    if (typeof message !== "string") {
      throw invalid("encode", "a message must be a string", message);
    }
    const bytes = encodeText(message);
    if (bytes.length === message.length || !/\p{Surrogate}/u.test(message)) {
      return bytes;
    }
    const rule = "a string must have no lone surrogate (jsonCodec keeps them)";
    throw invalid("encode", rule, message, "string");
  },
  decode: decodeText,
};

/**
 * Carries what `JSON.stringify` and `JSON.parse` carry: a `Date` arrives as a
 * string and `NaN` as `null`. A value with no JSON form, such as `undefined`, is refused.
 */
export function jsonCodec<T>(): Codec<T> {
  return { encode: encodeJson, decode: decodeJson };
}

function encodeJson(message: unknown): Uint8Array {
  // This escapes lone surrogates, so they need no check.
  const text: string | undefined = JSON.stringify(message);
  if (text !== undefined) return encodeText(text);
  throw invalid("encode", "a message must have a JSON form", message);
}
