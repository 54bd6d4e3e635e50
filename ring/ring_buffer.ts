import {
  changedWhileIterating,
  checkFunction,
  checkInteger,
  checkIterable,
  checkOptions,
  invalid,
  MAX_SLOTS,
} from "../_internal/check.ts";
import { inspect, inspectAs } from "../_internal/inspect.ts";
import { discardCount, rangeEnd } from "../_internal/sequence.ts";

/** Options for {@linkcode RingBuffer}. */
export interface RingBufferOptions<T> {
  /** What a push does when the ring is full: evict the item at the other end (the default), or return `false`. */
  overflow?: "overwrite" | "reject" | undefined;
  /**
   * Called with each item that a push or `resize` has just evicted; not for pops,
   * discards or `clear`. If it throws, that eviction and what caused it are
   * undone, unless it changed the ring itself.
   */
  onEvict?: ((item: T) => void) | undefined;
  /** Items to start with, front first, such as those that `toJSON` gave. They must fit. */
  items?: Iterable<T> | null | undefined;
}

/**
 * A double-ended queue of exactly `capacity` slots, for the last N of anything.
 * Choose `Deque` to grow instead, and `SharedRing` to pass numbers between threads.
 *
 * Pushes, pops and `at` are O(1) and allocate nothing: the slots, up to 2^26,
 * are allocated at the start, and only `resize` changes them.
 *
 * Adding or removing items during an iteration makes it throw a `TypeError`.
 * {@linkcode RingBuffer.drain} allows it.
 *
 * @example
 * ```ts
 * import { RingBuffer } from "@millrace/std/ring";
 * import { assertEquals } from "@std/assert";
 *
 * let sum = 0;
 * const window = new RingBuffer<number>(3, { onEvict: (old) => sum -= old });
 * for (const sample of [10, 20, 30, 40]) {
 *   sum += sample;
 *   window.pushBack(sample);
 * }
 * assertEquals(window.toArray(), [20, 30, 40]);
 * assertEquals(sum / window.size, 30);
 * ```
 */
export class RingBuffer<T> implements Iterable<T> {
  /** Its length is the capacity. Slots outside the live run hold no item. */
  #slots: (T | undefined)[] = [];
  /** The slot after the back item: in a full ring, that of the front item. */
  #tail = 0;
  #size = 0;
  /** With `#tail`, tells iterators of any change. `pushBack` adds to it only once a lap. */
  #version = 0;
  /**
   * Decides whether an overwrite by `pushBack` stands. A function that the engine
   * can inline away makes a plain ring twice as fast as a branch on the options does.
   */
  readonly #confirm: (evicted: T) => boolean = accept;
  readonly #overwrites: boolean;
  readonly #onEvict: ((item: T) => void) | undefined;

  /** Creates a ring with room for `capacity` items, at least one. */
  constructor(capacity: number, options: RingBufferOptions<T> = {}) {
    const act = "create ring";
    checkInteger(act, "capacity", capacity, 1, MAX_SLOTS);
    checkOptions(act, options);
    const { overflow = "overwrite", onEvict } = options;
    if (overflow !== "overwrite" && overflow !== "reject") {
      const rule = 'overflow must be "overwrite" or "reject"';
      throw invalid(act, rule, overflow, "string");
    }
    if (onEvict !== undefined) checkFunction(act, "onEvict", onEvict);
    checkIterable(act, "items", options.items ?? []);
    const items = [...options.items ?? []];
    checkInteger(act, "the number of items", items.length, 0, capacity);
    this.#overwrites = overflow === "overwrite";
    this.#onEvict = onEvict;
    if (onEvict || !this.#overwrites) this.#confirm = this.#confirmOrUndo;
    this.#load(capacity, items);
  }

  /** The number of items. */
  get size(): number {
    return this.#size;
  }

  /** The most items that it holds. */
  get capacity(): number {
    return this.#slots.length;
  }

  /** Whether there are no items. */
  isEmpty(): boolean {
    return this.#size === 0;
  }

  /** Whether the next push would overflow. */
  isFull(): boolean {
    return this.#size === this.#slots.length;
  }

  /** Adds an item at the back, and says whether it went in. Overwriting evicts the front item. */
  pushBack(item: T): boolean {
    const slots = this.#slots;
    const tail = this.#tail;
    const evicted = slots[tail]!;
    slots[tail] = item;
    if (tail + 1 < slots.length) {
      this.#tail = tail + 1;
    } else {
      this.#tail = 0;
      this.#version++;
    }
    if (this.#size === slots.length) return this.#confirm(evicted);
    this.#size++;
    return true;
  }

  /** Adds an item at the front, and says whether it went in. Overwriting evicts the back item. */
  pushFront(item: T): boolean {
    const full = this.isFull();
    if (full && !this.#overwrites) return false;
    const evicted = full ? this.popBack() : undefined;
    this.#slots[this.#slot(-1)] = item;
    this.#size++;
    this.#version++;
    if (full) this.#report(evicted!, this.#undoPushFront);
    return true;
  }

  /**
   * Pushes items at the back, in order, and returns how many went in: the first
   * so many. If the iterable throws, nothing is added.
   */
  pushBackAll(items: Iterable<T>): number {
    checkIterable("push", "items", items);
    let count = 0;
    for (const item of [...items]) if (this.pushBack(item)) count++;
    return count;
  }

  /**
   * Pushes items at the front, keeping their order, and returns how many went
   * in: the last so many. If the iterable throws, nothing is added.
   */
  pushFrontAll(items: Iterable<T>): number {
    checkIterable("push", "items", items);
    let count = 0;
    for (const item of [...items].reverse()) if (this.pushFront(item)) count++;
    return count;
  }

  /** Removes and returns the front item, or `undefined` if there is none. */
  popFront(): T | undefined {
    return this.#size === 0 ? undefined : this.#vacate(this.#slot(0));
  }

  /** Removes and returns the back item, or `undefined` if there is none. */
  popBack(): T | undefined {
    if (this.#size === 0) return undefined;
    return this.#vacate(this.#tail = this.#slot(this.#size - 1));
  }

  /** The front item, or `undefined` if there is none. */
  peekFront(): T | undefined {
    return this.#get(0);
  }

  /** The back item, or `undefined` if there is none. */
  peekBack(): T | undefined {
    return this.at(-1);
  }

  /** The item at `index`, counted from the back if negative, or `undefined` if out of range. */
  at(index: number): T | undefined {
    checkInteger("read item", "index", index, -Infinity);
    if (index < 0) index += this.#size;
    return index >= 0 && index < this.#size ? this.#get(index) : undefined;
  }

  /** Removes up to `count` items from the front, and returns how many. */
  discardFront(count: number): number {
    count = discardCount(count, this.#size);
    for (let i = 0; i < count; i++) this.popFront();
    return count;
  }

  /** Removes up to `count` items from the back, and returns how many. */
  discardBack(count: number): number {
    count = discardCount(count, this.#size);
    for (let i = 0; i < count; i++) this.popBack();
    return count;
  }

  /** Copies a range into a new array, with bounds as for `Array.prototype.slice`. */
  slice(start = 0, end: number = this.#size): T[] {
    const length = rangeEnd(end, this.#size) - rangeEnd(start, this.#size);
    const items = new Array<T>(Math.max(length, 0));
    this.copyTo(items, start);
    return items;
  }

  /** Fills `target` with the items from index `start` on, as many as fit, and returns how many. */
  copyTo(target: { length: number; [index: number]: T }, start = 0): number {
    checkInteger("copy", "target.length", target?.length);
    start = rangeEnd(start, this.#size);
    const count = Math.min(target.length, this.#size - start);
    for (let i = 0; i < count; i++) target[i] = this.#get(start + i);
    return count;
  }

  /**
   * Changes the capacity, in O(capacity). Below the size, an overwriting ring
   * evicts from the front, and a rejecting one throws a `RangeError`.
   */
  resize(capacity: number): void {
    const least = this.#overwrites ? 1 : Math.max(this.#size, 1);
    checkInteger("resize ring", "capacity", capacity, least, MAX_SLOTS);
    const before = this.capacity;
    const items = this.slice();
    this.#load(capacity, items.slice(-capacity));
    let unchanged = true;
    for (let i = 0; i < items.length - capacity; i++) {
      const undo = () => unchanged && this.#load(before, items.slice(i));
      if (!this.#report(items[i]!, undo)) unchanged = false;
    }
  }

  /** Removes every item. */
  clear(): void {
    this.discardBack(this.#size);
  }

  /** A shallow copy, with the same capacity and options. */
  clone(): RingBuffer<T> {
    return new RingBuffer(this.capacity, {
      overflow: this.#overwrites ? "overwrite" : "reject",
      onEvict: this.#onEvict,
      items: this,
    });
  }

  /** The items in a new array, front first. */
  toArray(): T[] {
    return this.slice();
  }

  /** The items as an array, which the `items` option accepts. */
  toJSON(): T[] {
    return this.slice();
  }

  /** Removes and yields items from the front until none is left, new ones included. Leaving early keeps the rest. */
  *drain(): IterableIterator<T> {
    while (this.#size > 0) yield this.popFront()!;
  }

  /** Iterates from back to front. */
  reversed(): IterableIterator<T> {
    return this.#walk(false);
  }

  /** Iterates from front to back. */
  [Symbol.iterator](): IterableIterator<T> {
    return this.#walk(true);
  }

  /** Shows the items under `console.log`. */
  [inspect](...args: unknown[]): string {
    return inspectAs("RingBuffer", this.#size, this.slice(), args);
  }

  *#walk(forward: boolean): IterableIterator<T> {
    const version = this.#version;
    const tail = this.#tail;
    for (let i = 0; i < this.#size; i++) {
      yield this.#get(forward ? i : this.#size - 1 - i);
      if (this.#changedSince(version, tail)) {
        throw changedWhileIterating("ring");
      }
    }
  }

  #changedSince(version: number, tail: number): boolean {
    return version !== this.#version || tail !== this.#tail;
  }

  /** The slot of an index below the size, or of -1 in a ring that has room. */
  #slot(index: number): number {
    const slot = this.#tail - this.#size + index;
    return slot < 0 ? slot + this.#slots.length : slot;
  }

  #get(index: number): T {
    return this.#slots[this.#slot(index)]!;
  }

  /** Empties the slot of an item at either end, and returns the item. */
  #vacate(slot: number): T | undefined {
    const item = this.#slots[slot];
    this.#slots[slot] = undefined;
    this.#size--;
    this.#version++;
    return item;
  }

  #confirmOrUndo(evicted: T): boolean {
    if (this.#overwrites) this.#report(evicted, this.#undoPushBack);
    else this.#undoPushBack(evicted);
    return this.#overwrites;
  }

  /** Reverses an overwrite by `pushBack` exactly, so that no iterator notices it. */
  #undoPushBack(evicted: T): void {
    if (this.#tail === 0) this.#version--;
    this.#slots[this.#tail = this.#slot(this.#size - 1)] = evicted;
  }

  #undoPushFront(evicted: T): void {
    this.popFront();
    this.pushBack(evicted);
  }

  /** Gives an item to `onEvict`, and calls `undo` if that throws having changed nothing. Says whether the ring is unchanged. */
  #report(evicted: T, undo: (evicted: T) => void): boolean {
    const onEvict = this.#onEvict;
    const version = this.#version;
    const tail = this.#tail;
    try {
      onEvict?.(evicted);
    } catch (error) {
      if (!this.#changedSince(version, tail)) undo.call(this, evicted);
      throw error;
    }
    return !this.#changedSince(version, tail);
  }

  /** Starts afresh with `capacity` slots, holding `items`. */
  #load(capacity: number, items: T[]): void {
    // Filling makes it an array of any values from the start: one shape for the engine, and no conversion later.
    const slots = new Array<T | undefined>(capacity).fill(undefined);
    items.forEach((item, index) => slots[index] = item);
    this.#slots = slots;
    this.#tail = items.length % capacity;
    this.#size = items.length;
    this.#version++;
  }
}

function accept(): boolean {
  return true;
}
