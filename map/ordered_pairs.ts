import { checkFunction, checkInteger, MAX_SLOTS } from "../_internal/check.ts";
import { inspect, inspectAs } from "../_internal/inspect.ts";
import { readPairs } from "./_pairs.ts";

/**
 * An append-only list of `[key, value]` pairs that keeps repeated keys, and
 * finds the latest value of each. Choose `OrderedMap` to keep one value a key,
 * or to remove entries.
 *
 * `add`, `get`, `has` and `random` are amortised O(1). Keys are equal as in a `Map`.
 *
 * An iteration gives the pairs that were there at its first step, whatever is
 * added or cleared afterwards.
 *
 * @example
 * ```ts
 * import { OrderedPairs } from "@millrace/std/map";
 * import { assertEquals } from "@std/assert";
 *
 * const prices = new OrderedPairs([["tea", 3], ["milk", 2]]);
 * prices.add("tea", 4);
 * assertEquals(prices.get("tea"), 4);
 * assertEquals([...prices.keys()], ["tea", "milk", "tea"]);
 * ```
 */
export class OrderedPairs<K, V> implements Iterable<[K, V]> {
  /** `clear` replaces these two, so that an iterator can go on reading the old ones. */
  #keys: K[] = [];
  #values: V[] = [];
  readonly #latest = new Map<K, V>();

  /** Creates a list of `entries`, oldest first. */
  constructor(entries?: Iterable<readonly [K, V]> | null) {
    this.addAll(entries ?? []);
  }

  /** The number of pairs, repeats included. */
  get size(): number {
    return this.#keys.length;
  }

  /** Whether there are no pairs. */
  isEmpty(): boolean {
    return this.size === 0;
  }

  /** Appends a pair. */
  add(key: K, value: V): this {
    checkInteger("add pair", "size", this.size + 1, 0, MAX_SLOTS);
    this.#latest.set(key, value);
    this.#keys.push(key);
    this.#values.push(value);
    return this;
  }

  /** Appends pairs in order. If the iterable throws or gives something else, nothing is added. */
  addAll(entries: Iterable<readonly [K, V]>): this {
    for (const [key, value] of readPairs(entries)) this.add(key, value);
    return this;
  }

  /** Whether a pair has `key`. */
  has(key: K): boolean {
    return this.#latest.has(key);
  }

  /** The value last added with `key`, or `undefined`. */
  get(key: K): V | undefined {
    return this.#latest.get(key);
  }

  /** Any pair, each as likely as the next, or `undefined` if there is none. It uses `Math.random`, so is not for secrets. */
  random(): [K, V] | undefined {
    if (this.size === 0) return undefined;
    const index = Math.floor(Math.random() * this.size);
    return [this.#keys[index]!, this.#values[index]!];
  }

  /** Removes every pair. */
  clear(): void {
    this.#keys = [];
    this.#values = [];
    this.#latest.clear();
  }

  /** A shallow copy. */
  clone(): OrderedPairs<K, V> {
    return new OrderedPairs(this);
  }

  /** The pairs in a new array, oldest first. */
  toArray(): [K, V][] {
    return [...this];
  }

  /** The pairs as an array of `[key, value]`, which the constructor accepts. */
  toJSON(): [K, V][] {
    return this.toArray();
  }

  /** Calls `callback` with each value, its key and this list, oldest first. */
  forEach(
    callback: (value: V, key: K, pairs: this) => void,
    thisArg?: unknown,
  ): void {
    checkFunction("iterate pairs", "callback", callback);
    for (const [key, value] of this) callback.call(thisArg, value, key, this);
  }

  /** Iterates over the key of every pair, repeats included. */
  *keys(): IterableIterator<K> {
    for (const [key] of this) yield key;
  }

  /** Iterates over the value of every pair. */
  *values(): IterableIterator<V> {
    for (const [, value] of this) yield value;
  }

  /** Iterates over the pairs, oldest first. */
  *entries(): IterableIterator<[K, V]> {
    const keys = this.#keys;
    const values = this.#values;
    for (let i = 0, { length } = keys; i < length; i++) {
      yield [keys[i]!, values[i]!];
    }
  }

  /** Iterates over the pairs, oldest first. */
  [Symbol.iterator](): IterableIterator<[K, V]> {
    return this.entries();
  }

  /** Shows the pairs under `console.log`. */
  [inspect](...args: unknown[]): string {
    return inspectAs("OrderedPairs", this.size, this.toArray(), args);
  }
}
