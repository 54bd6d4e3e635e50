import { checkFunction, checkIterable } from "../_internal/check.ts";
import { inspect, inspectAs } from "../_internal/inspect.ts";
import { SetAlgebra, type SetLike } from "../_internal/set_algebra.ts";
import { BTree } from "./_btree/tree.ts";
import {
  Cursor,
  deleteRange,
  type RangeBounds,
  type RangeOptions,
} from "./_btree/range.ts";
import type { OrderOptions } from "./_key_order.ts";

/**
 * A sorted set with ranges, ranks and set algebra, in a B+ tree. Choose `HashSet`
 * if you need no order, and `Heap` if you only take the smallest.
 *
 * Lookups, changes, `rank` and `at` are O(log n); a range costs O(log n) and
 * then O(1) a value. Memory follows the size back down.
 *
 * Values that compare equal are one value, and a value must not change its order
 * while it is in the set. In the default order, `NaN` or a value of another kind
 * than those present is a miss for `has` and `delete`, and an error wherever it
 * would need a place in the order.
 *
 * The algebra accepts any set-like, changes neither side, and gives a `BTreeSet`
 * in this set's order. That order decides which values are equal, and where both
 * sides have a value, this set's is the one kept.
 *
 * An iterator survives changes: it goes on from the next value after the last that it gave.
 *
 * @example
 * ```ts
 * import { BTreeSet } from "@millrace/std/tree";
 * import { assertEquals } from "@std/assert";
 *
 * const free = new BTreeSet([14, 9, 11, 16]);
 * assertEquals(free.ceiling(10), 11);
 * assertEquals(free.difference(new Set([11, 14])).toArray(), [9, 16]);
 * ```
 */
export class BTreeSet<T> implements Iterable<T> {
  readonly #tree: BTree<T, undefined>;

  /** Creates a set of `values`, in O(n) if they are sorted. Of equal ones, the first is kept. */
  constructor(values?: Iterable<T> | null, options: OrderOptions<T> = {}) {
    this.#tree = new BTree("set", options);
    this.#tree.setAll(values ?? []);
  }

  /** The number of values. */
  get size(): number {
    return this.#tree.root.count;
  }

  /** Whether there are no values. */
  isEmpty(): boolean {
    return this.size === 0;
  }

  /** Whether a value equal to `value` is present. */
  has(value: T): boolean {
    return this.#tree.get(value, false) !== false;
  }

  /** Whether every one of `values` is present. True if there are none. */
  hasAll(values: Iterable<T>): boolean {
    return !this.#some(values, false);
  }

  /** Whether at least one of `values` is present. */
  hasAny(values: Iterable<T>): boolean {
    return this.#some(values, true);
  }

  /** Adds a value, unless an equal one is present. */
  add(value: T): this {
    this.#tree.set(value, undefined);
    return this;
  }

  /**
   * Adds values, and says whether any was new. It is O(n) for sorted values and an
   * empty set. If the iterable throws, or the default order refuses a value, none is added.
   */
  addAll(values: Iterable<T>): boolean {
    const { size } = this;
    this.#tree.setAll(values);
    return this.size > size;
  }

  /** Removes the value that equals `value`, and says whether there was one. */
  delete(value: T): boolean {
    return this.#tree.delete(value);
  }

  /** Removes values, and says whether any was present. If the iterable throws, none is removed. */
  deleteAll(values: Iterable<T>): boolean {
    checkIterable("delete from set", "values", values);
    return [...values].filter((value) => this.delete(value)).length > 0;
  }

  /** Removes the values within `bounds`, and returns how many. */
  deleteRange(bounds: RangeBounds<T>): number {
    return deleteRange(this.#tree, bounds);
  }

  /** The least value, or `undefined` if there is none. */
  first(): T | undefined {
    return this.at(0);
  }

  /** The greatest value, or `undefined` if there is none. */
  last(): T | undefined {
    return this.at(-1);
  }

  /** Removes and returns the least value, or `undefined` if there is none. */
  popFirst(): T | undefined {
    return this.#tree.pop(0)?.[0];
  }

  /** Removes and returns the greatest value, or `undefined` if there is none. */
  popLast(): T | undefined {
    return this.#tree.pop(-1)?.[0];
  }

  /** The greatest value at or below `value`, or `undefined`. */
  floor(value: T): T | undefined {
    return this.#tree.nearest(value, "below", true)?.[0];
  }

  /** The least value at or above `value`, or `undefined`. */
  ceiling(value: T): T | undefined {
    return this.#tree.nearest(value, "above", true)?.[0];
  }

  /** The greatest value below `value`, or `undefined`. */
  lower(value: T): T | undefined {
    return this.#tree.nearest(value, "below", false)?.[0];
  }

  /** The least value above `value`, or `undefined`. */
  higher(value: T): T | undefined {
    return this.#tree.nearest(value, "above", false)?.[0];
  }

  /** How many values are below `value`: its index if it is present, and the index that it would get if not. */
  rank(value: T): number {
    return this.#tree.rank(value, false);
  }

  /** The value at `index` in sorted order, counted from the end if negative, or `undefined` if out of range. */
  at(index: number): T | undefined {
    return this.#tree.at(index)?.[0];
  }

  /** Iterates lazily over the values within the bounds. Bounds that cross give none. */
  range(options?: RangeOptions<T>): IterableIterator<T> {
    return new Cursor(this.#tree, "keys", options);
  }

  /** A new set of the values that satisfy a type guard. */
  filter<S extends T>(predicate: (value: T) => value is S): BTreeSet<S>;
  /** A new set of the values that satisfy `predicate`. */
  filter(predicate: (value: T) => unknown): BTreeSet<T>;
  filter(predicate: (value: T) => unknown): BTreeSet<T> {
    checkFunction("filter set", "predicate", predicate);
    return this.#like(this.toArray().filter((value) => predicate(value)));
  }

  /** A new set of the values in either set. */
  union(other: SetLike<T>): BTreeSet<T> {
    return this.#against(other).union();
  }

  /** A new set of the values in both sets. */
  intersection(other: SetLike<T>): BTreeSet<T> {
    return this.#against(other).intersection();
  }

  /** A new set of the values that are not in `other`. */
  difference(other: SetLike<T>): BTreeSet<T> {
    return this.#against(other).difference();
  }

  /** A new set of the values in just one of the sets. */
  symmetricDifference(other: SetLike<T>): BTreeSet<T> {
    return this.#against(other).symmetricDifference();
  }

  /** Whether every value is in `other`. */
  isSubsetOf(other: SetLike<T>): boolean {
    return this.#against(other).isSubsetOf();
  }

  /** Whether every value of `other` is present. */
  isSupersetOf(other: SetLike<T>): boolean {
    return this.#against(other).isSupersetOf();
  }

  /** Whether no value is in both sets. */
  isDisjointFrom(other: SetLike<T>): boolean {
    return this.#against(other).isDisjointFrom();
  }

  /** Whether both sets have the same values. */
  equals(other: SetLike<T>): boolean {
    return this.#against(other).equals();
  }

  /** Iterates over the values, least first, as `values` does. */
  keys(): IterableIterator<T> {
    return this.range();
  }

  /** Iterates over the values, least first. */
  values(): IterableIterator<T> {
    return this.range();
  }

  /** Iterates over `[value, value]` pairs, as `Set` does. */
  entries(): IterableIterator<[T, T]> {
    return new Cursor(this.#tree, "entries");
  }

  /** Calls `callback` with each value, twice over as `Set` does, and this set. It may change the set. */
  forEach(
    callback: (value: T, sameValue: T, set: this) => void,
    thisArg?: unknown,
  ): void {
    checkFunction("iterate set", "callback", callback);
    for (const value of this) callback.call(thisArg, value, value, this);
  }

  /** Removes and yields the least value until none is left, new ones included. Leaving early keeps the rest. */
  *drain(): IterableIterator<T> {
    while (this.size > 0) yield this.popFirst()!;
  }

  /** Removes every value. */
  clear(): void {
    this.#tree.clear();
  }

  /** A shallow copy with the same order, made in O(n). */
  clone(): BTreeSet<T> {
    const copy = this.#like();
    copy.#tree.copyFrom(this.#tree);
    return copy;
  }

  /** The values in a new array, least first. */
  toArray(): T[] {
    return [...this];
  }

  /** The values as an array, which the constructor accepts. */
  toJSON(): T[] {
    return this.toArray();
  }

  /** Shows the nodes for debugging: a line of values each, indented by depth. A branch lists the greatest value under each child. */
  toString(): string {
    return this.#tree.toString();
  }

  /** Iterates over the values, least first. */
  [Symbol.iterator](): IterableIterator<T> {
    return this.range();
  }

  /** Shows the values under `console.log`. */
  [inspect](...args: unknown[]): string {
    return inspectAs("BTreeSet", this.size, this.toArray(), args);
  }

  /** Whether one of `values` is present, or else whether one is absent. */
  #some(values: Iterable<T>, present: boolean): boolean {
    checkIterable("search set", "values", values);
    for (const value of values) if (this.has(value) === present) return true;
    return false;
  }

  #like(values?: Iterable<T>): BTreeSet<T> {
    return new BTreeSet(values, { compare: this.#tree.order.custom });
  }

  #against(other: SetLike<T>): SetAlgebra<BTreeSet<T>> {
    return new SetAlgebra<BTreeSet<T>>(this, other, {
      empty: () => this.#like(),
      stored: (value) => this.floor(value as T),
      // Even the default order has equal keys that a `Set` tells apart: two `Date`s, or 1 and 1n.
      sameEquality: other instanceof BTreeSet &&
        other.#tree.order.custom === this.#tree.order.custom,
    });
  }
}
