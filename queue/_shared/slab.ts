// Allocating an ArrayBuffer costs several times as much as passing a small
// message, so the bytes on their way to and from a codec are cut from larger
// blocks. No part of a block is handed out twice.

const BLOCK_BYTES = 16_384;

/** Longer runs get a buffer of their own. */
export const LONGEST_CUT = BLOCK_BYTES / 4;

/** A source of short byte arrays in unshared memory. */
export class Slab {
  /** The current block. Its length is 0 at first, and if a user has transferred it. */
  bytes: Uint8Array<ArrayBuffer> = new Uint8Array(0);
  /** The same block, for copying four bytes at a time. */
  words: Int32Array = new Int32Array(0);
  /** Where the free part starts: a multiple of 8, so that any typed array can view a cut. */
  #used = 0;

  /** Makes room for up to {@linkcode LONGEST_CUT} bytes, and gives their offset in `bytes`. */
  reserve(length: number): number {
    if (this.#used + length >= this.bytes.length) {
      this.bytes = new Uint8Array(BLOCK_BYTES);
      this.words = new Int32Array(this.bytes.buffer);
      this.#used = 0;
    }
    return this.#used;
  }

  /** Hands out the first `length` of the bytes last reserved. */
  cut(length: number): Uint8Array<ArrayBuffer> {
    const start = this.#used;
    this.#used += (length + 7) & ~7;
    return this.bytes.subarray(start, start + length);
  }
}
