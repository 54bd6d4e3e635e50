// Dmitry Vyukov's bounded many-to-many queue, over runs of bytes. It never waits.
//
// A position is a 32-bit word, `lap | closed bit | index`, as in crossbeam's
// array channel. So any capacity is exact, and the lap may overflow freely. The
// slot for position p has a stamp, which is
//
//   p             while it is free, or a producer is filling it
//   p + 1         once its message is whole
//   p + one lap   once a consumer has emptied it: free for the next lap
//   p | closed    if the queue closed, and a consumer gave up on its producer
//
// A thread claims slots by moving the tail or the head past them.

import { BODY, LINE } from "../../_internal/shared_buffer.ts";
import { beforeTake } from "../../_internal/shared_halt.ts";
import { LONGEST_CUT, Slab } from "./slab.ts";

export const CAPACITY = BODY;
export const MAX_MESSAGE_BYTES = BODY + 1;
/** Set before the tail's closed bit, so that idle consumers need not read the producers' cache line. */
const CLOSING = BODY + 2;
/** The words that takers and putters sleep on. */
export const ITEM_BELL = LINE;
export const ROOM_BELL = 2 * LINE;
export const HEAD = 3 * LINE;
export const TAIL = 4 * LINE;
/** Where the reason for a close is kept. */
export const NOTE = 5 * LINE;
export const NOTE_WORDS = 8 * LINE;
/** A slot is its stamp, its message's length, and the bytes. */
export const SLOTS = NOTE + NOTE_WORDS;

/** From this many bytes on, `set` is faster than a loop. */
const BULK = 128;

/** How many words a slot takes. */
export function slotWords(maxMessageBytes: number): number {
  return 2 + 2 * Math.ceil(maxMessageBytes / 8);
}

/** The length of a queue's buffer. */
export function queueBytes(capacity: number, maxMessageBytes: number): number {
  return 4 * (SLOTS + capacity * slotWords(maxMessageBytes));
}

/** Lays out an empty queue in a new buffer. */
export function formatSlots(
  words: Int32Array,
  capacity: number,
  maxMessageBytes: number,
): void {
  words[CAPACITY] = capacity;
  words[MAX_MESSAGE_BYTES] = maxMessageBytes;
  const stride = slotWords(maxMessageBytes);
  for (let i = 0; i < capacity; i++) words[SLOTS + i * stride] = i;
}

/** One thread's view of a queue's slots. */
export class SharedSlots {
  readonly capacity: number;
  readonly maxMessageBytes: number;
  readonly #words: Int32Array;
  readonly #bytes: Uint8Array;
  readonly #stride: number;
  /** The least power of two above the capacity. Twice this is one lap. */
  readonly #closedBit: number;
  readonly #slab = new Slab();
  /** Where a short message is lent from, and a view of that for each length so far. */
  readonly #loan = new Int32Array(BULK / 4);
  readonly #loans = new Array<Uint8Array | undefined>(BULK).fill(undefined);
  /** The next position to empty, of those that `claim` took. */
  #claimed = 0;

  constructor(words: Int32Array) {
    this.capacity = words[CAPACITY]!;
    this.maxMessageBytes = words[MAX_MESSAGE_BYTES]!;
    this.#words = words;
    this.#bytes = new Uint8Array(words.buffer);
    this.#stride = slotWords(this.maxMessageBytes);
    this.#closedBit = 1 << (32 - Math.clz32(this.capacity));
  }

  get closed(): boolean {
    return (Atomics.load(this.#words, TAIL) & this.#closedBit) !== 0;
  }

  /** Counts messages that are still being written, too. */
  get size(): number {
    const mask = this.#closedBit - 1;
    while (true) {
      const head = Atomics.load(this.#words, HEAD);
      const tail = Atomics.load(this.#words, TAIL) & ~this.#closedBit;
      if (Atomics.load(this.#words, HEAD) !== head) continue;
      const sameLap = (head & ~mask) === (tail & ~mask);
      return (tail & mask) - (head & mask) + (sameLap ? 0 : this.capacity);
    }
  }

  close(): void {
    Atomics.store(this.#words, CLOSING, 1);
    Atomics.or(this.#words, TAIL, this.#closedBit);
  }

  /** Adds a message of at most `maxMessageBytes`. */
  push(message: Uint8Array): "done" | "full" | "closed" {
    const words = this.#words;
    // A guess that saves an atomic load. Every path below checks it.
    let tail = words[TAIL]!;
    while ((tail & this.#closedBit) === 0) {
      const slot = this.#slot(tail);
      const free = Atomics.load(words, slot) === tail;
      const found = free
        ? Atomics.compareExchange(words, TAIL, tail, this.#after(tail))
        : Atomics.load(words, TAIL);
      // Another producer got there first, or the queue closed.
      if (found !== tail) tail = found;
      // The slot still holds the message of the lap before.
      else if (!free) return "full";
      else {
        words[slot + 1] = message.length;
        // `set` throws on a detached array, whose length is 0, and that would strand the slot.
        if (message.length > 0) this.#bytes.set(message, 4 * (slot + 2));
        const stamp = Atomics.compareExchange(words, slot, tail, tail + 1);
        return stamp === tail ? "done" : "closed";
      }
    }
    return "closed";
  }

  /**
   * Claims the next `least` to `most` messages, or fewer if the queue is closed.
   * Gives the count, 0 if there are too few, or -1 if there will never be
   * another. The caller must at once `pop` each.
   */
  claim(least: number, most: number): number {
    const words = this.#words;
    let head = words[HEAD]!;
    while (true) {
      // Read before the stamps, so that what they show is final if it is true.
      const closed = least > 1 && this.closed;
      let count = 0;
      let end = head;
      while (
        count < most && Atomics.load(words, this.#slot(end)) === ((end + 1) | 0)
      ) {
        end = this.#after(end);
        count++;
      }
      const enough = count >= (closed ? 1 : least);
      // After the stamps, so a message put since the thread was given up is never taken.
      beforeTake();
      const found = enough
        ? Atomics.compareExchange(words, HEAD, head, end)
        : Atomics.load(words, HEAD);
      // Another consumer got there first.
      if (found !== head) head = found;
      else if (enough) {
        this.#claimed = head;
        return count;
      } else if (Atomics.load(words, CLOSING) === 0 || !this.closed) return 0;
      else if (Atomics.load(words, TAIL) === (head | this.#closedBit)) {
        return -1;
      } else this.#skipIfUnfinished(head);
    }
  }

  /**
   * Copies the next claimed message out of shared memory, and frees its slot.
   * If `lend`, the next such call may overwrite it, which saves making an array.
   */
  pop(lend = false): Uint8Array {
    const position = this.#claimed;
    const slot = this.#slot(position);
    const length = this.#words[slot + 1]!;
    const message = lend && length < BULK
      ? this.#lend(slot + 2, length)
      : this.#copyOut(slot + 2, length);
    Atomics.store(this.#words, slot, position + 2 * this.#closedBit);
    this.#claimed = this.#after(position);
    return message;
  }

  /**
   * In a closed queue, moves the head past a slot that is still being filled.
   * Its producer may have been terminated; if not, its put fails.
   */
  #skipIfUnfinished(head: number): void {
    const skipped = head | this.#closedBit;
    const slot = this.#slot(head);
    const stamp = Atomics.compareExchange(this.#words, slot, head, skipped);
    if (stamp !== head && stamp !== skipped) return;
    Atomics.compareExchange(this.#words, HEAD, head, this.#after(head));
  }

  #lend(from: number, length: number): Uint8Array {
    const source = this.#words;
    const loan = this.#loan;
    for (let i = 0; 4 * i < length; i++) loan[i] = source[from + i]!;
    return this.#loans[length] ??= new Uint8Array(loan.buffer, 0, length);
  }

  #copyOut(from: number, length: number): Uint8Array {
    if (length > LONGEST_CUT) {
      return this.#bytes.slice(4 * from, 4 * from + length);
    }
    const slab = this.#slab;
    const start = slab.reserve(length);
    if (length >= BULK) {
      slab.bytes.set(this.#bytes.subarray(4 * from, 4 * from + length), start);
    } else {
      const source = this.#words;
      const target = slab.words;
      const to = start >> 2;
      for (let i = 0; 4 * i < length; i++) target[to + i] = source[from + i]!;
    }
    return slab.cut(length);
  }

  /** The index of the stamp of a position's slot. */
  #slot(position: number): number {
    return SLOTS + (position & (this.#closedBit - 1)) * this.#stride;
  }

  #after(position: number): number {
    const index = position & (this.#closedBit - 1);
    return index + 1 < this.capacity
      ? position + 1
      : (position - index + 2 * this.#closedBit) | 0;
  }
}
