import { checkFunction } from "../_internal/check.ts";
import { inspect, inspectAs } from "../_internal/inspect.ts";
import { EntryTable } from "./_entry_table.ts";
import { readPairs } from "./_pairs.ts";

/**
 * A `Map` whose order can be read and changed at both ends. Choose `Map` if
 * insertion order is enough, `BTreeMap` for key order, and `LruCache` for a cache.
 *
 * Every operation on one entry is amortised O(1). It holds up to 2^24 entries,
 * as a `Map` does in V8.
 *
 * An iteration sees changes as that of a `Map` does: it leaves out entries
 * deleted before their turn, and goes on to those added ahead of it. Moving an
 * entry makes it throw a `TypeError`. {@linkcode OrderedMap.drain} allows that too.
 *
 * @example
 * ```ts
 * import { OrderedMap } from "@millrace/std/map";
 * import { assertEquals } from "@std/assert";
 *
 * const cache = new OrderedMap([["a", 1], ["b", 2], ["c", 3]]);
 * cache.moveToBack("a"); // Just used.
 * assertEquals(cache.popFirst(), ["b", 2]); // Least recently used.
 * assertEquals([...cache.keys()], ["c", "a"]);
 * ```
 */
export class OrderedMap<K, V> implements Iterable<[K, V]> {
  readonly #table = new EntryTable<K, V>();

  /** Creates a map by setting each of `entries`. */
  constructor(entries?: Iterable<readonly [K, V]> | null) {
    this.setAll(entries ?? []);
  }

  /** The number of entries. */
  get size(): number {
    return this.#table.size;
  }

  /** Whether there are no entries. */
  isEmpty(): boolean {
    return this.size === 0;
  }

  /** Whether `key` is present. */
  has(key: K): boolean {
    return this.#table.find(key) !== 0;
  }

  /** The value of `key`, or `undefined`. The order stays as it is. */
  get(key: K): V | undefined {
    return this.#table.values[this.#table.find(key)];
  }

  /** The value of `key`, even if that is `undefined`, or `fallback` if the key is absent. */
  getOrDefault<D = V>(key: K, fallback: D): V | D {
    const slot = this.#table.find(key);
    return slot === 0 ? fallback : this.#table.values[slot]!;
  }

  /** Sets the value of `key`. A new key goes to the back; one that is present keeps its place. */
  set(key: K, value: V): this {
    const slot = this.#table.claim(key);
    this.#table.values[slot] = value;
    return this;
  }

  /** The value of `key`, which is first set to `value`, at the back, if it is absent. */
  getOrInsert(key: K, value: V): V {
    return this.getOrInsertComputed(key, () => value);
  }

  /** The value of `key`, which is first set to what `compute` gives, at the back, if it is absent. */
  getOrInsertComputed(key: K, compute: (key: K) => V): V {
    checkFunction("insert", "compute", compute);
    const slot = this.#table.find(key);
    if (slot !== 0) return this.#table.values[slot]!;
    const value = compute(key);
    this.set(key, value);
    return value;
  }

  /** Sets each of `entries` in order. If the iterable throws or gives something else, nothing changes. */
  setAll(entries: Iterable<readonly [K, V]>): this {
    for (const [key, value] of readPairs(entries)) this.set(key, value);
    return this;
  }

  /** Removes `key`, and says whether it was present. */
  delete(key: K): boolean {
    const slot = this.#table.find(key);
    if (slot !== 0) this.#table.remove(slot);
    return slot !== 0;
  }

  /** The front entry, or `undefined` if there is none. */
  first(): [K, V] | undefined {
    return this.#table.pair(this.#table.order.first);
  }

  /** The back entry, or `undefined` if there is none. */
  last(): [K, V] | undefined {
    return this.#table.pair(this.#table.order.last);
  }

  /** Removes and returns the front entry, or `undefined` if there is none. */
  popFirst(): [K, V] | undefined {
    const pair = this.first();
    if (pair) this.#table.remove(this.#table.order.first);
    return pair;
  }

  /** Removes and returns the back entry, or `undefined` if there is none. */
  popLast(): [K, V] | undefined {
    const pair = this.last();
    if (pair) this.#table.remove(this.#table.order.last);
    return pair;
  }

  /** Makes `key` the front entry, and says whether it is present. */
  moveToFront(key: K): boolean {
    return this.#move(key, false);
  }

  /** Makes `key` the back entry, and says whether it is present. */
  moveToBack(key: K): boolean {
    return this.#move(key, true);
  }

  /** Removes every entry. */
  clear(): void {
    this.#table.clear();
  }

  /** A shallow copy. */
  clone(): OrderedMap<K, V> {
    return new OrderedMap(this);
  }

  /** The entries in a new array, front first. */
  toArray(): [K, V][] {
    return [...this];
  }

  /** The entries as an array of `[key, value]`, which the constructor accepts. */
  toJSON(): [K, V][] {
    return this.toArray();
  }

  /** Calls `callback` with each value, its key and this map, front first. */
  forEach(
    callback: (value: V, key: K, map: this) => void,
    thisArg?: unknown,
  ): void {
    checkFunction("iterate map", "callback", callback);
    for (const [key, value] of this) callback.call(thisArg, value, key, this);
  }

  /** Removes and yields entries from the front until none is left, new ones included. Leaving early keeps the rest. */
  *drain(): IterableIterator<[K, V]> {
    while (this.size > 0) yield this.popFirst()!;
  }

  /** Iterates over the keys, front first. */
  keys(): IterableIterator<K> {
    return this.#walk(true, (slot) => this.#table.key(slot));
  }

  /** Iterates over the values, front first. */
  values(): IterableIterator<V> {
    return this.#walk(true, (slot) => this.#table.values[slot]!);
  }

  /** Iterates over the entries, front first. */
  entries(): IterableIterator<[K, V]> {
    return this.#walk(true, (slot) => this.#table.pair(slot)!);
  }

  /** Iterates over the entries, back first. */
  reversed(): IterableIterator<[K, V]> {
    return this.#walk(false, (slot) => this.#table.pair(slot)!);
  }

  /** Iterates over the entries, front first. */
  [Symbol.iterator](): IterableIterator<[K, V]> {
    return this.entries();
  }

  /** Shows the entries under `console.log`. */
  [inspect](...args: unknown[]): string {
    return inspectAs("OrderedMap", this.size, new Map(this), args);
  }

  #walk<R>(forward: boolean, read: (slot: number) => R): IterableIterator<R> {
    return this.#table.order.walk(forward, read);
  }

  #move(key: K, toBack: boolean): boolean {
    const slot = this.#table.find(key);
    if (slot !== 0) this.#table.order.move(slot, toBack);
    return slot !== 0;
  }
}
