import {
  checkFunction,
  checkIterable,
  checkOptions,
} from "../_internal/check.ts";
import { inspect, inspectAs } from "../_internal/inspect.ts";
import { SetAlgebra, type SetLike } from "../_internal/set_algebra.ts";

export type { SetLike } from "../_internal/set_algebra.ts";

/** Options for {@linkcode HashSet}. */
export interface HashSetOptions<T> {
  /**
   * Gives an item's identity: two items are equal when their keys are equal as
   * in a `Set`. Return a primitive that stays the same while the item is in the set.
   */
  key?: ((item: T) => unknown) | undefined;
}

/**
 * A set in insertion order, with `Set`'s interface, set algebra on every runtime,
 * and an optional `key` that gives objects value identity. Choose `BTreeSet`
 * for sorted order.
 *
 * `add`, `has` and `delete` are amortised O(1). It holds as many items as a
 * `Set`: 2^24 in V8.
 *
 * The algebra accepts any set-like, changes neither side, and gives a `HashSet`
 * with this set's `key`. That key decides which items are equal, and where both
 * sides have an item, this set's is the one kept.
 *
 * An iteration sees changes as that of a `Set` does: it leaves out items deleted
 * before their turn, and goes on to those added.
 *
 * `JSON.stringify` writes an array. MessagePack encoders do not call `toJSON`,
 * so give them `toArray()`. The constructor accepts either back.
 *
 * @example
 * ```ts
 * import { HashSet } from "@millrace/std/set";
 * import { assertEquals } from "@std/assert";
 *
 * const online = new HashSet([{ id: 1 }, { id: 2 }], { key: (user) => user.id });
 * assertEquals(online.has({ id: 2 }), true);
 *
 * const invited = new Set([{ id: 2 }, { id: 3 }]);
 * assertEquals(online.intersection(invited).toArray(), [{ id: 2 }]);
 * ```
 */
export class HashSet<T> implements Iterable<T> {
  readonly #key: ((item: T) => unknown) | undefined;
  /** A `Set` of the items, or with a key function, a `Map` from key to item. */
  readonly #items: Set<T> | Map<unknown, T>;

  /** Creates a set of `items`. Of equal ones, the first is kept. */
  constructor(items?: Iterable<T> | null, options: HashSetOptions<T> = {}) {
    checkOptions("create set", options);
    const { key } = options;
    if (key !== undefined) checkFunction("create set", "key", key);
    checkIterable("create set", "items", items ??= []);
    this.#key = key;
    this.#items = key ? new Map() : new Set(items);
    if (key) this.addAll(items);
  }

  /** The number of items. */
  get size(): number {
    return this.#items.size;
  }

  /** Whether there are no items. */
  isEmpty(): boolean {
    return this.#items.size === 0;
  }

  /** Adds an item, unless an equal one is present. */
  add(item: T): this {
    if (this.#key === undefined) (this.#items as Set<T>).add(item);
    else this.#addKeyed(this.#keyOf(item), item);
    return this;
  }

  /** Whether an item equal to `item` is present. */
  has(item: T): boolean {
    return this.#key === undefined
      ? (this.#items as Set<T>).has(item)
      : this.#items.has(this.#keyOf(item));
  }

  /** The stored item that equals `item`, or `undefined`. With a `key` it may be another object. */
  get(item: T): T | undefined {
    if (this.#items instanceof Map) return this.#items.get(this.#keyOf(item));
    return this.#items.has(item) ? item : undefined;
  }

  /** Removes the item that equals `item`, and says whether there was one. */
  delete(item: T): boolean {
    return this.#items.delete(this.#keyOf(item));
  }

  /** Adds items, and says whether any was new. If the iterable or `key` throws, nothing is added. */
  addAll(items: Iterable<T>): boolean {
    checkIterable("add", "items", items);
    const copy = [...items];
    const keys = this.#key && copy.map((item) => this.#keyOf(item));
    const { size } = this;
    copy.forEach((item, index) =>
      keys ? this.#addKeyed(keys[index], item) : this.add(item)
    );
    return this.size > size;
  }

  /** Removes items, and says whether any was present. If the iterable or `key` throws, nothing is removed. */
  deleteAll(items: Iterable<T>): boolean {
    checkIterable("delete", "items", items);
    const keys = Array.from(items, (item) => this.#keyOf(item));
    const { size } = this;
    for (const key of keys) this.#items.delete(key);
    return this.size < size;
  }

  /** Whether every one of `items` is present. True if there are none. */
  hasAll(items: Iterable<T>): boolean {
    checkIterable("search set", "items", items);
    for (const item of items) if (!this.has(item)) return false;
    return true;
  }

  /** Whether at least one of `items` is present. */
  hasAny(items: Iterable<T>): boolean {
    checkIterable("search set", "items", items);
    for (const item of items) if (this.has(item)) return true;
    return false;
  }

  /** A new set of the items that satisfy a type guard. */
  filter<S extends T>(predicate: (item: T) => item is S): HashSet<S>;
  /** A new set of the items that satisfy `predicate`. */
  filter(predicate: (item: T) => unknown): HashSet<T>;
  filter(predicate: (item: T) => unknown): HashSet<T> {
    checkFunction("filter set", "predicate", predicate);
    return this.#like(this.toArray().filter((item) => predicate(item)));
  }

  /** A new set of the items in either set. */
  union<U>(other: SetLike<U>): HashSet<T | U> {
    return this.#against(other).union() as HashSet<T | U>;
  }

  /** A new set of the items in both sets. */
  intersection<U>(other: SetLike<U>): HashSet<T & U> {
    return this.#against(other).intersection() as unknown as HashSet<T & U>;
  }

  /** A new set of the items that are not in `other`. */
  difference(other: SetLike<unknown>): HashSet<T> {
    return this.#against(other).difference();
  }

  /** A new set of the items in just one of the sets. */
  symmetricDifference<U>(other: SetLike<U>): HashSet<T | U> {
    return this.#against(other).symmetricDifference() as HashSet<T | U>;
  }

  /** Whether every item is in `other`. */
  isSubsetOf(other: SetLike<unknown>): boolean {
    return this.#against(other).isSubsetOf();
  }

  /** Whether every item of `other` is present. */
  isSupersetOf(other: SetLike<unknown>): boolean {
    return this.#against(other).isSupersetOf();
  }

  /** Whether no item is in both sets. */
  isDisjointFrom(other: SetLike<unknown>): boolean {
    return this.#against(other).isDisjointFrom();
  }

  /** Whether both sets have the same items, in any order. */
  equals(other: SetLike<unknown>): boolean {
    return this.#against(other).equals();
  }

  /** Removes every item. */
  clear(): void {
    this.#items.clear();
  }

  /** A shallow copy, with the same `key`. */
  clone(): HashSet<T> {
    return this.#like(this.#key ? this : this.#items as Set<T>);
  }

  /** The items in a new array, oldest first. */
  toArray(): T[] {
    return [...this.#items.values()];
  }

  /** The items as an array, which the constructor accepts. */
  toJSON(): T[] {
    return this.toArray();
  }

  /** Calls `callback` with each item, twice over as `Set` does, and this set. */
  forEach(
    callback: (item: T, sameItem: T, set: this) => void,
    thisArg?: unknown,
  ): void {
    checkFunction("iterate set", "callback", callback);
    for (const item of this) callback.call(thisArg, item, item, this);
  }

  /** Removes and yields items, oldest first, until none is left. Leaving early keeps the rest. */
  *drain(): IterableIterator<T> {
    for (const [key, item] of this.#items.entries()) {
      this.#items.delete(key as T);
      yield item;
    }
  }

  /** Iterates over the items, as in `Set`: not over what the `key` option makes of them. */
  keys(): IterableIterator<T> {
    return this.#items.values();
  }

  /** Iterates over the items. */
  values(): IterableIterator<T> {
    return this.#items.values();
  }

  /** Iterates over `[item, item]` pairs, as `Set` does. */
  *entries(): IterableIterator<[T, T]> {
    for (const item of this) yield [item, item];
  }

  /** Iterates over the items, oldest first. */
  [Symbol.iterator](): IterableIterator<T> {
    return this.#items.values();
  }

  /** Shows the items under `console.log`. */
  [inspect](...args: unknown[]): string {
    return inspectAs("HashSet", this.size, this.toArray(), args);
  }

  /** What `#items` files `item` under. Typed `T` to suit both kinds of store. */
  #keyOf(item: T): T {
    const key = this.#key;
    return key === undefined ? item : key(item) as T;
  }

  #addKeyed(key: unknown, item: T): void {
    const items = this.#items as Map<unknown, T>;
    if (!items.has(key)) items.set(key, item);
  }

  #like(items?: Iterable<T>): HashSet<T> {
    return new HashSet(items, { key: this.#key });
  }

  #against(other: SetLike<unknown>): SetAlgebra<HashSet<T>> {
    return new SetAlgebra<HashSet<T>>(this, other, {
      empty: () => this.#like(),
      stored: (item) => this.get(item as T),
      sameEquality: other instanceof HashSet
        ? other.#key === this.#key
        : this.#key === undefined,
    });
  }
}
