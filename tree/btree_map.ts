import { checkFunction } from "../_internal/check.ts";
import { inspect, inspectAs } from "../_internal/inspect.ts";
import { BTree } from "./_btree/tree.ts";
import {
  Cursor,
  deleteRange,
  type RangeBounds,
  type RangeOptions,
} from "./_btree/range.ts";
import type { OrderOptions } from "./_key_order.ts";

/** Stands for a miss, where `undefined` may be a value. */
const MISSING = {};

/**
 * A map sorted by key, with ranges and ranks, in a B+ tree. Choose `Map` if you
 * only look keys up, and `OrderedMap` for the order of insertion.
 *
 * Lookups, changes, `rank` and `at` are O(log n); a range costs O(log n) and
 * then O(1) an entry. Number and string keys need no comparator call, and
 * bigints are exact at any size. Memory follows the size back down.
 *
 * Keys that compare equal are one key, and a key must not change while it is in
 * the map. In the default order, `NaN` or a key of another kind than those
 * present is a miss for `get`, `has` and `delete`, and an error everywhere else.
 *
 * An iterator survives changes: it goes on from the next key after the last that it gave.
 *
 * @example
 * ```ts
 * import { BTreeMap } from "@millrace/std/tree";
 * import { assertEquals } from "@std/assert";
 *
 * const readings = new BTreeMap([[30, "warm"], [10, "cold"], [20, "mild"]]);
 * assertEquals(readings.floor(25), [20, "mild"]);
 * assertEquals([...readings.range({ gt: 10 })], [[20, "mild"], [30, "warm"]]);
 * assertEquals(readings.rank(30), 2);
 * ```
 */
export class BTreeMap<K, V> implements Iterable<[K, V]> {
  readonly #tree: BTree<K, V>;

  /** Creates a map of `entries`, in O(n) if they are sorted. Of equal keys, the last value stays. */
  constructor(
    entries?: Iterable<readonly [K, V]> | null,
    options: OrderOptions<K> = {},
  ) {
    this.#tree = new BTree("map", options);
    this.#tree.setAll(entries ?? []);
  }

  /** The number of entries. */
  get size(): number {
    return this.#tree.root.count;
  }

  /** Whether there are no entries. */
  isEmpty(): boolean {
    return this.size === 0;
  }

  /** The value of `key`, or `undefined` if it is absent. */
  get(key: K): V | undefined {
    return this.#tree.get(key, undefined);
  }

  /** Whether `key` is present. */
  has(key: K): boolean {
    return this.#tree.get(key, MISSING) !== MISSING;
  }

  /** Sets the value of `key`. If an equal key is present, that key stays. */
  set(key: K, value: V): this {
    this.#tree.set(key, value);
    return this;
  }

  /**
   * Sets every entry, in O(n) for sorted entries and an empty map. If the
   * iterable throws, or the default order refuses a key, nothing is set.
   */
  setAll(entries: Iterable<readonly [K, V]>): this {
    this.#tree.setAll(entries);
    return this;
  }

  /** The value of `key`, which is first set to `value` if it is absent. */
  getOrInsert(key: K, value: V): V {
    return this.getOrInsertComputed(key, () => value);
  }

  /** The value of `key`, which is first set to what `compute` returns if it is absent. */
  getOrInsertComputed(key: K, compute: (key: K) => V): V {
    checkFunction("add to map", "compute", compute);
    this.#tree.check(key);
    const found = this.#tree.get(key, MISSING);
    if (found !== MISSING) return found as V;
    const value = compute(key);
    this.#tree.set(key, value);
    return value;
  }

  /** Removes `key`, and says whether it was present. */
  delete(key: K): boolean {
    return this.#tree.delete(key);
  }

  /** Removes the entries within `bounds`, and returns how many. */
  deleteRange(bounds: RangeBounds<K>): number {
    return deleteRange(this.#tree, bounds);
  }

  /** The entry of the least key, or `undefined` if there is none. */
  first(): [K, V] | undefined {
    return this.#tree.at(0);
  }

  /** The entry of the greatest key, or `undefined` if there is none. */
  last(): [K, V] | undefined {
    return this.#tree.at(-1);
  }

  /** Removes and returns the entry of the least key, or `undefined` if there is none. */
  popFirst(): [K, V] | undefined {
    return this.#tree.pop(0);
  }

  /** Removes and returns the entry of the greatest key, or `undefined` if there is none. */
  popLast(): [K, V] | undefined {
    return this.#tree.pop(-1);
  }

  /** The entry of the greatest key at or below `key`, or `undefined`. */
  floor(key: K): [K, V] | undefined {
    return this.#tree.nearest(key, "below", true);
  }

  /** The entry of the least key at or above `key`, or `undefined`. */
  ceiling(key: K): [K, V] | undefined {
    return this.#tree.nearest(key, "above", true);
  }

  /** The entry of the greatest key below `key`, or `undefined`. */
  lower(key: K): [K, V] | undefined {
    return this.#tree.nearest(key, "below", false);
  }

  /** The entry of the least key above `key`, or `undefined`. */
  higher(key: K): [K, V] | undefined {
    return this.#tree.nearest(key, "above", false);
  }

  /** How many keys are below `key`: its index if it is present, and the index that it would get if not. */
  rank(key: K): number {
    return this.#tree.rank(key, false);
  }

  /** The entry at `index` in key order, counted from the end if negative, or `undefined` if out of range. */
  at(index: number): [K, V] | undefined {
    return this.#tree.at(index);
  }

  /** Iterates lazily over the entries within the bounds. Bounds that cross give none. */
  range(options?: RangeOptions<K>): IterableIterator<[K, V]> {
    return new Cursor(this.#tree, "entries", options);
  }

  /** Iterates over the keys, least first. */
  keys(): IterableIterator<K> {
    return new Cursor(this.#tree, "keys");
  }

  /** Iterates over the values, in key order. */
  values(): IterableIterator<V> {
    return new Cursor(this.#tree, "values");
  }

  /** Iterates over the entries, in key order. */
  entries(): IterableIterator<[K, V]> {
    return this.range();
  }

  /** Calls `callback` for each entry, in key order. It may change the map, as during any iteration. */
  forEach(
    callback: (value: V, key: K, map: this) => void,
    thisArg?: unknown,
  ): void {
    checkFunction("iterate map", "callback", callback);
    for (const [key, value] of this) callback.call(thisArg, value, key, this);
  }

  /** Removes and yields the first entry until none is left, new ones included. Leaving early keeps the rest. */
  *drain(): IterableIterator<[K, V]> {
    while (this.size > 0) yield this.popFirst()!;
  }

  /** Removes every entry. */
  clear(): void {
    this.#tree.clear();
  }

  /** A shallow copy with the same order, made in O(n). */
  clone(): BTreeMap<K, V> {
    const copy = new BTreeMap<K, V>(null, { compare: this.#tree.order.custom });
    copy.#tree.copyFrom(this.#tree);
    return copy;
  }

  /** The entries in a new array, in key order. */
  toArray(): [K, V][] {
    return [...this];
  }

  /** The entries as an array of `[key, value]`, which the constructor accepts. */
  toJSON(): [K, V][] {
    return this.toArray();
  }

  /** Shows the nodes for debugging: a line of keys each, indented by depth. A branch lists the greatest key under each child. */
  toString(): string {
    return this.#tree.toString();
  }

  /** Iterates over the entries, in key order. */
  [Symbol.iterator](): IterableIterator<[K, V]> {
    return this.range();
  }

  /** Shows the entries under `console.log`. */
  [inspect](...args: unknown[]): string {
    return inspectAs("BTreeMap", this.size, new Map(this), args);
  }
}
