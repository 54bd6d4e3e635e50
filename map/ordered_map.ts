import { Chain } from "../_internal/chain.ts";
import { changedWhileIterating, checkFunction } from "../_internal/check.ts";
import { inspect, inspectAs } from "../_internal/inspect.ts";
import { readPairs } from "./_pairs.ts";

/**
 * A removed entry holds no key or value, and keeps its `prev`: an iterator that
 * stands on it follows that back to an entry that is still there.
 */
interface Entry<K, V> {
  key: K;
  value: V;
  prev: Entry<K, V> | undefined;
  next: Entry<K, V> | undefined;
}

/** The key of a removed entry. */
const REMOVED: unknown = {};

/**
 * A `Map` whose order can be read and changed at both ends: the core of an LRU
 * cache. Choose `Map` if insertion order is enough, and `BTreeMap` for key order.
 *
 * Every operation on one entry is amortised O(1). It holds as many entries as a
 * `Map`: 2^24 in V8.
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
  readonly #entries = new Map<K, Entry<K, V>>();
  readonly #chain = new Chain<Entry<K, V>>();
  /** Counts moves, for iterators to notice. */
  #moves = 0;

  /** Creates a map by setting each of `entries`. */
  constructor(entries?: Iterable<readonly [K, V]> | null) {
    this.setAll(entries ?? []);
  }

  /** The number of entries. */
  get size(): number {
    return this.#entries.size;
  }

  /** Whether there are no entries. */
  isEmpty(): boolean {
    return this.size === 0;
  }

  /** Whether `key` is present. */
  has(key: K): boolean {
    return this.#entries.has(key);
  }

  /** The value of `key`, or `undefined`. The order stays as it is. */
  get(key: K): V | undefined {
    return this.#entries.get(key)?.value;
  }

  /** The value of `key`, even if that is `undefined`, or `fallback` if the key is absent. */
  getOrDefault<D = V>(key: K, fallback: D): V | D {
    const entry = this.#entries.get(key);
    return entry ? entry.value : fallback;
  }

  /** Sets the value of `key`. A new key goes to the back; one that is present keeps its place. */
  set(key: K, value: V): this {
    const present = this.#entries.get(key);
    if (present !== undefined) {
      present.value = value;
      return this;
    }
    const entry: Entry<K, V> = {
      // A `Map` stores -0 as 0.
      key: key === 0 ? 0 as K : key,
      value,
      prev: undefined,
      next: undefined,
    };
    this.#entries.set(key, entry);
    this.#chain.link(entry, this.#chain.last, undefined);
    return this;
  }

  /** The value of `key`, which is first set to `value`, at the back, if it is absent. */
  getOrInsert(key: K, value: V): V {
    return this.getOrInsertComputed(key, () => value);
  }

  /** The value of `key`, which is first set to what `compute` gives, at the back, if it is absent. */
  getOrInsertComputed(key: K, compute: (key: K) => V): V {
    checkFunction("insert", "compute", compute);
    const entry = this.#entries.get(key);
    if (entry) return entry.value;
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
    const entry = this.#entries.get(key);
    if (entry) this.#remove(entry);
    return entry !== undefined;
  }

  /** The front entry, or `undefined` if there is none. */
  first(): [K, V] | undefined {
    return this.#chain.first && toPair(this.#chain.first);
  }

  /** The back entry, or `undefined` if there is none. */
  last(): [K, V] | undefined {
    return this.#chain.last && toPair(this.#chain.last);
  }

  /** Removes and returns the front entry, or `undefined` if there is none. */
  popFirst(): [K, V] | undefined {
    const pair = this.first();
    if (pair) this.#remove(this.#chain.first!);
    return pair;
  }

  /** Removes and returns the back entry, or `undefined` if there is none. */
  popLast(): [K, V] | undefined {
    const pair = this.last();
    if (pair) this.#remove(this.#chain.last!);
    return pair;
  }

  /** Makes `key` the front entry, and says whether it is present. */
  moveToFront(key: K): boolean {
    const entry = this.#entries.get(key);
    if (!entry) return false;
    this.#chain.moveToFront(entry);
    this.#moves++;
    return true;
  }

  /** Makes `key` the back entry, and says whether it is present. */
  moveToBack(key: K): boolean {
    const entry = this.#entries.get(key);
    if (!entry) return false;
    this.#chain.moveToBack(entry);
    this.#moves++;
    return true;
  }

  /** Removes every entry, in O(n). */
  clear(): void {
    while (this.#chain.first) this.#unlink(this.#chain.first);
    this.#entries.clear();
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
    return this.#walk(true, (entry) => entry.key);
  }

  /** Iterates over the values, front first. */
  values(): IterableIterator<V> {
    return this.#walk(true, (entry) => entry.value);
  }

  /** Iterates over the entries, front first. */
  entries(): IterableIterator<[K, V]> {
    return this.#walk(true, toPair);
  }

  /** Iterates over the entries, back first. */
  reversed(): IterableIterator<[K, V]> {
    return this.#walk(false, toPair);
  }

  /** Iterates over the entries, front first. */
  [Symbol.iterator](): IterableIterator<[K, V]> {
    return this.entries();
  }

  /** Shows the entries under `console.log`. */
  [inspect](...args: unknown[]): string {
    return inspectAs("OrderedMap", this.size, new Map(this), args);
  }

  *#walk<R>(
    forward: boolean,
    read: (entry: Entry<K, V>) => R,
  ): IterableIterator<R> {
    const moves = this.#moves;
    let entry = forward ? this.#chain.first : this.#chain.last;
    while (entry) {
      yield read(entry);
      if (moves !== this.#moves) throw changedWhileIterating("map");
      // New entries only ever go to the back, so `prev` passes over none of them, where a stale `next` could.
      if (!forward) entry = entry.prev;
      while (entry && entry.key === REMOVED) entry = entry.prev;
      if (forward) entry = entry ? entry.next : this.#chain.first;
    }
  }

  #remove(entry: Entry<K, V>): void {
    this.#entries.delete(entry.key);
    this.#unlink(entry);
  }

  #unlink(entry: Entry<K, V>): void {
    this.#chain.unlink(entry);
    entry.key = REMOVED as K;
    entry.value = entry.next = undefined!;
  }
}

function toPair<K, V>(entry: Entry<K, V>): [K, V] {
  return [entry.key, entry.value];
}
