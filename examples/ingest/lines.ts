// Lines are kept as bytes, so that a log in any encoding comes out as it went in.
import { Buffer } from "node:buffer";

/** Splits at `\n`; a `\r` stays with its line. UTF-16, whose newline is two bytes, is converted to UTF-8 first. */
export function splitLines(bytes: Uint8Array): Uint8Array[] {
  const mark = (bytes[0]! << 8) | bytes[1]!;
  if (mark === 0xfffe || mark === 0xfeff) {
    bytes = new TextEncoder().encode(
      new TextDecoder(mark === 0xfffe ? "utf-16le" : "utf-16be").decode(bytes),
    );
  }
  return splitBytes(bytes);
}

/** Splits at `\n` and reads nothing into the bytes. */
export function splitBytes(bytes: Uint8Array): Uint8Array[] {
  const lines = [];
  for (let start = 0, end; start < bytes.length; start = end + 1) {
    end = bytes.indexOf(10, start);
    if (end < 0) end = bytes.length;
    lines.push(bytes.subarray(start, end));
  }
  return lines;
}

/** Whether both hold the same lines equally often, in any order. */
export function sameLines(a: Uint8Array[], b: Uint8Array[]): boolean {
  const sorted = b.toSorted(Buffer.compare);
  return a.length === b.length &&
    a.toSorted(Buffer.compare).every((line, i) =>
      Buffer.compare(line, sorted[i]!) === 0
    );
}
