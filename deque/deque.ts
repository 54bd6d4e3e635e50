import {
  changedWhileIterating,
  checkFunction,
  checkInteger,
  checkIterable,
  checkOptions,
} from "../_internal/check.ts";
import { inspect, inspectAs } from "../_internal/inspect.ts";
import { ascend } from "../_internal/order.ts";
import { discardCount, rangeEnd } from "../_internal/sequence.ts";

/** Options for {@linkcode Deque}. */
export interface DequeOptions {
  /** Room to allocate at once, and to keep when the deque empties. Never a bound. */
  capacity?: number | undefined;
}

/** V8 turns an array whose length is set any higher into a hash table. */
const MAX_SIZE = 2 ** 25;
/** A ring of up to this many slots does not shrink by itself, so that small bursts allocate nothing. */
const KEPT_SLOTS = 1024;

/**
 * A double-ended queue and indexed list in a growable ring. Choose `RingBuffer`
 * for a fixed bound, and `BlockingDeque` to wait for items or room.
 *
 * Pushes and pops at either end are amortised O(1); `at` and `set` are O(1).
 * Memory follows the size back down, but not below what was reserved. It holds
 * up to 2^25 items.
 *
 * Adding, removing or reordering items during an iteration, or from a callback,
 * makes that iteration throw a `TypeError`. {@linkcode Deque.drain} allows it.
 *
 * @example
 * ```ts
 * import { Deque } from "@millrace/std/deque";
 * import { assertEquals } from "@std/assert";
 *
 * const deque = new Deque(["b", "c"]);
 * deque.pushFront("a");
 * assertEquals(deque.popBack(), "c");
 * assertEquals(deque.toArray(), ["a", "b"]);
 * ```
 */
export class Deque<T> implements Iterable<T> {
  /**
   * Its length is a power of two, and slots outside the live run hold no item.
   * It starts as an array of any values, so that the engine never converts it.
   */
  readonly #slots: (T | undefined)[] = [undefined];
  #mask = 0;
  /** The live run. `#head` is a slot; `#tail` may lie past the end, and is masked for use. */
  #head = 0;
  #tail = 0;
  /** `popFront` tidies up when these bits of `#head` are zero: one test serves for wrapping and for shrinking. */
  #beat = 0;
  /** The room that the user asked to keep. */
  #reserved = 0;
  /** Keeps `#head + #tail + #drift` rising with every change, so that `pushBack` and `popFront` need count none. */
  #drift = 0;

  /** Creates a deque of `items`, front first. */
  constructor(items?: Iterable<T> | null, options: DequeOptions = {}) {
    checkOptions("create deque", options);
    const { capacity = 0 } = options;
    checkInteger("create deque", "capacity", capacity, 0, MAX_SIZE);
    this.reserve(capacity);
    this.pushBackAll(items ?? []);
  }

  /** The number of items. */
  get size(): number {
    return this.#tail - this.#head;
  }

  /** How many items fit before the deque allocates again. */
  get capacity(): number {
    return this.#mask + 1;
  }

  /** Whether there are no items. */
  isEmpty(): boolean {
    return this.size === 0;
  }

  /** Adds an item at the back. */
  pushBack(item: T): void {
    const tail = this.#tail;
    if (tail - this.#head > this.#mask) this.#resize(this.size + 1);
    this.#slots[tail & this.#mask] = item;
    this.#tail = tail + 1;
  }

  /** Adds an item at the front. */
  pushFront(item: T): void {
    if (this.size > this.#mask) this.#resize(this.size + 1);
    this.#slots[--this.#head & this.#mask] = item;
    this.#drift += 2;
    if (this.#head < 0) this.#wrap();
  }

  /** Removes and returns the front item, or `undefined` if there is none. */
  popFront(): T | undefined {
    const head = this.#head;
    if (head === this.#tail) return undefined;
    const item = this.#slots[head];
    this.#slots[head] = undefined;
    if (((this.#head = head + 1) & this.#beat) === 0) this.#tidy();
    return item;
  }

  /** Removes and returns the back item, or `undefined` if there is none. */
  popBack(): T | undefined {
    if (this.size === 0) return undefined;
    const item = this.peekBack();
    this.#slots[--this.#tail & this.#mask] = undefined;
    this.#drift += 2;
    this.#tidy();
    return item;
  }

  /** The front item, or `undefined` if there is none. */
  peekFront(): T | undefined {
    return this.#get(0);
  }

  /** The back item, or `undefined` if there is none. */
  peekBack(): T | undefined {
    return this.#get(this.size - 1);
  }

  /** The item at `index`, counted from the back if negative, or `undefined` if out of range. */
  at(index: number): T | undefined {
    index = this.#index(index);
    if (index < 0 || index >= this.size) return undefined;
    return this.#get(index);
  }

  /** Replaces the item at `index`, counted from the back if negative. Throws a `RangeError` if there is none. */
  set(index: number, item: T): void {
    this.#put(
      this.#index(index, -this.size, this.size - 1),
      item,
    );
  }

  /** Adds items at the back, in order. If the iterable throws, nothing is added. */
  pushBackAll(items: Iterable<T>): void {
    for (const item of read(items)) this.pushBack(item);
  }

  /** Adds items at the front, keeping their order. If the iterable throws, nothing is added. */
  pushFrontAll(items: Iterable<T>): void {
    for (const item of read(items).reverse()) this.pushFront(item);
  }

  /** Removes up to `count` items from the front, and returns how many. */
  discardFront(count: number): number {
    count = discardCount(count, this.size);
    for (let i = 0; i < count; i++) this.popFront();
    return count;
  }

  /** Removes up to `count` items from the back, and returns how many. */
  discardBack(count: number): number {
    count = discardCount(count, this.size);
    for (let i = 0; i < count; i++) this.popBack();
    return count;
  }

  /** Copies a range into a new array, with bounds as for `Array.prototype.slice`. */
  slice(start = 0, end: number = this.size): T[] {
    const items: T[] = [];
    end = rangeEnd(end, this.size);
    for (let i = rangeEnd(start, this.size); i < end; i++) {
      items.push(this.#get(i));
    }
    return items;
  }

  /** Fills `target` with the items from index `start` on, as many as fit, and returns how many. */
  copyTo(target: { length: number; [index: number]: T }, start = 0): number {
    checkInteger("copy", "length", target.length);
    start = rangeEnd(start, this.size);
    const count = Math.min(target.length, this.size - start);
    for (let i = 0; i < count; i++) target[i] = this.#get(start + i);
    return count;
  }

  /** Inserts an item before `index`, counted from the back if negative. Moves the shorter side. */
  insertAt(index: number, item: T): void {
    index = this.#index(index, -this.size, this.size);
    const front = index < this.size / 2;
    if (front) this.pushFront(item);
    else this.pushBack(item);
    this.#move(front ? 0 : this.size - 1, index);
  }

  /** Removes and returns the item at `index`, as {@linkcode Deque.at} finds it. Moves the shorter side. */
  removeAt(index: number): T | undefined {
    index = this.#index(index);
    if (index < 0 || index >= this.size) return undefined;
    const front = index < this.size / 2;
    this.#move(index, front ? 0 : this.size - 1);
    return front ? this.popFront() : this.popBack();
  }

  /**
   * Removes `count` items from `start` on, or all if there is no `count`, puts
   * `items` in their place, and returns those removed. The arguments are as for
   * `Array.prototype.splice`, but a fraction is refused. Moves the shorter side.
   */
  splice(start: number, count?: number, ...items: T[]): T[] {
    const size = this.size;
    count ??= arguments.length === 1 ? size : 0;
    start ??= 0;
    for (const [name, value] of [["start", start], ["count", count]] as const) {
      if (value === Infinity || value === -Infinity) continue;
      checkInteger("splice", name, value, -Infinity);
    }
    start = rangeEnd(start, size);
    const end = Math.min(start + Math.max(count, 0), size);
    checkSize(size - (end - start) + items.length);
    const removed = this.slice(start, end);
    if (start < size - end) {
      items = this.slice(0, start).concat(items);
      this.discardFront(end);
      this.pushFrontAll(items);
    } else {
      items = items.concat(this.slice(end));
      this.discardBack(size - start);
      this.pushBackAll(items);
    }
    return removed;
  }

  /** Removes the first occurrence of `item`, and says whether there was one. */
  delete(item: T): boolean {
    const index = this.indexOf(item);
    if (index >= 0) this.removeAt(index);
    return index >= 0;
  }

  /** The index of the first occurrence of `item`, or -1. Equality is as in a `Set`, so `NaN` is found. */
  indexOf(item: T): number {
    return this.findIndex((other) => same(item, other));
  }

  /** The index of the last occurrence of `item`, or -1. */
  lastIndexOf(item: T): number {
    return this.slice().findLastIndex((other) => same(item, other));
  }

  /** Whether `item` is present. */
  includes(item: T): boolean {
    return this.indexOf(item) >= 0;
  }

  /** The first item that satisfies `predicate`, or `undefined`. */
  find(predicate: (item: T, index: number) => unknown): T | undefined {
    const index = this.findIndex(predicate);
    return index < 0 ? undefined : this.#get(index);
  }

  /** The index of the first item that satisfies `predicate`, or -1. */
  findIndex(predicate: (item: T, index: number) => unknown): number {
    checkFunction("find item", "predicate", predicate);
    const version = this.#version();
    for (let i = 0; i < this.size; i++) {
      const found = predicate(this.#get(i), i);
      this.#checkVersion(version);
      if (found) return i;
    }
    return -1;
  }

  /** Keeps the items that satisfy `predicate`, and returns how many were removed. If it throws, all stay. */
  retain(predicate: (item: T, index: number) => unknown): number {
    checkFunction("retain items", "predicate", predicate);
    return this.#rewrite((items) => items.filter(predicate));
  }

  /** Reverses the items in place. */
  reverse(): void {
    this.#rewrite((items) => items.reverse());
  }

  /** Sorts the items in place, stably, smallest first by default. As in an array, `undefined` goes last. If `compare` throws, nothing moves. */
  sort(compare: (a: T, b: T) => number = ascend): void {
    checkFunction("sort", "compare", compare);
    this.#rewrite((items) => items.sort(compare));
  }

  /** Whether `other` yields the same items in the same order. */
  equals(other: Iterable<T>): boolean {
    const items = read(other);
    return items.length === this.size &&
      items.every((item, index) => same(item, this.#get(index)));
  }

  /** Makes room for `extra` more items, and keeps it until {@linkcode Deque.shrinkToFit}. */
  reserve(extra: number): void {
    checkInteger("reserve", "extra", extra, 0, MAX_SIZE - this.size);
    this.#reserved = Math.max(this.#reserved, this.size + extra);
    if (this.#reserved > this.#mask) this.#resize(this.size);
  }

  /** Gives back spare room, reserved room too. */
  shrinkToFit(): void {
    this.#reserved = 0;
    this.#resize(this.size);
  }

  /** Removes every item. */
  clear(): void {
    this.discardBack(this.size);
  }

  /** A shallow copy, with no room reserved. */
  clone(): Deque<T> {
    return new Deque(this);
  }

  /** The items in a new array, front first. */
  toArray(): T[] {
    return this.slice();
  }

  /** The items as an array, which the constructor accepts. */
  toJSON(): T[] {
    return this.slice();
  }

  /** Removes and yields items from the front until none is left, new ones included. Leaving early keeps the rest. */
  *drain(): IterableIterator<T> {
    while (this.size) yield this.popFront()!;
  }

  /** Iterates from back to front. */
  *reversed(): IterableIterator<T> {
    const version = this.#version();
    for (let i = 0; i < this.size; i++) {
      yield this.#get(this.size - 1 - i);
      this.#checkVersion(version);
    }
  }

  /** Iterates from front to back. */
  *[Symbol.iterator](): IterableIterator<T> {
    const version = this.#version();
    for (let i = 0; i < this.size; i++) {
      yield this.#get(i);
      this.#checkVersion(version);
    }
  }

  /** Shows the items under `console.log`. */
  [inspect](...args: unknown[]): string {
    return inspectAs("Deque", this.size, this.slice(), args);
  }

  #checkVersion(version: number): void {
    if (version !== this.#version()) throw changedWhileIterating("deque");
  }

  #version(): number {
    return this.#head + this.#tail + this.#drift;
  }

  #get(index: number): T {
    return this.#slots[(this.#head + index) & this.#mask]!;
  }

  #put(index: number, item: T): void {
    this.#slots[(this.#head + index) & this.#mask] = item;
  }

  /** Checks an index and counts it from the front. */
  #index(index: number, min = -Infinity, max?: number): number {
    checkInteger("find item", "index", index, min, max);
    return index < 0 ? index + this.size : index;
  }

  /** Moves the item at `from` to `to`, shifting those between. */
  #move(from: number, to: number): void {
    const item = this.#get(from);
    for (const step = from < to ? 1 : -1; from !== to; from += step) {
      this.#put(from, this.#get(from + step));
    }
    this.#put(to, item);
  }

  /** Replaces the items with what `change` makes of a copy, and returns how many fewer there are. */
  #rewrite(change: (items: T[]) => T[]): number {
    const version = this.#version();
    const items = change(this.slice());
    this.#checkVersion(version);
    for (let i = 0; i < items.length; i++) this.#put(i, items[i]!);
    this.#drift++;
    return this.discardBack(this.size - items.length);
  }

  /** Brings `#head` back into the ring. */
  #wrap(): void {
    const turns = this.#head & ~this.#mask;
    this.#head -= turns;
    this.#tail -= turns;
    this.#drift += 2 * turns;
  }

  #tidy(): void {
    this.#wrap();
    if (this.#mask > Math.max(this.size * 8, this.#reserved * 2, KEPT_SLOTS)) {
      this.#resize(this.size);
    }
  }

  /** Resizes the ring in place, which the engine does far faster than it fills a new array. */
  #resize(room: number): void {
    checkSize(room);
    let mask = 7;
    while (mask + 1 < Math.max(room, this.#reserved)) mask += mask + 1;
    if (mask > this.#mask) this.#slots.length = mask + 1;
    // An item's slot is its position masked, so only positions past the smaller mask move.
    for (
      let i = Math.max(this.#head, (mask & this.#mask) + 1);
      i < this.#tail;
      i++
    ) {
      const item = this.#slots[i & this.#mask];
      this.#slots[i & this.#mask] = undefined;
      this.#slots[i & mask] = item;
    }
    this.#slots.length = mask + 1;
    this.#mask = mask;
    this.#beat = mask & (KEPT_SLOTS - 1);
    this.#wrap();
  }
}

function checkSize(size: number): void {
  checkInteger("grow deque", "size", size, 0, MAX_SIZE);
}

/** Reads `items` whole before anything changes, so that it may be the deque itself. */
function read<T>(items: Iterable<T>): T[] {
  checkIterable("read items", "items", items);
  return [...items];
}

/** Equality as in `Set` and `Map`. */
function same(a: unknown, b: unknown): boolean {
  return a === b || Object.is(a, b);
}
