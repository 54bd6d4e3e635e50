import { invalid } from "../../_internal/check.ts";
import { isBytes } from "../../_internal/shared_buffer.ts";
import { type Codec, jsonCodec } from "../../queue/codecs.ts";

/** Turns values into the payloads of `layout.ts` and back. They are text, which every client carries unchanged. */
export class Payloads<T> {
  readonly #codec: Codec<T> | undefined;
  readonly #maxBytes: number;

  constructor(codec: Codec<T> | undefined, maxBytes: number) {
    this.#codec = codec;
    this.#maxBytes = maxBytes;
  }

  /** Throws if the value has no encoding, or one that is too large. */
  encode(value: T): string {
    if (this.#codec !== undefined) {
      const bytes = this.#codec.encode(value);
      if (!isBytes(bytes)) {
        throw invalid("put", "codec.encode must give a Uint8Array", bytes);
      }
      this.#checkSize(bytes.length);
      return `#${toBase64(bytes)}`;
    }
    const json: string | undefined = JSON.stringify(value);
    if (json === undefined) {
      throw invalid("put", "a value must have a JSON form", value);
    }
    // A character is at most three bytes, so most values need no counting.
    if (json.length * 3 > this.#maxBytes) {
      this.#checkSize(new TextEncoder().encode(json).length);
    }
    return `=${json}`;
  }

  /** Throws if the payload is no value. JSON is JSON whether or not a codec wrote it. */
  decode(payload: string): T {
    const body = payload.slice(1);
    if (payload[0] === "#") {
      return (this.#codec ?? jsonCodec<T>()).decode(fromBase64(body));
    }
    return this.#codec === undefined
      ? JSON.parse(body)
      : this.#codec.decode(new TextEncoder().encode(body));
  }

  #checkSize(bytes: number): void {
    if (bytes <= this.#maxBytes) return;
    const rule =
      `a value must encode to at most ${this.#maxBytes} bytes (maxMessageBytes)`;
    throw invalid("put", rule, bytes, "number");
  }
}

function toBase64(bytes: Uint8Array): string {
  let binary = "";
  // In pieces, as each byte is an argument.
  for (let i = 0; i < bytes.length; i += 8192) {
    binary += Reflect.apply(
      String.fromCharCode,
      null,
      bytes.subarray(i, i + 8192),
    );
  }
  return btoa(binary);
}

function fromBase64(text: string): Uint8Array {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  return bytes;
}
