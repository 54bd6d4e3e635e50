// Every shared structure's buffer starts with three 32-bit words: a mark, its
// kind and its layout version. Threads may run different releases, so a change
// to any layout needs a new version.

import { invalid } from "./check.ts";

/** A kind's index is stored in buffers, so new kinds go at the end. */
const KINDS = [
  "SharedInt32",
  "SharedBigInt64",
  "SharedFloat64",
  "SharedMutex",
  "SharedRing",
  "SharedQueue",
] as const;

/** The name of a structure that lives in shared memory. */
export type SharedKind = typeof KINDS[number];

/** "mill" in ASCII. */
const MARK = 0x6c6c696d;
const LAYOUT_VERSION = 1;

/** The index of the first word after the header. */
export const BODY = 3;

/** Words this far apart share no cache line, even where lines are 128 bytes or fetched in pairs. */
export const LINE = 32;

/** Allocates a zeroed buffer with its header written, and gives its words. */
export function createShared(kind: SharedKind, bytes: number): Int32Array {
  requireSharedMemory(`create ${kind}`);
  const words = wordsOf(new SharedArrayBuffer(bytes));
  words.set([MARK, KINDS.indexOf(kind), LAYOUT_VERSION]);
  return words;
}

/**
 * Gives the words of a buffer that {@linkcode createShared} made for `kind`,
 * and refuses any other. `bytes` tells from them how long the buffer must be.
 */
export function openShared(
  kind: SharedKind,
  buffer: SharedArrayBuffer,
  bytes: (words: Int32Array) => number,
): Int32Array {
  const act = `open ${kind}`;
  // The tag, unlike `instanceof`, also knows a buffer from another realm.
  if (buffer?.[Symbol.toStringTag] !== "SharedArrayBuffer") {
    requireSharedMemory(act);
    throw invalid(act, "buffer must be a SharedArrayBuffer", buffer);
  }
  const words = wordsOf(buffer);
  const found = words[0] === MARK ? KINDS[words[1]!] : undefined;
  if (found !== kind) {
    const received = found ? `that of a ${found}` : "one with no such header";
    throw new TypeError(
      `Cannot ${act}: buffer must be that of a ${kind}, received ${received}`,
    );
  }
  if (words[2] !== LAYOUT_VERSION) {
    const rule = `the buffer's layout version must be ${LAYOUT_VERSION}`;
    throw invalid(act, `${rule} (use one release in all threads)`, words[2]);
  }
  if (buffer.byteLength !== bytes(words)) {
    const rule = "the buffer's length must match its header";
    throw invalid(act, rule, buffer.byteLength);
  }
  return words;
}

/** The name of a typed array's class, in any realm, or `undefined` for any other value. */
export function typedArrayName(value: unknown): string | undefined {
  return ArrayBuffer.isView(value) && "length" in value
    ? (value as Uint8Array)[Symbol.toStringTag]
    : undefined;
}

/** Whether a value is a `Uint8Array` of any realm. */
export function isBytes(value: unknown): boolean {
  return value instanceof Uint8Array || typedArrayName(value) === "Uint8Array";
}

function wordsOf(buffer: SharedArrayBuffer): Int32Array {
  return new Int32Array(buffer, 0, Math.floor(buffer.byteLength / 4));
}

function requireSharedMemory(act: string): void {
  if (typeof SharedArrayBuffer === "function") return;
  throw new TypeError(
    `Cannot ${act}: SharedArrayBuffer is not available. A browser needs cross-origin isolation: ` +
      "serve the page with Cross-Origin-Opener-Policy: same-origin and Cross-Origin-Embedder-Policy: require-corp",
  );
}
