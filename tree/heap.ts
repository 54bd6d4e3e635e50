import { checkInteger, checkIterable, MAX_SLOTS } from "../_internal/check.ts";
import { inspect, inspectAs } from "../_internal/inspect.ts";
import {
  changedWhileComparing,
  KeyOrder,
  type OrderOptions,
} from "./_key_order.ts";
import {
  type Ancestors,
  flip,
  type Flips,
  leftChild,
  nearest,
  superior,
  wordsFor,
} from "./_weak_heap.ts";

/** A heap that never held more than this does not shrink by itself, so that small bursts allocate nothing. */
const KEPT_SLOTS = 1024;

/**
 * A heap that gives its smallest item first. Choose `PriorityQueue` for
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
  /**
   * A weak heap: no item is smaller than its {@linkcode superior}. A pop reads one
   * item a level, where a binary heap reads two, and knows them all before it compares any.
   */
  #items: T[] = [];
  #flips: Flips = [];
  readonly #order: KeyOrder<T>;
  /** The greatest size since the array was made, which is about the room that it holds on to. */
  #peak = 0;
  /** Counts changes, to notice one made by the comparator. */
  #version = 0;
  /** Never read: writing it keeps the engine from dropping the early reads of `#replaceTop`. */
  #touched = 0;

  /** Creates a heap of `items`, in O(n). */
  constructor(items?: Iterable<T> | null, options: OrderOptions<T> = {}) {
    this.#order = new KeyOrder("create heap", options);
    checkIterable("create heap", "items", items ??= []);
    for (const item of items) {
      this.#admit("create heap", item);
      this.#append(item);
    }
    const all = this.#items;
    const flips = this.#flips;
    const { compare } = this.#order;
    for (let index = all.length - 1; index > 0; index--) {
      const above = superior(flips, index);
      const item = all[index]!;
      if (!(compare(item, all[above]!) < 0)) continue;
      all[index] = all[above]!;
      all[above] = item;
      flip(flips, index);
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
    const index = items.length;
    const flips = this.#flips;
    let swaps: Ancestors = 0;
    let place = index;
    while (place > 0) {
      const above = superior(flips, place);
      if (!(compare(item, items[above]!) < 0)) break;
      swaps |= 1 << (Math.clz32(above) - Math.clz32(index));
      place = above;
    }
    this.#beginWrite(version);
    this.#append(item);
    for (place = index; swaps !== 0; swaps &= swaps - 1) {
      const above = nearest(swaps, index);
      items[place] = items[above]!;
      flip(flips, place);
      place = above;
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
    const top = this.#replaceTop(items[last]!, last);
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
      ? this.#replaceTop(item, this.size)
      : item;
  }

  /** Removes and yields the smallest item until none is left, new ones included. Leaving early keeps the rest. */
  *drain(): IterableIterator<T> {
    while (this.size > 0) yield this.pop()!;
  }

  /** Gives back spare room. */
  shrinkToFit(): void {
    this.#copyFrom(this, this.size);
  }

  /** Removes every item. */
  clear(): void {
    this.#copyFrom(this, 0);
  }

  /** A shallow copy with the same order. */
  clone(): Heap<T> {
    const copy = new Heap<T>(null, { compare: this.#order.custom });
    copy.#order.copyKind(this.#order);
    copy.#copyFrom(this, this.size);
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

  #append(item: T): void {
    const size = this.#items.push(item);
    if (size <= this.#peak) return;
    this.#peak = size;
    if (this.#flips.length < wordsFor(size)) this.#flips.push(0);
  }

  /** Takes the first `size` items of `source`, which may be this heap, into new arrays. */
  #copyFrom(source: Heap<T>, size: number): void {
    this.#items = source.#items.slice(0, size);
    this.#flips = source.#flips.slice(0, wordsFor(size));
    this.#peak = size;
    this.#version++;
  }

  /** A change compares first and writes afterwards, so that a comparator that throws leaves no trace. */
  #beginWrite(version: number): void {
    if (version !== this.#version) throw changedWhileComparing("heap");
    this.#version = version + 1;
  }

  /**
   * Replaces the smallest of the first `size` items with `item`, and returns
   * it. The next smallest is `item` or on the leftmost path under the root.
   */
  #replaceTop(item: T, size: number): T {
    const items = this.#items;
    const flips = this.#flips;
    const { compare } = this.#order;
    const version = this.#version;
    let leaf = 0;
    let touched = 0;
    for (let next = 1; next < size; next = leftChild(flips, next)) {
      leaf = next;
      // Asking for the type reads the object and runs none of its code, so the whole path is fetched at once.
      touched += +(typeof items[next] === "string");
    }
    this.#touched = touched;
    let swaps: Ancestors = 0;
    // The index of the least item so far. 0 stands for `item`.
    let least = 0;
    for (let index = leaf, bit = 1; index > 0; index >>= 1, bit <<= 1) {
      const rival = least === 0 ? item : items[least]!;
      const wins = +(compare(items[index]!, rival) < 0);
      // Arithmetic, as a branch would be mispredicted half of the time.
      least ^= (least ^ index) & -wins;
      swaps |= bit & -wins;
    }
    this.#beginWrite(version);
    for (; swaps !== 0; swaps &= swaps - 1) {
      const index = nearest(swaps, leaf);
      const displaced = items[index]!;
      items[index] = item;
      item = displaced;
      flip(flips, index);
    }
    const top = items[0]!;
    items[0] = item;
    return top;
  }
}
