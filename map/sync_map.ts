import { checkFunction } from "../_internal/check.ts";
import { inspect, inspectAs } from "../_internal/inspect.ts";
import type { TaskContext } from "../_internal/task.ts";
import type { WaitOptions } from "../_internal/wait_options.ts";
import { checkLoad, Loads } from "./_loads.ts";
import { readPairs } from "./_pairs.ts";

export type { TaskContext, WaitOptions };

/**
 * A map for async tasks to share. {@linkcode SyncMap.getOrLoad} fills a key once
 * however many ask for it, and the compare-and-swap methods let a task that has
 * awaited check that an entry is still as it left it. Choose `Map` when nothing
 * awaits between a read and a write. Nothing is ever dropped: for a cache, choose `LruCache`.
 *
 * Keys, order and costs are those of `Map`, and so is iteration: it visits
 * entries added meanwhile and not those deleted. Values are compared with
 * `Object.is`. A key that is being loaded is absent until its value arrives.
 *
 * @example
 * ```ts
 * import { SyncMap } from "@millrace/std/map";
 * import { assertEquals } from "@std/assert";
 *
 * const users = new SyncMap<number, string>();
 * let queries = 0;
 * function query(id: number) {
 *   queries++;
 *   return Promise.resolve(`user ${id}`);
 * }
 * const both = await Promise.all([users.getOrLoad(7, query), users.getOrLoad(7, query)]);
 * assertEquals(both, ["user 7", "user 7"]);
 * assertEquals(queries, 1);
 * ```
 */
export class SyncMap<K, V> implements Iterable<[K, V]> {
  readonly #entries: Map<K, V>;
  /** No key is both being loaded and among the entries. */
  readonly #loads = new Loads<K, V>();

  /** Creates a map of `entries`. */
  constructor(entries?: Iterable<readonly [K, V]> | null) {
    this.#entries = new Map(readPairs(entries ?? []));
  }

  /** The number of entries. */
  get size(): number {
    return this.#entries.size;
  }

  /** Always `"SyncMap"`. */
  get [Symbol.toStringTag](): string {
    return "SyncMap";
  }

  /** Whether there are no entries. */
  isEmpty(): boolean {
    return this.#entries.size === 0;
  }

  /** Whether `key` has a value. */
  has(key: K): boolean {
    return this.#entries.has(key);
  }

  /** The value of `key`, or `undefined` if it has none. */
  get(key: K): V | undefined {
    return this.#entries.get(key);
  }

  /** Gives `key` a value. If it is being loaded, the callers get this value at once, and the load's signal aborts. */
  set(key: K, value: V): this {
    this.#entries.set(key, value);
    this.#loads.answer(key, value);
    return this;
  }

  /** Removes `key`, and says whether it had a value. If it is being loaded, the callers get the result, but it is not stored. */
  delete(key: K): boolean {
    this.#loads.forget(key);
    return this.#entries.delete(key);
  }

  /** Removes every key, as {@linkcode SyncMap.delete} does. */
  clear(): void {
    this.#loads.clear();
    this.#entries.clear();
  }

  /** Gives `key` a value, and returns the one that it had, or `undefined`. */
  swap(key: K, value: V): V | undefined {
    const previous = this.get(key);
    this.set(key, value);
    return previous;
  }

  /** The value of `key`, which is first set to `value` if it has none. */
  getOrInsert(key: K, value: V): V {
    if (this.has(key)) return this.get(key)!;
    this.set(key, value);
    return value;
  }

  /** The value of `key`, which is first set to what `compute` returns if it has none. */
  getOrInsertComputed(key: K, compute: (key: K) => V): V {
    checkFunction("insert value", "compute", compute);
    if (this.has(key)) return this.get(key)!;
    const value = compute(key);
    this.set(key, value);
    return value;
  }

  /** Removes `key`, and returns the value that it had, or `undefined`. */
  getAndDelete(key: K): V | undefined {
    const value = this.get(key);
    this.delete(key);
    return value;
  }

  /** Sets `key` to `next` if it is present with the value `expected`, and says whether it did. */
  compareAndSwap(key: K, expected: V, next: V): boolean {
    if (!this.#holds(key, expected)) return false;
    this.set(key, next);
    return true;
  }

  /** Removes `key` if it is present with the value `expected`, and says whether it did. */
  compareAndDelete(key: K, expected: V): boolean {
    return this.#holds(key, expected) && this.delete(key);
  }

  /**
   * Resolves with the value of `key`, calling `load` and storing its result if
   * there is none. Callers that come meanwhile share that load, so `load` must
   * not await its own key. A failure rejects them all and is not stored. A `set`
   * or `delete` of the key during the load wins over its result.
   *
   * A cancelled call leaves the load to the other callers. When the last one has
   * left, the load's signal aborts and its result is dropped, so a load that
   * hangs does not block the key.
   */
  getOrLoad(
    key: K,
    load: (key: K, context: TaskContext) => V | PromiseLike<V>,
    wait?: WaitOptions,
  ): Promise<V> {
    try {
      checkLoad(load, wait);
    } catch (error) {
      return Promise.reject(error);
    }
    if (this.has(key)) return Promise.resolve(this.get(key)!);
    const store = (value: V) => void this.#entries.set(key, value);
    return this.#loads.join(key, load, store, wait);
  }

  /** Calls `callback` with each value, its key and this map. */
  forEach(
    callback: (value: V, key: K, map: SyncMap<K, V>) => void,
    thisArg?: unknown,
  ): void {
    checkFunction("iterate map", "callback", callback);
    for (const [key, value] of this) callback.call(thisArg, value, key, this);
  }

  /** Iterates over the keys, oldest first. */
  keys(): MapIterator<K> {
    return this.#entries.keys();
  }

  /** Iterates over the values, in the order of their keys. */
  values(): MapIterator<V> {
    return this.#entries.values();
  }

  /** Iterates over `[key, value]` pairs, oldest key first. */
  entries(): MapIterator<[K, V]> {
    return this.#entries.entries();
  }

  /** The same as {@linkcode SyncMap.entries}. */
  [Symbol.iterator](): MapIterator<[K, V]> {
    return this.#entries.entries();
  }

  /** A shallow copy of the entries. Loads in flight are not part of it. */
  clone(): SyncMap<K, V> {
    return new SyncMap(this.#entries);
  }

  /** The `[key, value]` pairs in a new array. */
  toArray(): [K, V][] {
    return [...this.#entries];
  }

  /** The pairs as an array, which the constructor accepts. */
  toJSON(): [K, V][] {
    return this.toArray();
  }

  /** Shows the entries under `console.log`. */
  [inspect](...args: unknown[]): string {
    return inspectAs("SyncMap", this.size, this.#entries, args);
  }

  #holds(key: K, value: V): boolean {
    return Object.is(this.get(key), value) && this.has(key);
  }
}
