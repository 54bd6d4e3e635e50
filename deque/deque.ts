import {
  changedWhileIterating,
  checkFunction,
  checkInteger,
  checkIterable,
  checkOptions,
  MAX_SLOTS,
} from "../_internal/check.ts";
import { inspect, inspectAs } from "../_internal/inspect.ts";
import { ascend } from "../_internal/order.ts";

/** Options for {@linkcode Deque}. */
export interface DequeOptions {
  /** Room to allocate at once, and to keep when the deque empties. Never a bound. */
  capacity?: number;
}

type Block<T> = (T | undefined)[];

const MIN_BLOCK = 16;
/** Small enough for the engine's ordinary heap pages, which are far cheaper to get than one huge array. */
const MAX_BLOCK = 2048;

/**
 * A double-ended queue and indexed list in a row of small arrays. Choose `RingBuffer`
 * for a fixed bound, and `BlockingDeque` to wait for items or room.
 *
 * Pushes and pops at either end are amortised O(1); `at` and `set` are O(1).
 * A large deque grows without copying its items, and memory follows the size
 * back down, but not below what was reserved. It holds about 2^26 items at most.
 *
 * Any change but `set` during an iteration, or from a callback,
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
  /** Just enough blocks to reach `#tail`, all of one length. Slots outside the live run hold no item. */
  #blocks: Block<T>[] = [];
  /** Empty blocks: those that were reserved, and one so that a steady flow allocates nothing. */
  #spare: Block<T>[] = [];
  /** The first and last of `#blocks`, while there are any. */
  #front!: Block<T>;
  #back!: Block<T>;
  /** A block has 2^shift slots, and `#mask` is one less. It doubles as the deque grows, up to `MAX_BLOCK`. */
  #shift = 0;
  #mask = 0;
  /** The live run, counted in slots from the start of the first block, which `#head` is always in. */
  #head = 0;
  #tail = 0;
  /** The room that the user asked to keep. */
  #reserved = 0;
  /** Keeps `#head + #tail + #drift` rising with every change, so that `pushBack` and `popFront` need count none. */
  #drift = 0;

  /** Creates a deque of `items`, front first. */
  constructor(items?: Iterable<T> | null, options: DequeOptions = {}) {
    checkOptions("create deque", options);
    const { capacity = 0 } = options;
    checkInteger("create deque", "capacity", capacity, 0, MAX_SLOTS);
    this.#reserved = capacity;
    this.#rebuild([]);
    if (items !== undefined && items !== null) this.pushBackAll(items);
  }

  /** The number of items. */
  get size(): number {
    return this.#tail - this.#head;
  }

  /** How many items fit before the deque allocates again. */
  get capacity(): number {
    // The run may start anywhere in a block, so one block is slack.
    return Math.max(
      this.size,
      (this.#blocks.length + this.#spare.length - 1) << this.#shift,
    );
  }

  /** Whether there are no items. */
  isEmpty(): boolean {
    return this.size === 0;
  }

  /** Adds an item at the back. */
  pushBack(item: T): void {
    if ((this.#tail & this.#mask) === 0) this.#extend(false);
    this.#back[this.#tail++ & this.#mask] = item;
  }

  /** Adds an item at the front. */
  pushFront(item: T): void {
    if (this.#head === 0) this.#extend(true);
    this.#front[--this.#head] = item;
    this.#drift += 2;
  }

  /** Removes and returns the front item, or `undefined` if there is none. */
  popFront(): T | undefined {
    const head = this.#head;
    if (head === this.#tail) return undefined;
    const front = this.#front;
    const item = front[head];
    front[head] = undefined;
    this.#head = head + 1;
    if (head === this.#mask) this.#retire(true);
    return item;
  }

  /** Removes and returns the back item, or `undefined` if there is none. */
  popBack(): T | undefined {
    if (this.#head === this.#tail) return undefined;
    const slot = --this.#tail & this.#mask;
    const item = this.#back[slot];
    this.#back[slot] = undefined;
    this.#drift += 2;
    if (slot === 0) this.#retire(false);
    return item;
  }

  /** The front item, or `undefined` if there is none. */
  peekFront(): T | undefined {
    return this.#front?.[this.#head];
  }

  /** The back item, or `undefined` if there is none. */
  peekBack(): T | undefined {
    return this.#back?.[(this.#tail - 1) & this.#mask];
  }

  /** The item at `index`, counted from the back if negative, or `undefined` if out of range. */
  at(index: number): T | undefined {
    index = this.#index("read item", index, -Infinity, Infinity);
    return index >= 0 && index < this.size ? this.#get(index) : undefined;
  }

  /** Replaces the item at `index`, counted from the back if negative. Throws a `RangeError` if there is none. */
  set(index: number, item: T): void {
    this.#put(
      this.#index("set item", index, -this.size, this.size - 1),
      item,
    );
  }

  /** Adds items at the back, in order. If the iterable throws, nothing is added. */
  pushBackAll(items: Iterable<T>): void {
    for (const item of this.#read(items)) this.pushBack(item);
  }

  /** Adds items at the front, keeping their order. If the iterable throws, nothing is added. */
  pushFrontAll(items: Iterable<T>): void {
    for (const item of this.#read(items).reverse()) this.pushFront(item);
  }

  /** Removes up to `count` items from the front, and returns how many. */
  discardFront(count: number): number {
    count = this.#countToDiscard(count);
    for (let i = 0; i < count; i++) this.popFront();
    return count;
  }

  /** Removes up to `count` items from the back, and returns how many. */
  discardBack(count: number): number {
    count = this.#countToDiscard(count);
    for (let i = 0; i < count; i++) this.popBack();
    return count;
  }

  /** Copies a range into a new array, with bounds as for `Array.prototype.slice`. */
  slice(start = 0, end: number = this.size): T[] {
    const first = this.#bound(start);
    const items = new Array<T>(Math.max(this.#bound(end) - first, 0));
    this.copyTo(items, first);
    return items;
  }

  /** Fills `target` with the items from index `start` on, as many as fit, and returns how many. */
  copyTo(target: { length: number; [index: number]: T }, start = 0): number {
    start = this.#bound(start);
    const count = Math.min(target.length, this.size - start);
    checkInteger("copy", "target.length", target.length);
    for (let i = 0; i < count; i++) target[i] = this.#get(start + i);
    return count;
  }

  /** Inserts an item before `index`, counted from the back if negative. Moves the shorter side. */
  insertAt(index: number, item: T): void {
    const size = this.size;
    index = this.#index("insert item", index, -size, size);
    if (index < size / 2) {
      this.pushFront(item);
      this.#move(0, index);
    } else {
      this.pushBack(item);
      this.#move(size, index);
    }
  }

  /** Removes and returns the item at `index`, as {@linkcode Deque.at} finds it. Moves the shorter side. */
  removeAt(index: number): T | undefined {
    const size = this.size;
    index = this.#index("remove item", index, -Infinity, Infinity);
    if (index < 0 || index >= size) return undefined;
    const front = index < size / 2;
    this.#move(index, front ? 0 : size - 1);
    return front ? this.popFront() : this.popBack();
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
    let index = this.size - 1;
    while (index >= 0 && !same(item, this.#get(index))) index--;
    return index;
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
    checkFunction("search deque", "predicate", predicate);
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
    checkFunction("search deque", "predicate", predicate);
    return this.#rewrite((items) =>
      items.filter((item, index) => predicate(item, index))
    );
  }

  /** Reverses the items in place. */
  reverse(): void {
    this.#rewrite((items) => items.reverse());
  }

  /** Sorts the items in place, stably, smallest first by default. If `compare` throws, nothing moves. */
  sort(compare: (a: T, b: T) => number = ascend): void {
    checkFunction("sort deque", "compare", compare);
    // Sorting indices shows `undefined` items to the comparator, which `Array.prototype.sort` would not.
    this.#rewrite((items) =>
      [...items.keys()].sort((a, b) => compare(items[a]!, items[b]!)).map((
        index,
      ) => items[index]!)
    );
  }

  /** Whether `other` yields the same items in the same order. */
  equals(other: Iterable<T>, equals: (a: T, b: T) => boolean = same): boolean {
    checkIterable("compare", "items", other);
    let index = 0;
    for (const item of other) {
      if (index >= this.size || !equals(this.#get(index++), item)) {
        return false;
      }
    }
    return index === this.size;
  }

  /** Makes room for `extra` more items, and keeps it until {@linkcode Deque.shrinkToFit}. */
  reserve(extra: number): void {
    checkInteger("reserve", "extra", extra, 0, MAX_SLOTS - this.size);
    this.#reserved = Math.max(this.#reserved, this.size + extra);
    if (this.#mask < Math.min(this.#reserved, MAX_BLOCK - 1)) {
      this.#rebuild(this.slice());
    }
    this.#stock();
  }

  /** Gives back spare room, reserved room too. */
  shrinkToFit(): void {
    this.#reserved = 0;
    this.#rebuild(this.slice());
  }

  /** Removes every item. */
  clear(): void {
    this.#rebuild([]);
  }

  /** A shallow copy. */
  clone(): Deque<T> {
    return new Deque(this, { capacity: this.#reserved });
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
    while (this.size > 0) yield this.popFront()!;
  }

  /** Iterates from back to front. */
  reversed(): IterableIterator<T> {
    return this.#walk(-1);
  }

  /** Iterates from front to back. */
  [Symbol.iterator](): IterableIterator<T> {
    return this.#walk(1);
  }

  /** Shows the items under `console.log`. */
  [inspect](...args: unknown[]): string {
    return inspectAs("Deque", this.size, this.slice(), args);
  }

  *#walk(step: number): IterableIterator<T> {
    const version = this.#version();
    for (
      let i = step > 0 ? 0 : this.size - 1;
      i >= 0 && i < this.size;
      i += step
    ) {
      yield this.#get(i);
      this.#checkVersion(version);
    }
  }

  #checkVersion(version: number): void {
    if (version !== this.#version()) throw changedWhileIterating("deque");
  }

  #version(): number {
    return this.#head + this.#tail + this.#drift;
  }

  #get(index: number): T {
    index += this.#head;
    return this.#blocks[index >> this.#shift]![index & this.#mask]!;
  }

  #put(index: number, item: T): void {
    index += this.#head;
    this.#blocks[index >> this.#shift]![index & this.#mask] = item;
  }

  /** Checks an index and counts it from the front. */
  #index(act: string, index: number, min: number, max: number): number {
    checkInteger(act, "index", index, min, max);
    return index < 0 ? index + this.size : index;
  }

  /** Reads one end of a range as arrays do. */
  #bound(index: number): number {
    if (Math.abs(index) === Infinity) return index > 0 ? this.size : 0;
    return Math.min(
      Math.max(this.#index("copy", index, -Infinity, Infinity), 0),
      this.size,
    );
  }

  #countToDiscard(count: number): number {
    if (count !== Infinity) checkInteger("discard", "count", count);
    return Math.min(count, this.size);
  }

  /** Moves the item at `from` to `to`, shifting those between. */
  #move(from: number, to: number): void {
    const item = this.#get(from);
    for (const step = from < to ? 1 : -1; from !== to; from += step) {
      this.#put(from, this.#get(from + step));
    }
    this.#put(to, item);
  }

  /** Reads `items` whole before anything changes, so that it may be this deque. */
  #read(items: Iterable<T>): T[] {
    checkIterable("push", "items", items);
    const copy = [...items];
    checkSize(this.size + copy.length);
    return copy;
  }

  /** Replaces the items with what `change` makes of a copy, and returns how many fewer there are. */
  #rewrite(change: (items: T[]) => T[]): number {
    const { size } = this;
    const version = this.#version();
    const items = change(this.slice());
    this.#checkVersion(version);
    this.#rebuild(items);
    return size - items.length;
  }

  /** Lays `items` out afresh, in blocks with room for at least one more while they are small. */
  #rebuild(items: T[]): void {
    let length = MIN_BLOCK;
    while (
      length < MAX_BLOCK && length <= Math.max(items.length, this.#reserved)
    ) length *= 2;
    this.#shift = 31 - Math.clz32(length);
    this.#mask = length - 1;
    this.#drift = this.#version() + 1;
    this.#blocks = [];
    this.#spare = [];
    this.#head = this.#tail = 0;
    this.#findEnds();
    for (const item of items) this.pushBack(item);
    this.#stock();
  }

  /** Opens a slot at one end, when the block there is full. */
  #extend(front: boolean): void {
    const { size } = this;
    checkSize(size + 1);
    if (size > this.#mask && this.#mask < MAX_BLOCK - 1) {
      this.#rebuild(this.slice());
      if (!front && this.#tail & this.#mask) return;
    }
    const block = this.#spare.pop() ?? this.#newBlock();
    if (front) {
      this.#blocks.unshift(block);
      this.#head += block.length;
      this.#tail += block.length;
    } else this.#blocks.push(block);
    this.#findEnds();
  }

  /** Lets go of the block at one end, which has just emptied. */
  #retire(front: boolean): void {
    if (this.#blocks.length === 1) {
      // The last block stays, so that a deque that is often empty swaps none.
      this.#drift += this.#head + this.#tail;
      this.#head = this.#tail = 1;
      return;
    }
    const block = front ? this.#blocks.shift()! : this.#blocks.pop()!;
    if (front) {
      this.#head = 0;
      this.#tail -= block.length;
      this.#drift += 2 * block.length;
    }
    if (this.#spare.length === 0 || this.#lacksReserve()) {
      this.#spare.push(block);
    }
    this.#findEnds();
  }

  #findEnds(): void {
    this.#front = this.#blocks[0]!;
    this.#back = this.#blocks.at(-1)!;
  }

  #lacksReserve(): boolean {
    return this.#reserved > 0 &&
      (this.#blocks.length + this.#spare.length - 1) << this.#shift <
        this.#reserved;
  }

  #stock(): void {
    while (this.#lacksReserve()) this.#spare.push(this.#newBlock());
  }

  #newBlock(): Block<T> {
    const block = new Array<T | undefined>(this.#mask + 1);
    // An array of any values from the start: one shape for the engine, and no conversion later.
    block[0] = undefined;
    return block;
  }
}

function checkSize(size: number): void {
  checkInteger("grow deque", "size", size, 0, MAX_SLOTS);
}

/** Equality as in `Set` and `Map`. */
function same(a: unknown, b: unknown): boolean {
  return a === b || Object.is(a, b);
}
