// Calls that are sent ahead. The pool pins them, in order, to one board in
// shared memory, from which each worker claims the next as soon as it is free.
// So no call belongs to a worker before it starts: it cannot wait behind a long
// task while another worker is free, nor go down with a worker that crashes.
//
// Calls have consecutive positions, which wrap at 2^30. A position's slot is a
// state, a count of words, and the name and arguments as plain values. The state is
//
//   the position      while the call waits
//   -1 - worker's id  once that worker has claimed it
//   WITHDRAWN         once the pool has taken it back
//
// One compare-and-swap from the position settles who has the call.

import { MOST_WORDS, PlainCodec } from "./plain.ts";

/** How many calls can be sent ahead. A power of two. */
export const SLOTS = 256;
const SLOT_WORDS = 2 + MOST_WORDS;
const WRAP = 2 ** 30 - 1;
const WITHDRAWN = WRAP + 1;

function slotOf(position: number): number {
  return (position & (SLOTS - 1)) * SLOT_WORDS;
}

function after(position: number): number {
  return (position + 1) & WRAP;
}

/** The pool's end of the board. */
export class Board<Call> {
  readonly #words = new Int32Array(
    new SharedArrayBuffer(4 * SLOTS * SLOT_WORDS),
  );
  readonly #codec = new PlainCodec(this.#words);
  /** By slot, the calls that were waiting when last looked at. */
  readonly #calls = new Array<Call | undefined>(SLOTS).fill(undefined);
  readonly #onClaim: (call: Call, worker: number) => void;
  /** The position of the first of those calls, or `end`. Read only. */
  start: number;
  /** The position for the next call. Read only. */
  end: number;
  /** How many those calls are. Read only. */
  size = 0;

  /** `onClaim` hears of each claim once, in order, from `update`, `withdraw` and `recall`. */
  constructor(onClaim: (call: Call, worker: number) => void, start = 0) {
    this.#onClaim = onClaim;
    this.start = this.end = start;
  }

  get buffer(): SharedArrayBuffer {
    return this.#words.buffer;
  }

  /** Writes the next call where no worker looks yet. False if the board is full, or the call is not small and plain. */
  draft(name: string, args: readonly unknown[]): boolean {
    if (((this.end - this.start) & WRAP) === SLOTS) return false;
    return this.#codec.writeCall(slotOf(this.end) + 2, name, args);
  }

  /** Offers the call just drafted, and gives its position. */
  pin(call: Call): number {
    const position = this.end;
    const slot = slotOf(position);
    this.#words[slot + 1] = this.#codec.at - slot - 2;
    Atomics.store(this.#words, slot, position);
    this.#calls[position & (SLOTS - 1)] = call;
    this.end = after(position);
    this.size++;
    return position;
  }

  /** Learns what the workers have claimed. They claim in order, so it stops at a call that waits. */
  update(): void {
    for (; this.start !== this.end; this.start = after(this.start)) {
      const state = Atomics.load(this.#words, slotOf(this.start));
      if (state === this.start) return;
      if (state < 0) this.#onClaim(this.#forget(this.start), -1 - state);
    }
  }

  /** Takes back a call of which `onClaim` has not heard. If it is too late, `onClaim` now does. */
  withdraw(position: number): boolean {
    const slot = slotOf(position);
    const withdrawn =
      Atomics.compareExchange(this.#words, slot, position, WITHDRAWN) ===
        position;
    if (withdrawn) this.#forget(position);
    this.update();
    return withdrawn;
  }

  /** Takes back every call that still waits, and gives them in order. */
  recall(): Call[] {
    const calls = [];
    // From the back, or a worker could start a call that is behind one taken back.
    for (let at = this.end; this.size > 0;) {
      at = (at - 1) & WRAP;
      const call = this.#calls[at & (SLOTS - 1)];
      if (call !== undefined && this.withdraw(at)) calls.push(call);
    }
    return calls.reverse();
  }

  /** Calls `visit`, which may withdraw them, for the calls that were waiting when last looked at. */
  forEach(visit: (call: Call) => void): void {
    for (let at = this.start; at !== this.end; at = after(at)) {
      const call = this.#calls[at & (SLOTS - 1)];
      if (call !== undefined) visit(call);
    }
  }

  #forget(position: number): Call {
    const call = this.#calls[position & (SLOTS - 1)]!;
    this.#calls[position & (SLOTS - 1)] = undefined;
    this.size--;
    return call;
  }
}

/** A worker's end of the board. */
export class BoardReader {
  readonly #words: Int32Array;
  readonly #claimed: number;
  readonly #copy = new Int32Array(MOST_WORDS);
  readonly #codec = new PlainCodec(this.#copy);
  /** The position after the call last claimed. Read only. */
  next = 0;

  constructor(buffer: SharedArrayBuffer, worker: number) {
    this.#words = new Int32Array(buffer);
    this.#claimed = -1 - worker;
  }

  /** Claims the first call that waits, from `start` up to `end`. */
  claim(start: number, end: number): [string, unknown[]] | undefined {
    const words = this.#words;
    const copy = this.#copy;
    for (let at = start; at !== end; at = after(at)) {
      const slot = slotOf(at);
      if (Atomics.load(words, slot) !== at) continue;
      // The pool may reuse the slot once it is claimed, so copy it first. The claim proves the copy whole.
      const count = words[slot + 1]!;
      for (let i = 0; i < count; i++) copy[i] = words[slot + 2 + i]!;
      if (Atomics.compareExchange(words, slot, at, this.#claimed) !== at) {
        continue;
      }
      this.next = after(at);
      this.#codec.at = 0;
      return [this.#codec.read() as string, this.#codec.read() as unknown[]];
    }
    return undefined;
  }
}
