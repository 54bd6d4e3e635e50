import {
  checkDuration,
  checkFunction,
  checkLimit,
  checkOptions,
  invalid,
} from "../_internal/check.ts";
import { reportListenerError } from "../_internal/errors.ts";
import { inspect, inspectAs } from "../_internal/inspect.ts";
import type { TaskContext } from "../_internal/task.ts";
import type { WaitOptions } from "../_internal/wait_options.ts";
import { EntryTable } from "./_entry_table.ts";
import { NONE } from "./_key_slots.ts";
import { checkLoad, Loads } from "./_loads.ts";
import { readPairs } from "./_pairs.ts";

/** Why an {@linkcode LruCache} dropped an entry: to stay within its bounds, or because its time was up. */
export type EvictionReason = "capacity" | "expired";

/** Options for {@linkcode LruCache}. */
export interface LruCacheOptions<K, V> {
  /** The most entries. Nothing is allocated for it in advance. */
  maxSize: number;
  /** The milliseconds that an entry lives after it was set, however often it is read. Defaults to `Infinity`; with 0 it is expired at once. */
  ttl?: number | undefined;
  /** The most weight of all entries together. Needs `weigh`. */
  maxWeight?: number | undefined;
  /** The weight of an entry, such as its bytes. It is asked once, when the entry is set. */
  weigh?: ((value: V, key: K) => number) | undefined;
  /**
   * Hears of each entry that the cache has dropped by itself, but not of those
   * deleted, cleared or replaced. It may use the cache. What it throws is logged.
   */
  onEvict?: ((value: V, key: K, reason: EvictionReason) => void) | undefined;
}

/** Options for one entry of an {@linkcode LruCache}. */
export interface LruEntryOptions {
  /** The milliseconds that this entry lives, in place of the cache's `ttl`. */
  ttl?: number | undefined;
}

/** What an {@linkcode LruCache} has counted since it was created. */
export interface LruCacheStats {
  /** Calls of `get`, `getOrLoad` and the `getOrInsert` methods that found a value. */
  hits: number;
  /** Those that found none, whether or not they shared a load. */
  misses: number;
  /** Entries that the cache dropped by itself, for either {@linkcode EvictionReason}. */
  evictions: number;
}

type Eviction<K, V> = [value: V, key: K, reason: EvictionReason];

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
  readonly #table = new EntryTable<K, V>();
  readonly #loads = new Loads<K, V>();
  readonly #maxSize: number;
  readonly #maxWeight: number;
  readonly #ttl: number;
  readonly #weigh: LruCacheOptions<K, V>["weigh"];
  readonly #onEvict: LruCacheOptions<K, V>["onEvict"];
  /** By slot, from the first entry that can expire. */
  #deadlines: number[] | undefined = undefined;
  /** By slot, if there is a `weigh`. A free slot has 0. */
  readonly #weights: number[] | undefined;
  #weight = 0;
  #hits = 0;
  #misses = 0;
  #evictions = 0;

  /** Creates a cache by setting each of `entries`. */
  constructor(
    entries: Iterable<readonly [K, V]> | null | undefined,
    options: LruCacheOptions<K, V>,
  ) {
    const act = "create cache";
    const pairs = readPairs(entries ?? []);
    checkOptions(act, options);
    const { maxSize, ttl = Infinity, maxWeight = Infinity, weigh, onEvict } =
      options;
    checkLimit(act, "maxSize", maxSize, 1);
    checkDuration(act, "ttl", ttl);
    if (typeof maxWeight !== "number" || !(maxWeight > 0)) {
      const rule = "maxWeight must be a positive number";
      throw invalid(act, rule, maxWeight, "number");
    }
    if (weigh !== undefined || maxWeight < Infinity) {
      checkFunction(act, "weigh", weigh);
    }
    if (onEvict !== undefined) checkFunction(act, "onEvict", onEvict);
    this.#maxSize = maxSize;
    this.#maxWeight = maxWeight;
    this.#ttl = ttl;
    this.#weigh = weigh;
    this.#onEvict = onEvict;
    this.#weights = weigh && this.#table.addColumn(0);
    for (const [key, value] of pairs) this.set(key, value);
  }

  /** The number of entries, with those that have expired but are not yet dropped. */
  get size(): number {
    return this.#table.size;
  }

  /** The most entries that it holds. */
  get maxSize(): number {
    return this.#maxSize;
  }

  /** The weight of the entries that `size` counts, or 0 with no `weigh`. */
  get weight(): number {
    return this.#weight;
  }

  /** The counts so far, in a new object. */
  get stats(): LruCacheStats {
    return {
      hits: this.#hits,
      misses: this.#misses,
      evictions: this.#evictions,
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
    return this.#findFresh(key) !== NONE;
  }

  /** The value of `key`, or `undefined`. It counts as no use. */
  peek(key: K): V | undefined {
    return this.#table.values[this.#findFresh(key)];
  }

  /** The value of `key`, which becomes the most recently used, or `undefined`. */
  get(key: K): V | undefined {
    const slot = this.#use(key);
    return this.#table.values[slot];
  }

  /**
   * Gives `key` a value and a new lifetime, makes it the most recently used, and
   * evicts what no longer fits. An entry heavier than `maxWeight` is refused with
   * a `RangeError`. If the key is being loaded, the callers get this value at once.
   */
  set(key: K, value: V, entry?: LruEntryOptions): this {
    const deadline = this.#deadline(this.#ttlOf(entry));
    const weight = this.#weightOf(key, value, this.#maxWeight);
    this.#store(key, value, deadline, weight);
    return this;
  }

  /** The value of `key`, which is first set to `value` if it has none. */
  getOrInsert(key: K, value: V): V {
    return this.getOrInsertComputed(key, () => value);
  }

  /** The value of `key`, which is first set to what `compute` returns if it has none. */
  getOrInsertComputed(key: K, compute: (key: K) => V): V {
    checkFunction("insert value", "compute", compute);
    const slot = this.#use(key);
    if (slot !== NONE) return this.#table.values[slot]!;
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
      ttl = this.#ttlOf(wait);
    } catch (error) {
      return Promise.reject(error);
    }
    const slot = this.#use(key);
    if (slot !== NONE) return Promise.resolve(this.#table.values[slot]!);
    // Dropping an expired entry has called `onEvict`, which may have aborted the signal.
    if (wait?.signal?.aborted) return Promise.reject(wait.signal.reason);
    return this.#loads.join(key, load, (value) => {
      const weight = this.#weightOf(key, value, Infinity);
      if (weight > this.#maxWeight) return;
      this.#store(key, value, this.#deadline(ttl), weight);
    }, wait);
  }

  /** Removes `key`, and says whether it had a value. If it is being loaded, the callers get the result, but it is not stored. */
  delete(key: K): boolean {
    this.#loads.forget(key);
    const slot = this.#table.find(key);
    if (slot === NONE) return false;
    if (this.#expired(slot)) {
      this.#report(this.#evict(slot));
      return false;
    }
    this.#remove(slot);
    return true;
  }

  /** Drops every expired entry, in O(n), and returns how many. */
  prune(): number {
    if (this.#deadlines === undefined) return 0;
    const table = this.#table;
    const now = performance.now();
    const evictions: Eviction<K, V>[] = [];
    for (const slot of table.order.walk(true, (slot) => slot)) {
      if (this.#deadlines[slot]! <= now) evictions.push(this.#evict(slot));
    }
    for (const eviction of evictions) this.#report(eviction);
    return evictions.length;
  }

  /** Removes every key, as {@linkcode LruCache.delete} does. `stats` goes on counting. */
  clear(): void {
    this.#loads.clear();
    this.#table.clear();
    this.#weight = 0;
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
    const copy = new LruCache<K, V>(null, {
      maxSize: this.#maxSize,
      ttl: this.#ttl,
      maxWeight: this.#maxWeight,
      weigh: this.#weigh,
      onEvict: this.#onEvict,
    });
    for (const slot of this.#freshSlots()) {
      const deadline = this.#deadlines?.[slot] ?? Infinity;
      const weight = this.#weights?.[slot] ?? 0;
      copy.#store(...this.#table.pair(slot)!, deadline, weight);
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

  #ttlOf(entry: LruEntryOptions | undefined): number {
    if (entry === undefined) return this.#ttl;
    checkOptions("set entry", entry);
    const { ttl = this.#ttl } = entry;
    checkDuration("set entry", "ttl", ttl);
    return ttl;
  }

  #deadline(ttl: number): number {
    return ttl === Infinity ? ttl : performance.now() + ttl;
  }

  #weightOf(key: K, value: V, most: number): number {
    const weigh = this.#weigh;
    if (weigh === undefined) return 0;
    const weight = weigh(value, key);
    if (Number.isFinite(weight) && weight >= 0 && weight <= most) return weight;
    const rule =
      `its weight must be a finite number from 0 to maxWeight, ${this.#maxWeight}`;
    throw invalid("set entry", rule, weight, "number");
  }

  #expired(slot: number): boolean {
    if (this.#deadlines === undefined) return false;
    const deadline = this.#deadlines[slot]!;
    return deadline !== Infinity && deadline <= performance.now();
  }

  #findFresh(key: K): number {
    const slot = this.#table.find(key);
    return this.#expired(slot) ? NONE : slot;
  }

  *#freshSlots(): IterableIterator<number> {
    const table = this.#table;
    for (const key of [...table.order.walk(true, (slot) => table.key(slot))]) {
      const slot = this.#findFresh(key);
      if (slot !== NONE) yield slot;
    }
  }

  /** The slot of `key`, or `NONE`, counted as a use. */
  #use(key: K): number {
    const slot = this.#table.find(key);
    if (slot === NONE) this.#misses++;
    else if (this.#expired(slot)) {
      this.#report(this.#evict(slot));
      // `onEvict` may have set the key again.
      const again = this.#findFresh(key);
      if (again === NONE) this.#misses++;
      else this.#hits++;
      return again;
    } else {
      this.#hits++;
      this.#table.order.move(slot, true);
    }
    return slot;
  }

  #store(key: K, value: V, deadline: number, weight: number): void {
    const table = this.#table;
    const slot = table.set(key, value);
    if (slot !== table.order.last) table.order.move(slot, true);
    if (deadline !== Infinity) this.#deadlines ??= table.addColumn(Infinity);
    if (this.#deadlines) this.#deadlines[slot] = deadline;
    if (this.#weights) {
      this.#weight += weight - (this.#weights[slot] ?? 0);
      this.#weights[slot] = weight;
    }
    // The user's code runs only once the cache is within its bounds again.
    let evictions: Eviction<K, V>[] | undefined;
    while (table.size > this.#maxSize || this.#weight > this.#maxWeight) {
      const eviction = this.#evict(table.order.first);
      if (this.#onEvict) (evictions ??= []).push(eviction);
    }
    this.#loads.answer(key, value);
    evictions?.forEach((eviction) => this.#report(eviction));
  }

  #evict(slot: number): Eviction<K, V> {
    const table = this.#table;
    const reason = this.#expired(slot) ? "expired" : "capacity";
    const eviction: Eviction<K, V> = [
      table.values[slot]!,
      table.key(slot),
      reason,
    ];
    this.#evictions++;
    this.#remove(slot);
    return eviction;
  }

  #report(eviction: Eviction<K, V>): void {
    const onEvict = this.#onEvict;
    try {
      onEvict?.(...eviction);
    } catch (error) {
      reportListenerError(error);
    }
  }

  #remove(slot: number): void {
    const table = this.#table;
    const weights = this.#weights;
    if (weights) {
      this.#weight -= weights[slot]!;
      weights[slot] = 0;
    }
    table.remove(slot);
    // Fractions leave a rounding error, which must not evict an entry that fits alone.
    if (weights && table.size <= 1) this.#weight = weights[table.order.first]!;
  }
}
