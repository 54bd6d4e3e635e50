// Argument checks that never quote a value: with two arguments swapped, any of them may be the key.

/** Bytes in any of their usual forms, such as a `Uint8Array` or Node's `Buffer`. */
export type Binary = ArrayBuffer | ArrayBufferView;

export const P256 = { name: "ECDSA", namedCurve: "P-256" } as const;

/** Builds the error for an argument of the wrong type, naming only the type. */
export function wrongType(
  act: string,
  rule: string,
  value: unknown,
): TypeError {
  const type = value === null ? "null" : typeof value;
  return new TypeError(`Cannot ${act}: ${rule}, received type ${type}`);
}

/** Copies bytes, so that the caller may reuse them at once and they may be in shared memory. */
export function copyBytes(
  act: string,
  name: string,
  value: unknown,
  expected = "bytes",
): Uint8Array<ArrayBuffer> {
  if (ArrayBuffer.isView(value)) {
    const { buffer, byteOffset, byteLength } = value;
    return new Uint8Array(buffer, byteOffset, byteLength).slice();
  }
  if (value instanceof ArrayBuffer) return new Uint8Array(value.slice(0));
  throw wrongType(act, `${name} must be ${expected}`, value);
}

/** Copies bytes, or encodes text as UTF-8. */
export function copyData(
  act: string,
  name: string,
  value: unknown,
): Uint8Array<ArrayBuffer> {
  if (typeof value !== "string") {
    return copyBytes(act, name, value, "a string or bytes");
  }
  if (!/\p{Surrogate}/u.test(value)) return new TextEncoder().encode(value);
  // Encoding would turn each into U+FFFD, so that different texts had one signature.
  throw new RangeError(
    `Cannot ${act}: ${name} must be well-formed Unicode, received text with half a surrogate pair`,
  );
}

/** Requires an options object. Bytes are none: they would be silently ignored. */
export function checkSettings(act: string, options: unknown): void {
  if (
    typeof options !== "object" || !options || ArrayBuffer.isView(options) ||
    options instanceof ArrayBuffer || Array.isArray(options)
  ) throw wrongType(act, "options must be a plain object", options);
}

/** Requires one half of an ECDSA P-256 key pair. */
export function checkCurveKey(
  act: string,
  key: CryptoKey,
  type: "public" | "private",
): void {
  const rule = `key must be a ${type} ECDSA P-256 CryptoKey`;
  if (!(key instanceof CryptoKey)) throw wrongType(act, rule, key);
  const { name, namedCurve } = key.algorithm as typeof P256;
  if (key.type !== type || name !== P256.name || namedCurve !== "P-256") {
    const kind = [key.type, name, namedCurve ?? ""].join(" ").trim();
    throw new TypeError(`Cannot ${act}: ${rule}, received a ${kind} key`);
  }
}

/** The parts, one after another. */
export function concat(...parts: ArrayLike<number>[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(parts.reduce((n, part) => n + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}
