import {
  checkInteger,
  checkIterable,
  checkOptions,
  invalid,
  MAX_SLOTS,
} from "../_internal/check.ts";
import { inspect, inspectAs } from "../_internal/inspect.ts";
import { MIN_SLOTS, Parking } from "./_parking.ts";

/** Options for {@linkcode PriorityQueue}. */
export interface PriorityQueueOptions {
  /** Whether the lowest priority leaves first, which is the default, or the highest. */
  order?: "min" | "max" | undefined;
}

/** Names one push, for `update` and `delete`. It is opaque, never reused, and keeps nothing alive. */
export type PriorityQueueHandle = number & {
  /** Keeps other numbers out at compile time. It does not exist at run time. */
  readonly __brand: "PriorityQueueHandle";
};

/** A queue of up to this many slots does not shrink by itself, so that small bursts allocate nothing. */
const KEPT_SLOTS = 1024;

/**
 * A queue whose items leave by a number priority, lowest first by default, and
 * in arrival order where priorities are equal. Choose `Heap` to order items by
 * a comparator.
 *
 * `peek` is O(1); `push`, `pop`, `update` and `delete` are amortised O(log n).
 * Memory follows the size back down. It holds up to 7 × 2^22 items.
 *
 * Iteration goes through a copy, in the order of leaving, so it does not see later changes.
 *
 * @example
 * ```ts
 * import { PriorityQueue } from "@millrace/std/queue";
 * import { assertEquals } from "@std/assert";
 *
 * const jobs = new PriorityQueue<string>();
 * jobs.push("index", 2);
 * jobs.push("resize", 2);
 * const mail = jobs.push("mail", 5);
 * jobs.update(mail, 1);
 * assertEquals([...jobs.drain()], ["mail", "index", "resize"]);
 * ```
 */
export class PriorityQueue<T> implements Iterable<T> {
  /** A min-heap of the priorities times `#sign`, in which index `i` has the four children from `4 * i + 1`. */
  #keys: Float64Array = new Float64Array(MIN_SLOTS);
  /** The parking slot of the item at each index of the heap. */
  #slots: Int32Array = new Int32Array(MIN_SLOTS);
  /** The reverse: the index in the heap of the item in each slot. It is made when a handle is first used, so that other queues need not keep it up. */
  #indices: Int32Array | undefined = undefined;
  #parking = new Parking<T>(MIN_SLOTS);
  #size = 0;
  /** Never read: writing it keeps the engine from dropping the early reads of `#sink`. */
  #touched = NaN;
  /** 1 for "min", -1 for "max". */
  readonly #sign: number;

  /** Creates a queue of `[item, priority]` pairs, which arrive in the order given. */
  constructor(
    entries?: Iterable<readonly [item: T, priority: number]> | null,
    options: PriorityQueueOptions = {},
  ) {
    const act = "create queue";
    checkOptions(act, options);
    const { order = "min" } = options;
    if (order !== "min" && order !== "max") {
      throw invalid(act, 'order must be "min" or "max"', order, "string");
    }
    this.#sign = order === "min" ? 1 : -1;
    checkIterable(act, "entries", entries ??= []);
    for (const entry of entries) {
      if (!Array.isArray(entry)) {
        throw invalid(act, "an entry must be an [item, priority] pair", entry);
      }
      this.push(entry[0], entry[1]);
    }
  }

  /** The number of items. */
  get size(): number {
    return this.#size;
  }

  /** Whether there are no items. */
  isEmpty(): boolean {
    return this.#size === 0;
  }

  /** Adds an item, and returns its handle. The priority is any number but `NaN`. */
  push(item: T, priority: number): PriorityQueueHandle {
    checkPriority("push", priority);
    const room = this.#slots.length;
    if (this.#size === room - (room >> 3)) this.#grow();
    const slot = this.#parking.park(item);
    this.#rise(this.#size++, priority * this.#sign, slot);
    return this.#parking.tickets[slot] as PriorityQueueHandle;
  }

  /** Removes and returns the next item, or `undefined` if there is none. */
  pop(): T | undefined {
    return this.#size === 0 ? undefined : this.#removeAt(0);
  }

  /** The next item, or `undefined` if there is none. */
  peek(): T | undefined {
    return this.#size === 0 ? undefined : this.#parking.items[this.#slots[0]!];
  }

  /** The priority of the next item, or `undefined` if there is none. */
  peekPriority(): number | undefined {
    return this.#size === 0 ? undefined : this.#keys[0]! * this.#sign;
  }

  /**
   * Changes the priority of an item, which keeps its time of arrival. Returns
   * false if the item has left, or the handle is another queue's.
   */
  update(handle: PriorityQueueHandle, priority: number): boolean {
    checkPriority("update priority", priority);
    const index = this.#indexOf("update priority", handle);
    if (index < 0) return false;
    const key = priority * this.#sign;
    const slot = this.#slots[index]!;
    this.#rise(key > this.#keys[index]! ? this.#sink(index) : index, key, slot);
    return true;
  }

  /** Removes an item. Returns false if it has left, or the handle is another queue's. */
  delete(handle: PriorityQueueHandle): boolean {
    const index = this.#indexOf("delete item", handle);
    if (index >= 0) this.#removeAt(index);
    return index >= 0;
  }

  /** Removes and yields the next item until none is left, new ones included. Leaving early keeps the rest. */
  *drain(): IterableIterator<T> {
    while (this.#size > 0) yield this.pop()!;
  }

  /** Removes every item. */
  clear(): void {
    this.#copyFrom(new PriorityQueue<T>(), MIN_SLOTS);
  }

  /** A shallow copy. The handles given out so far work on both queues. */
  clone(): PriorityQueue<T> {
    const order = this.#sign > 0 ? "min" : "max";
    const copy = new PriorityQueue<T>(null, { order });
    copy.#copyFrom(this, this.#slots.length);
    return copy;
  }

  /** Iterates over `[item, priority]` pairs, in the order of leaving. */
  entries(): IterableIterator<[item: T, priority: number]> {
    return this.clone().#drainEntries();
  }

  /** The items in a new array, in the order of leaving, in O(n log n). */
  toArray(): T[] {
    return [...this];
  }

  /** An array of `[item, priority]` in the order of leaving, which the constructor accepts. JSON cannot hold an infinite priority. */
  toJSON(): [item: T, priority: number][] {
    return [...this.entries()];
  }

  /** Iterates over the items in the order of leaving: O(n) to start, then O(log n) an item. */
  [Symbol.iterator](): IterableIterator<T> {
    return this.clone().drain();
  }

  /** Shows the items and their priorities under `console.log`. */
  [inspect](...args: unknown[]): string {
    return inspectAs("PriorityQueue", this.#size, this.toJSON(), args);
  }

  *#drainEntries(): IterableIterator<[T, number]> {
    while (this.#size > 0) {
      const priority = this.peekPriority()!;
      yield [this.pop()!, priority];
    }
  }

  #indexOf(act: string, handle: PriorityQueueHandle): number {
    if (typeof handle !== "number") {
      throw invalid(act, "handle must be what push() returned", handle);
    }
    const slot = this.#parking.find(handle);
    if (slot < 0) return -1;
    if (this.#indices === undefined) {
      this.#indices = new Int32Array(this.#slots.length);
      for (let i = 0; i < this.#size; i++) this.#indices[this.#slots[i]!] = i;
    }
    return this.#indices[slot]!;
  }

  #removeAt(index: number): T {
    const slot = this.#slots[index]!;
    const last = --this.#size;
    if (index < last) {
      this.#rise(this.#sink(index), this.#keys[last]!, this.#slots[last]!);
    }
    const item = this.#parking.release(slot);
    const room = this.#slots.length;
    if (last < room >> 4 && room > KEPT_SLOTS) this.#copyFrom(this, room >> 2);
    return item;
  }

  /** Moves a hole from `index` down to a leaf, past the first to leave of each four children, and returns where it is. */
  #sink(index: number): number {
    const keys = this.#keys;
    const slots = this.#slots;
    const indices = this.#indices;
    const size = this.#size;
    let touched = 0;
    for (let first = 4 * index + 1; first < size; first = 4 * index + 1) {
      // Reading the next level's cache lines now hides their latency in a large heap.
      const below = 4 * first + 1;
      if (below + 15 < size) {
        touched += keys[below]! + keys[below + 8]! + keys[below + 15]!;
      }
      let best = first + 3 < size ? leastOfFour(keys, first) : -1;
      if (best < 0) best = this.#firstToLeave(first, Math.min(first + 4, size));
      keys[index] = keys[best]!;
      const slot = slots[index] = slots[best]!;
      if (indices !== undefined) indices[slot] = index;
      index = best;
    }
    this.#touched = touched;
    return index;
  }

  /** The index from `start` up to `end` whose item leaves first. */
  #firstToLeave(start: number, end: number): number {
    let best = start;
    for (let i = start + 1; i < end; i++) {
      if (this.#precedes(this.#keys[i]!, this.#slots[i]!, best)) best = i;
    }
    return best;
  }

  /** Whether an item leaves before the one at `index`. */
  #precedes(key: number, slot: number, index: number): boolean {
    const other = this.#keys[index]!;
    if (key !== other) return key < other;
    const { tickets } = this.#parking;
    return tickets[slot]! < tickets[this.#slots[index]!]!;
  }

  /** Moves a hole from `index` up to where an item belongs, and fills it. */
  #rise(index: number, key: number, slot: number): void {
    const keys = this.#keys;
    while (index > 0) {
      const parent = (index - 1) >> 2;
      if (!this.#precedes(key, slot, parent)) break;
      this.#put(index, keys[parent]!, this.#slots[parent]!);
      index = parent;
    }
    this.#put(index, key, slot);
  }

  #put(index: number, key: number, slot: number): void {
    this.#keys[index] = key;
    this.#slots[index] = slot;
    if (this.#indices !== undefined) this.#indices[slot] = index;
  }

  #grow(): void {
    // V8 makes a new array of more than half of `MAX_SLOTS` a slow dictionary.
    checkInteger("push", "size", this.#size + 1, 0, MAX_SLOTS / 2 * 7 / 8);
    this.#copyFrom(this, this.#slots.length * 2);
  }

  /** Takes the items of `source`, which may be this queue, into new arrays of `room` slots. */
  #copyFrom(source: PriorityQueue<T>, room: number): void {
    const size = source.#size;
    const keys = new Float64Array(room);
    const slots = new Int32Array(room);
    keys.set(source.#keys.subarray(0, size));
    slots.set(source.#slots.subarray(0, size));
    this.#parking = room < source.#slots.length
      ? source.#parking.shrunk(room, slots.subarray(0, size))
      : source.#parking.grown(room);
    this.#keys = keys;
    this.#slots = slots;
    this.#indices = undefined;
    this.#size = size;
  }
}

/** The index of the least of four keys, or -1 if two are equal. It has no branch that random keys would mispredict. */
function leastOfFour(keys: Float64Array, first: number): number {
  const a = keys[first]!, b = keys[first + 1]!;
  const c = keys[first + 2]!, d = keys[first + 3]!;
  if (a === b || a === c || a === d || b === c || b === d || c === d) return -1;
  const left = +(b < a);
  const right = 2 + +(d < c);
  const rightWins = (+(c < a) & +(c < b)) | (+(d < a) & +(d < b));
  return first + left + ((right - left) & -rightWins);
}

function checkPriority(act: string, priority: number): void {
  if (typeof priority === "number" && priority === priority) return;
  const rule = "priority must be a number other than NaN";
  throw invalid(act, rule, priority, "number");
}
