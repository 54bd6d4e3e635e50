import { checkFunction } from "../_internal/check.ts";
import { inspect, inspectAs } from "../_internal/inspect.ts";
import type { TaskContext } from "../_internal/task.ts";
import type { WaitOptions } from "../_internal/wait_options.ts";
import { checkLoad, Loads } from "./_loads.ts";
import { Bounds, deadlineAfter } from "./_lru/bounds.ts";
import {
  type EvictionReason,
  type LruCacheOptions,
  type LruEntryOptions,
  readSettings,
  readTtl,
  readWeight,
  type Settings,
} from "./_lru/options.ts";
import { EntryTable } from "./_entry_table.ts";
import { readPairs } from "./_pairs.ts";

export type { EvictionReason, LruCacheOptions, LruEntryOptions };

/** What an {@linkcode LruCache} has counted since it was created. */
export interface LruCacheStats {
  /** Calls of `get`, `getOrLoad` and the `getOrInsert` methods that found a value. */
  hits: number;
  /** Those that found none, whether or not they shared a load. */
  misses: number;
  /** Entries that the cache dropped by itself, for either {@linkcode EvictionReason}. */
  evictions: number;
}

/**
 * A bounded `Map` that makes room by dropping the entry used least recently.
 * Choose `SyncMap` when nothing may be dropped, and `OrderedMap` to build another policy.
 *
 * Every operation on one entry is amortised O(1), and memory follows `size`.
 * No timer runs: an expired entry is a miss at once, but counts in `size` and
 * `weight` until a `get`, an eviction or {@linkcode LruCache.prune} drops it.
 *
 * An iteration copies the keys when it begins, least recently used first, and
 * leaves out those that have gone or expired by their turn. It counts as no use.
 *
 * @example
 * ```ts
 * import { LruCache } from "@millrace/std/map";
 * import { assertEquals } from "@std/assert";
 *
 * const users = new LruCache<number, string>(null, { maxSize: 2, ttl: 60_000 });
 * users.set(1, "Ada").set(2, "Bob");
 * users.get(1);
 * assertEquals(await users.getOrLoad(3, (id) => `user ${id}`), "user 3");
 * assertEquals([...users.keys()], [1, 3]);
 * ```
 */
export class LruCache<K, V> implements Iterable<[K, V]> {
  /** Least recently used first. */
  readonly #table: EntryTable<K, V>;
  /** Every entry is added and removed through this. */
  readonly #bounds: Bounds<K, V>;
  readonly #settings: Settings<K, V>;
  readonly #loads = new Loads<K, V>(() => this.#bounds.report());
  #hits = 0;
  #misses = 0;

  /** Creates a cache by setting each of `entries`. */
  constructor(
    entries: Iterable<readonly [K, V]> | null | undefined,
    options: LruCacheOptions<K, V>,
  ) {
    const pairs = readPairs(entries ?? []);
    this.#settings = readSettings(options);
    this.#table = new EntryTable(this.#settings.maxSize);
    this.#bounds = new Bounds(this.#table, this.#settings);
    for (const [key, value] of pairs) this.set(key, value);
  }

  /** The number of entries, with those that have expired but are not yet dropped. */
  get size(): number {
    return this.#table.size;
  }

  /** The most entries that it holds. */
  get maxSize(): number {
    return this.#settings.maxSize;
  }

  /** The weight of the entries that `size` counts, or 0 with no `weigh`. */
  get weight(): number {
    return this.#bounds.weight;
  }

  /** The counts so far, in a new object. */
  get stats(): LruCacheStats {
    return {
      hits: this.#hits,
      misses: this.#misses,
      evictions: this.#bounds.evictions,
    };
  }

  /** Always `"LruCache"`. */
  get [Symbol.toStringTag](): string {
    return "LruCache";
  }

  /** Whether `size` is 0. */
  isEmpty(): boolean {
    return this.size === 0;
  }

  /** Whether `key` has a value. It counts as no use. */
  has(key: K): boolean {
    return this.#bounds.findFresh(key) !== 0;
  }

  /** The value of `key`, or `undefined`. It counts as no use. */
  peek(key: K): V | undefined {
    return this.#table.values[this.#bounds.findFresh(key)];
  }

  /** The value of `key`, which becomes the most recently used, or `undefined`. */
  get(key: K): V | undefined {
    const found = this.#table.find(key);
    const slot = this.#use(found);
    if (slot !== found) this.#dropExpired(found);
    return this.#table.values[slot];
  }

  /**
   * Gives `key` a value and a new lifetime, makes it the most recently used, and
   * evicts what no longer fits. An entry heavier than `maxWeight` is refused with
   * a `RangeError`. If the key is being loaded, the callers get this value at once.
   */
  set(key: K, value: V, entry?: LruEntryOptions): this {
    const settings = this.#settings;
    const ttl = readTtl("set entry", entry, settings.ttl);
    const weight = readWeight(settings, key, value, settings.maxWeight);
    this.#bounds.put(key, value, deadlineAfter(ttl), weight);
    this.#loads.answer(key, value);
    this.#bounds.report();
    return this;
  }

  /** The value of `key`, which is first set to `value` if it has none. */
  getOrInsert(key: K, value: V): V {
    return this.getOrInsertComputed(key, () => value);
  }

  /** The value of `key`, which is first set to what `compute` returns if it has none. */
  getOrInsertComputed(key: K, compute: (key: K) => V): V {
    checkFunction("insert value", "compute", compute);
    const slot = this.#use(this.#table.find(key));
    if (slot !== 0) return this.#table.values[slot]!;
    const value = compute(key);
    this.set(key, value);
    return value;
  }

  /**
   * Resolves with the value of `key`, calling `load` and storing its result if
   * there is none. Callers share a load, and leave it, as in `SyncMap.getOrLoad`.
   *
   * The entry lives from when it arrives, for the `ttl` of the call that loaded
   * it. One heavier than `maxWeight` reaches the callers, but is not stored.
   */
  getOrLoad(
    key: K,
    load: (key: K, context: TaskContext) => V | PromiseLike<V>,
    wait?: WaitOptions & LruEntryOptions,
  ): Promise<V> {
    let ttl: number;
    try {
      checkLoad(load, wait);
      ttl = readTtl("load value", wait, this.#settings.ttl);
    } catch (error) {
      return Promise.reject(error);
    }
    const slot = this.#use(this.#table.find(key));
    if (slot !== 0) return Promise.resolve(this.#table.values[slot]!);
    return this.#loads.join(key, load, (value) => {
      const weight = readWeight(this.#settings, key, value, Infinity);
      if (weight <= this.#settings.maxWeight) {
        this.#bounds.put(key, value, deadlineAfter(ttl), weight);
      }
    }, wait);
  }

  /** Removes `key`, and says whether it had a value. If it is being loaded, the callers get the result, but it is not stored. */
  delete(key: K): boolean {
    this.#loads.forget(key);
    const slot = this.#table.find(key);
    if (slot === 0) return false;
    const fresh = this.#bounds.fresh(slot) !== 0;
    if (fresh) this.#bounds.remove(slot);
    else this.#dropExpired(slot);
    return fresh;
  }

  /** Drops every expired entry, in O(n), and returns how many. */
  prune(): number {
    const count = this.#bounds.prune();
    this.#bounds.report();
    return count;
  }

  /** Removes every entry without calling `onEvict`, and stores no load that is under way. `stats` goes on counting. */
  clear(): void {
    this.#loads.clear();
    this.#bounds.clear();
  }

  /** Calls `callback` with each value, its key and this cache. */
  forEach(
    callback: (value: V, key: K, cache: LruCache<K, V>) => void,
    thisArg?: unknown,
  ): void {
    checkFunction("iterate cache", "callback", callback);
    for (const [key, value] of this) callback.call(thisArg, value, key, this);
  }

  /** Iterates over the keys, least recently used first. */
  *keys(): MapIterator<K> {
    for (const slot of this.#freshSlots()) yield this.#table.key(slot);
  }

  /** Iterates over the values, least recently used first. */
  *values(): MapIterator<V> {
    for (const slot of this.#freshSlots()) yield this.#table.values[slot]!;
  }

  /** Iterates over `[key, value]` pairs, least recently used first. */
  *entries(): MapIterator<[K, V]> {
    for (const slot of this.#freshSlots()) yield this.#table.pair(slot)!;
  }

  /** The same as {@linkcode LruCache.entries}. */
  [Symbol.iterator](): MapIterator<[K, V]> {
    return this.entries();
  }

  /** A shallow copy with the same options, whose entries expire when these do. It has no loads, and its `stats` start at 0. */
  clone(): LruCache<K, V> {
    const copy = new LruCache(null, this.#settings);
    const table = this.#table;
    for (const slot of this.#freshSlots()) {
      const deadline = table.deadlines?.[slot] ?? Infinity;
      copy.#bounds.put(
        ...table.pair(slot)!,
        deadline,
        table.weights?.[slot] ?? 0,
      );
    }
    return copy;
  }

  /** The `[key, value]` pairs in a new array, least recently used first. */
  toArray(): [K, V][] {
    return [...this];
  }

  /** The pairs as an array, which the constructor accepts. Their lifetimes are not part of it. */
  toJSON(): [K, V][] {
    return this.toArray();
  }

  /** Shows the entries under `console.log`. */
  [inspect](...args: unknown[]): string {
    return inspectAs("LruCache", this.size, new Map(this), args);
  }

  *#freshSlots(): IterableIterator<number> {
    const table = this.#table;
    for (const key of [...table.order.walk(true, (slot) => table.key(slot))]) {
      const slot = this.#bounds.findFresh(key);
      if (slot !== 0) yield slot;
    }
  }

  /** The slot that was found, or 0 if it has expired, counted as a use. It runs none of the user's code. */
  #use(found: number): number {
    const slot = this.#bounds.fresh(found);
    if (slot === 0) this.#misses++;
    else {
      this.#hits++;
      this.#table.order.move(slot, true);
    }
    return slot;
  }

  #dropExpired(slot: number): void {
    this.#bounds.evict(slot);
    this.#bounds.report();
  }
}
