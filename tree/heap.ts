import { checkInteger, checkIterable, MAX_SLOTS } from "../_internal/check.ts";
import { inspect, inspectAs } from "../_internal/inspect.ts";
import {
  changedWhileComparing,
  KeyOrder,
  type OrderOptions,
} from "./_key_order.ts";

/** A heap that never held more than this does not shrink by itself, so that small bursts allocate nothing. */
const KEPT_SLOTS = 1024;
/** About how many items at the top of a heap stay in the processor's cache. */
const CACHED_SLOTS = 512;

/**
 * A binary heap that gives its smallest item first. Choose `PriorityQueue` for
 * number priorities, ties in arrival order, or changing a priority, and
 * `BTreeSet` to search or scan in order.
 *
 * `peek` is O(1), `push` and `pop` are O(log n), and it is built in O(n). Equal
 * items are all kept, and leave in no set order. An item must not change its
 * order while it is in the heap. Memory follows the size back down. It holds up
 * to 2^26 items.
 *
 * Iteration goes through a copy, smallest first, so it does not see later changes.
 *
 * @example
 * ```ts
 * import { descend, Heap } from "@millrace/std/tree";
 * import { assertEquals } from "@std/assert";
 *
 * const heap = new Heap([2, 9, 4], { compare: descend });
 * heap.push(7);
 * assertEquals(heap.pop(), 9);
 * assertEquals([...heap.drain()], [7, 4, 2]);
 * ```
 */
export class Heap<T> implements Iterable<T> {
  /** No item is smaller than its parent, which for index `i` is at `(i - 1) >> 1`. */
  #items: T[] = [];
  readonly #order: KeyOrder<T>;
  /** The greatest size since the array was made, which is about the room that it holds on to. */
  #peak = 0;
  /** Counts changes, to notice one made by the comparator. */
  #version = 0;
  /** Never read: writing it keeps the engine from dropping the early reads of `#sink`. */
  #touched = 0;

  /** Creates a heap of `items`, in O(n). */
  constructor(items?: Iterable<T> | null, options: OrderOptions<T> = {}) {
    this.#order = new KeyOrder("create heap", options);
    checkIterable("create heap", "items", items ??= []);
    for (const item of items) {
      this.#admit("create heap", item);
      this.#items.push(item);
    }
    const size = this.#peak = this.size;
    for (let i = (size >> 1) - 1; i >= 0; i--) {
      this.#sink(i, this.#items[i]!, size);
    }
  }

  /** The number of items. */
  get size(): number {
    return this.#items.length;
  }

  /** Whether there are no items. */
  isEmpty(): boolean {
    return this.size === 0;
  }

  /** Adds an item. */
  push(item: T): void {
    this.#admit("push", item);
    const items = this.#items;
    const { compare } = this.#order;
    const version = this.#version;
    let index = items.length;
    let place = index;
    while (place > 0 && compare(item, items[(place - 1) >> 1]!) < 0) {
      place = (place - 1) >> 1;
    }
    this.#beginWrite(version);
    if (items.push(item) > this.#peak) this.#peak = index + 1;
    while (index > place) {
      const parent = (index - 1) >> 1;
      items[index] = items[parent]!;
      index = parent;
    }
    items[place] = item;
  }

  /** Adds items. If the iterable throws, nothing is added; if an item is refused, those before it stay. */
  pushAll(items: Iterable<T>): void {
    checkIterable("push", "items", items);
    for (const item of [...items]) this.push(item);
  }

  /** Removes and returns the smallest item, or `undefined` if there is none. */
  pop(): T | undefined {
    const items = this.#items;
    const last = items.length - 1;
    if (last < 0) return undefined;
    const top = this.#sink(0, items[last]!, last);
    items.pop();
    if (last < this.#peak >> 3 && this.#peak > KEPT_SLOTS) this.shrinkToFit();
    return top;
  }

  /** The smallest item, or `undefined` if there is none. */
  peek(): T | undefined {
    return this.#items[0];
  }

  /** Adds an item, then removes and returns the smallest, faster than the two calls. It keeps the greatest items of a stream. */
  pushPop(item: T): T {
    this.#order.admit("push", item, this.isEmpty());
    const { compare } = this.#order;
    return this.size > 0 && compare(this.#items[0]!, item) < 0
      ? this.#sink(0, item, this.size)
      : item;
  }

  /** Removes and yields the smallest item until none is left, new ones included. Leaving early keeps the rest. */
  *drain(): IterableIterator<T> {
    while (this.size > 0) yield this.pop()!;
  }

  /** Gives back spare room. */
  shrinkToFit(): void {
    this.#replace(this.#items.slice());
  }

  /** Removes every item. */
  clear(): void {
    this.#replace([]);
  }

  /** A shallow copy with the same order. */
  clone(): Heap<T> {
    const copy = new Heap<T>(null, { compare: this.#order.custom });
    copy.#order.copyKind(this.#order);
    copy.#replace(this.#items.slice());
    return copy;
  }

  /** The items in a new array, smallest first, in O(n log n). */
  toArray(): T[] {
    return [...this];
  }

  /** The items as an array, smallest first, which the constructor accepts. */
  toJSON(): T[] {
    return this.toArray();
  }

  /** Iterates in the order in which the items would be popped: O(n) to start, then O(log n) an item. */
  [Symbol.iterator](): IterableIterator<T> {
    return this.clone().drain();
  }

  /** Shows the items under `console.log`. */
  [inspect](...args: unknown[]): string {
    return inspectAs("Heap", this.size, this.toArray(), args);
  }

  #admit(act: string, item: T): void {
    const size = this.#items.length;
    if (size >= MAX_SLOTS) checkInteger(act, "size", size + 1, 0, MAX_SLOTS);
    this.#order.admit(act, item, size === 0);
  }

  #replace(items: T[]): void {
    this.#items = items;
    this.#peak = items.length;
    this.#version++;
  }

  /** A change compares first and writes afterwards, so that a comparator that throws leaves no trace. */
  #beginWrite(version: number): void {
    if (version !== this.#version) throw changedWhileComparing("heap");
    this.#version = version + 1;
  }

  /**
   * Replaces the item at `top` with `item` among the first `size`, and returns
   * it. As in Wegener's bottom-up heapsort, it follows the smaller children to
   * a leaf and climbs back to the place, which about halves the comparisons.
   */
  #sink(top: number, item: T, size: number): T {
    const items = this.#items;
    const { compare } = this.#order;
    const version = this.#version;
    let place = top;
    let child = 2 * top + 1;
    let touched = 0;
    for (; child + 1 < size; child = 2 * place + 1) {
      if (child > CACHED_SLOTS) touched += fetchBelow(items, child, size);
      place = compare(items[child + 1]!, items[child]!) < 0 ? child + 1 : child;
    }
    this.#touched = touched;
    if (child < size) place = child;
    while (place > top && compare(item, items[place]!) < 0) {
      place = (place - 1) >> 1;
    }
    this.#beginWrite(version);
    for (; place >= top; place = (place - 1) >> 1) {
      const displaced = items[place]!;
      items[place] = item;
      item = displaced;
    }
    return item;
  }
}

/**
 * Starts to fetch what the next steps down from `child` and its sibling will
 * need, which a deep heap would otherwise wait for one piece at a time. It runs
 * none of the items' code, and the result means nothing.
 */
function fetchBelow(items: unknown[], child: number, size: number): number {
  const next = 2 * child + 1;
  if (next + 3 >= size) return 0;
  // The four items one level down: asking for the type reads the object.
  const touched = +(typeof items[next] === "string") +
    +(typeof items[next + 1] === "string") +
    +(typeof items[next + 2] === "string") +
    +(typeof items[next + 3] === "string");
  const far = 4 * next + 3;
  if (far + 15 >= size) return touched;
  // The cache lines of the sixteen slots three levels down.
  return touched + +(items[far] === null) + +(items[far + 8] === null) +
    +(items[far + 15] === null);
}
