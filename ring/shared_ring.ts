// A single-producer, single-consumer ring (Lamport), in which each side keeps
// the other's last known position, so that it seldom reads the other's cache line.

import { checkInteger, invalid, MAX_SLOTS } from "../_internal/check.ts";
import { asyncDispose, dispose } from "../_internal/dispose.ts";
import { closedError } from "../_internal/errors.ts";
import { inspect } from "../_internal/inspect.ts";
import {
  BODY,
  createShared,
  LINE,
  openShared,
  typedArrayName,
} from "../_internal/shared_buffer.ts";
import {
  ASLEEP,
  NOT_YET,
  pause,
  SharedGate,
} from "../_internal/shared_gate.ts";
import { beforeTake } from "../_internal/shared_halt.ts";
import {
  checkWait,
  DONE,
  type WaitOptions,
} from "../_internal/wait_options.ts";
import { type RingArray, RingStorage, STAGING } from "./_shared/storage.ts";

export { ClosedError } from "../_internal/errors.ts";
export type { WaitOptions } from "../_internal/wait_options.ts";
export type { RingArray } from "./_shared/storage.ts";

/** The class of a {@linkcode RingArray}, such as `Float32Array`. */
export interface RingArrayType<A extends RingArray> {
  /** Any instance. */
  readonly prototype: A;
  /** The size of an element. */
  readonly BYTES_PER_ELEMENT: number;
  /** The name of the class. */
  readonly name: string;
}

/** A type's index is stored in buffers, so new types go at the end. */
const TYPES = [
  "Int8Array",
  "Uint8Array",
  "Uint8ClampedArray",
  "Int16Array",
  "Uint16Array",
  "Int32Array",
  "Uint32Array",
  "Float32Array",
  "Float64Array",
  "BigInt64Array",
  "BigUint64Array",
];

const TYPE = BODY;
const CAPACITY = BODY + 1;
// Each side's word is `position << 2 | CLOSED | ASLEEP`, and the other side sleeps on it. So one atomic
// step publishes, loses or wins a race with close, and finds out whether anyone needs waking.
// Positions run from 0 to twice the capacity, which tells full from empty and never overflows.
const WRITER = LINE;
const READER = 2 * LINE;
/** Private to each side: the other's position when it last looked. */
const READER_SEEN = 3 * LINE;
const WRITER_SEEN = 4 * LINE;
const DATA_OFFSET = 5 * LINE * 4;
const CLOSED = 2;

/** Processor pauses that add up to about half a microsecond. */
const HEAD_START = 20;

/**
 * A stream of numbers from one thread to one other, such as audio samples.
 * Choose `SharedQueue` for messages, or for several producers or consumers:
 * two threads that write at once, or read at once, corrupt a ring.
 *
 * {@linkcode SharedRing.tryWrite} and {@linkcode SharedRing.tryRead} are
 * wait-free and allocate nothing. The capacity is exact. Every element that was
 * written can be read, in order, even if the write raced with `close`.
 *
 * @example
 * ```ts
 * import { SharedRing } from "@millrace/std/ring";
 * import { assertEquals } from "@std/assert";
 *
 * const ring = SharedRing.create(Float32Array, 1024);
 * // In a worker that was posted `ring.buffer`:
 * SharedRing.from(ring.buffer, Float32Array).tryWrite(Float32Array.of(0.5, 1));
 *
 * const samples = new Float32Array(128);
 * const count = await ring.read(samples);
 * assertEquals([...samples.subarray(0, count)], [0.5, 1]);
 * ```
 */
export class SharedRing<A extends RingArray> {
  readonly #words: Int32Array;
  readonly #type: ArrayClass<A>;
  readonly #storage: RingStorage<A>;
  readonly #capacity: number;
  readonly #readable: SharedGate;
  readonly #writable: SharedGate;
  /** Whether the last `tryWrite` or `tryRead` moved anything. */
  #flowing = false;

  private constructor(words: Int32Array, type: RingArrayType<A>) {
    this.#words = words;
    this.#type = type as ArrayClass<A>;
    this.#capacity = words[CAPACITY]!;
    this.#storage = new RingStorage(
      new this.#type(words.buffer, DATA_OFFSET, this.#capacity + STAGING),
    );
    this.#readable = new SharedGate(words, WRITER);
    this.#writable = new SharedGate(words, READER);
  }

  /** Creates a ring of `capacity` elements, at most 2^26, in new shared memory. */
  static create<A extends RingArray>(
    type: RingArrayType<A>,
    capacity: number,
  ): SharedRing<A> {
    const code = typeCode("create SharedRing", type);
    checkInteger("create SharedRing", "capacity", capacity, 1, MAX_SLOTS);
    const words = createShared("SharedRing", byteLength(type, capacity));
    words[TYPE] = code;
    words[CAPACITY] = capacity;
    return new SharedRing(words, type);
  }

  /** Opens the `buffer` of an existing ring of the same `type`, and refuses any other buffer. */
  static from<A extends RingArray>(
    buffer: SharedArrayBuffer,
    type: RingArrayType<A>,
  ): SharedRing<A> {
    const act = "open SharedRing";
    const code = typeCode(act, type);
    const words = openShared("SharedRing", buffer, (words) => {
      if (words[TYPE] === code) return byteLength(type, words[CAPACITY]!);
      throw invalid(act, `type must be ${TYPES[words[TYPE]!]}`, type.name);
    });
    return new SharedRing(words, type);
  }

  /** The memory to post to the other thread, which passes it to {@linkcode SharedRing.from}. */
  get buffer(): SharedArrayBuffer {
    return this.#words.buffer as SharedArrayBuffer;
  }

  /** How many elements the ring holds when full. */
  get capacity(): number {
    return this.#capacity;
  }

  /** How many elements can be read at this moment. */
  get size(): number {
    const size = this.#distance(this.#position(READER), this.#position(WRITER));
    // A third thread may see the two positions at different times.
    return Math.min(size, this.#capacity);
  }

  /** How many elements can be written at this moment. */
  get available(): number {
    return this.#capacity - this.size;
  }

  /** Whether any thread has closed the ring. */
  get closed(): boolean {
    return (Atomics.load(this.#words, WRITER) & CLOSED) !== 0;
  }

  /**
   * Writes as much of `source` as fits, from index `start` up to `end`, and
   * returns the count. It is 0 once the ring is closed.
   */
  tryWrite(source: A, start = 0, end?: number): number {
    const count = this.#span("write", source, start, end);
    if (!this.#writable.admits()) return 0;
    return this.#pace(this.#write(source, start, 0, count));
  }

  /**
   * Reads as much as there is into `target`, from index `start` up to `end`, and
   * returns the count. The stream has ended if it gives 0 after `closed` was true.
   */
  tryRead(target: A, start = 0, end?: number): number {
    const count = this.#span("read", target, start, end);
    if (!this.#readable.admits()) return 0;
    return this.#pace(this.#read(target, start, count));
  }

  /**
   * Writes all of `source` in one step, waiting until it fits, so it may not be
   * longer than the capacity. A call that is cancelled or closed has written nothing.
   */
  async write(source: A, wait?: WaitOptions): Promise<void> {
    checkWait("write", wait);
    this.#checkFits(source);
    if (this.#writable.empty && this.#writeWhole(source) !== NOT_YET) return;
    // The caller may refill its array while the call waits.
    const copy = new this.#type(source);
    await this.#writable.park(() => this.#writeWhole(copy), wait);
  }

  /** {@linkcode SharedRing.write} that blocks the thread. */
  writeSync(source: A, wait?: WaitOptions): void {
    this.#writable.checkBlocking("write", wait);
    this.#checkFits(source);
    if (this.#writable.empty && this.#writeWhole(source) !== NOT_YET) return;
    this.#writable.block(() => this.#writeWhole(source), wait);
  }

  /**
   * Waits for at least one element, reads as many as fit into `target`, and
   * resolves with the count. Rejects with `ClosedError` once the ring is closed
   * and empty. A cancelled call has read nothing.
   */
  async read(target: A, wait?: WaitOptions): Promise<number> {
    checkWait("read", wait);
    this.#span("read", target, 0, undefined);
    const count = this.#readable.empty ? this.#readSome(target) : NOT_YET;
    if (count !== NOT_YET) return count;
    return await this.#readable.park(() => this.#readSome(target), wait);
  }

  /** {@linkcode SharedRing.read} that blocks the thread. */
  readSync(target: A, wait?: WaitOptions): number {
    this.#readable.checkBlocking("read", wait);
    return this.tryRead(target) ||
      this.#readable.block(() => this.#readSome(target), wait);
  }

  /** Ends the stream, from any thread. Waiting and later writes fail; what was written can still be read. */
  close(): void {
    Atomics.or(this.#words, WRITER, CLOSED);
    Atomics.or(this.#words, READER, CLOSED);
    this.#writable.wakeAll();
    this.#readable.wakeAll();
  }

  /** Closes the ring. */
  [dispose](): void {
    this.close();
  }

  /** Closes the ring. */
  [asyncDispose](): Promise<void> {
    this.close();
    return DONE;
  }

  /** Shows how full the ring is under `console.log`. */
  [inspect](): string {
    return `SharedRing(${this.size} of ${this.#capacity})`;
  }

  /**
   * Gives the other side a head start when this one has just caught up with it.
   * In lockstep they would pass two cache lines back and forth for every call.
   */
  #pace(count: number): number {
    if (count === 0 && this.#flowing) pause(HEAD_START);
    this.#flowing = count > 0;
    return count;
  }

  #writeWhole(source: A): undefined | typeof NOT_YET {
    const { length } = source;
    if (this.#write(source, 0, length, length) > 0) return undefined;
    if (this.closed) throw closedError("write", "ring");
    return length === 0 ? undefined : NOT_YET;
  }

  #readSome(target: A): number | typeof NOT_YET {
    // Looked at first: nothing is written after a close, so an empty ring then stays empty.
    const closed = this.closed;
    const count = this.#read(target, 0, target.length);
    if (count > 0 || target.length === 0) return count;
    if (closed) throw closedError("read", "ring");
    return NOT_YET;
  }

  /** Writes from `least` to `most` elements, or none. */
  #write(source: A, start: number, least: number, most: number): number {
    const words = this.#words;
    const capacity = this.#capacity;
    const position = words[WRITER]! >> 2;
    let room = capacity - this.#distance(words[READER_SEEN]!, position);
    if (room < most) {
      const reader = words[READER_SEEN] = this.#position(READER);
      room = capacity - this.#distance(reader, position);
    }
    const count = Math.min(room, most);
    if (count === 0 || count < least) return 0;
    const index = position < capacity ? position : position - capacity;
    this.#storage.write(index, source, start, count);
    const next = this.#advance(position, count) << 2;
    const found = Atomics.compareExchange(words, WRITER, position << 2, next);
    if (found !== position << 2) {
      return this.#publishFlagged(found, next) ? count : 0;
    }
    if (!this.#readable.empty) this.#readable.serve();
    return count;
  }

  /** Finishes a write that met a flag, unless the ring is closed. Only a close can change the word again, so there is no loop. */
  #publishFlagged(word: number, next: number): boolean {
    if (
      word & CLOSED ||
      Atomics.compareExchange(this.#words, WRITER, word, next) !== word
    ) return false;
    this.#readable.wake();
    return true;
  }

  #read(target: A, start: number, most: number): number {
    const words = this.#words;
    const capacity = this.#capacity;
    const position = words[READER]! >> 2;
    let size = this.#distance(position, words[WRITER_SEEN]!);
    if (size < most) {
      const writer = words[WRITER_SEEN] = this.#position(WRITER);
      size = this.#distance(position, writer);
    }
    const count = Math.min(size, most);
    beforeTake();
    if (count === 0) return 0;
    const index = position < capacity ? position : position - capacity;
    this.#storage.read(index, target, start, count);
    // This drops a CLOSED bit, whose only job in this word is to stop the writer from falling asleep.
    const next = this.#advance(position, count) << 2;
    if (Atomics.exchange(words, READER, next) & ASLEEP) this.#writable.wake();
    else if (!this.#writable.empty) this.#writable.serve();
    return count;
  }

  #position(side: number): number {
    return Atomics.load(this.#words, side) >> 2;
  }

  #distance(from: number, to: number): number {
    return to >= from ? to - from : to - from + 2 * this.#capacity;
  }

  #advance(position: number, count: number): number {
    const next = position + count;
    return next < 2 * this.#capacity ? next : next - 2 * this.#capacity;
  }

  /** Checks an array and a range in it, and gives the length of the range. */
  #span(act: string, array: A, start: number, end: number | undefined): number {
    // `instanceof` would cost as much as the rest of a short call.
    if (array?.constructor !== this.#type) this.#checkForeign(act, array);
    const { length } = array;
    if (start === 0 && end === undefined) return length;
    checkInteger(act, "start", start, 0, length);
    if (end !== undefined) checkInteger(act, "end", end, start, length);
    return (end ?? length) - start;
  }

  /** Lets the right kind of array pass, when it is of a subclass or from another realm. */
  #checkForeign(act: string, array: unknown): void {
    const name = typedArrayName(array);
    if (name === this.#type.name) return;
    throw invalid(act, `the array must be a ${this.#type.name}`, name ?? array);
  }

  #checkFits(source: A): void {
    const length = this.#span("write", source, 0, undefined);
    checkInteger("write", "source.length", length, 0, this.#capacity);
  }
}

interface ArrayClass<A extends RingArray> extends RingArrayType<A> {
  new (source: A): A;
  new (buffer: ArrayBufferLike, offset: number, length: number): A;
}

function typeCode(act: string, type: RingArrayType<RingArray>): number {
  const code = typeof type === "function"
    ? TYPES.indexOf((type as RingArrayType<RingArray>).name)
    : -1;
  if (code >= 0) return code;
  throw invalid(
    act,
    "type must be a typed array class like Float32Array",
    type,
  );
}

function byteLength(type: RingArrayType<RingArray>, capacity: number): number {
  return DATA_OFFSET + (capacity + STAGING) * type.BYTES_PER_ELEMENT;
}
