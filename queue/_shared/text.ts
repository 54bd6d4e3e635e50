// UTF-8 for the codecs of strings and of JSON.

import { LONGEST_CUT, Slab } from "./slab.ts";

export function encodeText(text: string): Uint8Array {
  return utf8().encode(text);
}

export function decodeText(bytes: Uint8Array): string {
  return utf8().decode(bytes);
}

export function decodeJson<T>(bytes: Uint8Array): T {
  return JSON.parse(utf8().decode(bytes));
}

/** Whether a codec's `decode` is known to keep no hold of its bytes, so that they may be overwritten. */
export function keepsNoBytes(decode: unknown): boolean {
  return decode === decodeJson || decode === decodeText;
}

class Utf8 {
  readonly #slab = new Slab();
  readonly #encoder = new TextEncoder();
  // By default a decoder drops a leading byte-order mark.
  readonly #decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  readonly #strict = new TextDecoder("utf-8", { ignoreBOM: true, fatal: true });

  encode(text: string): Uint8Array {
    const most = text.length * 3;
    if (most > LONGEST_CUT) return this.#encoder.encode(text);
    const start = this.#slab.reserve(most);
    const room = this.#slab.bytes.subarray(start);
    return this.#slab.cut(this.#encoder.encodeInto(text, room).written);
  }

  /** Throws on bytes that are not UTF-8, as from a producer with another codec. */
  decode(bytes: Uint8Array): string {
    // The strict decoder takes twice as long, so it sees only the doubtful cases.
    const text = this.#decoder.decode(bytes);
    return text.includes("\ufffd") ? this.#strict.decode(bytes) : text;
  }
}

let madeUtf8: Utf8 | undefined;

/** Made on first use, as an audio worklet has no `TextEncoder`. */
function utf8(): Utf8 {
  return madeUtf8 ??= new Utf8();
}
