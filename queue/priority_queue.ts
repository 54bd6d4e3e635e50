import {
  checkInteger,
  checkIterable,
  checkOptions,
  invalid,
} from "../_internal/check.ts";
import { inspect, inspectAs } from "../_internal/inspect.ts";
import { Parking } from "./_priority/parking.ts";
import { MAX_ITEMS } from "./_priority/room.ts";
import { SlotHeap } from "./_priority/slot_heap.ts";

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
/** About how many items of a queue stay in the processor's cache. */
const CACHED_ITEMS = 16_384;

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
  /** The parking slots of the items, by priority times `#sign`. */
  #heap = new SlotHeap();
  #parking = new Parking<T>();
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
    return this.#heap.size;
  }

  /** Whether there are no items. */
  isEmpty(): boolean {
    return this.#heap.size === 0;
  }

  /** Adds an item, and returns its handle. The priority is any number but `NaN`. */
  push(item: T, priority: number): PriorityQueueHandle {
    checkPriority("push", priority);
    const heap = this.#heap;
    if (heap.size === MAX_ITEMS) {
      checkInteger("push", "size", heap.size + 1, 0, MAX_ITEMS);
    }
    if (this.#parking.used === this.#parking.room) this.#refitParking();
    heap.push(priority * this.#sign, this.#parking.used);
    return this.#parking.park(item) as PriorityQueueHandle;
  }

  /** Removes and returns the next item, or `undefined` if there is none. */
  pop(): T | undefined {
    return this.#heap.size === 0 ? undefined : this.#removeAt(0);
  }

  /** The next item, or `undefined` if there is none. */
  peek(): T | undefined {
    return this.#heap.size === 0
      ? undefined
      : this.#parking.itemAt(this.#heap.slots[0]!);
  }

  /** The priority of the next item, or `undefined` if there is none. */
  peekPriority(): number | undefined {
    return this.#heap.size === 0 ? undefined : this.#heap.keys[0]! * this.#sign;
  }

  /**
   * Changes the priority of an item, which keeps its time of arrival. Returns
   * false if the item has left, or the handle is another queue's.
   */
  update(handle: PriorityQueueHandle, priority: number): boolean {
    checkPriority("update priority", priority);
    const index = this.#indexOf("update priority", handle);
    if (index >= 0) this.#heap.update(index, priority * this.#sign);
    return index >= 0;
  }

  /** Removes an item. Returns false if it has left, or the handle is another queue's. */
  delete(handle: PriorityQueueHandle): boolean {
    const index = this.#indexOf("delete item", handle);
    if (index >= 0) this.#removeAt(index);
    return index >= 0;
  }

  /** Removes and yields the next item until none is left, new ones included. Leaving early keeps the rest. */
  *drain(): IterableIterator<T> {
    while (this.#heap.size > 0) yield this.pop()!;
  }

  /** Removes every item. */
  clear(): void {
    this.#heap = new SlotHeap();
    this.#parking = new Parking();
  }

  /** A shallow copy. The handles given out so far work on both queues. */
  clone(): PriorityQueue<T> {
    const order = this.#sign > 0 ? "min" : "max";
    const copy = new PriorityQueue<T>(null, { order });
    copy.#heap.refit(this.#heap);
    copy.#parking = this.#parking.copied(copy.#heap.slots, this.size);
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
    return inspectAs("PriorityQueue", this.#heap.size, this.toJSON(), args);
  }

  *#drainEntries(): IterableIterator<[T, number]> {
    while (this.#heap.size > 0) {
      const priority = this.peekPriority()!;
      yield [this.pop()!, priority];
    }
  }

  #indexOf(act: string, handle: PriorityQueueHandle): number {
    if (typeof handle !== "number") {
      throw invalid(act, "handle must be what push() returned", handle);
    }
    const slot = this.#parking.find(handle);
    return slot < 0 ? -1 : this.#heap.indexOf(slot, this.#parking.room);
  }

  #removeAt(index: number): T {
    const heap = this.#heap;
    const slot = heap.slots[index]!;
    heap.removeAt(index);
    // About one time in 16, fetch the 85 items of the heap's top four levels, which
    // include most of the next 16 to leave. One at a time, each would wait for memory.
    if (heap.size > CACHED_ITEMS && (slot & 15) === 0) {
      this.#parking.fetch(heap.slots, 85);
    }
    const item = this.#parking.release(slot);
    const room = heap.slots.length;
    if (heap.size < room >> 3 && room > KEPT_SLOTS) {
      this.#refitParking();
      heap.refit();
    }
    return item;
  }

  #refitParking(): void {
    const heap = this.#heap;
    this.#parking = this.#parking.refitted(heap.slots, heap.size);
    heap.forgetIndices();
  }
}

function checkPriority(act: string, priority: number): void {
  if (typeof priority === "number" && priority === priority) return;
  const rule = "priority must be a number other than NaN";
  throw invalid(act, rule, priority, "number");
}
