import {
  checkFunction,
  checkIterable,
  checkOptions,
} from "../_internal/check.ts";
import { inspect, inspectAs } from "../_internal/inspect.ts";

/** Options for {@linkcode Orderer}. */
export interface OrdererOptions<T> {
  /** Ids to start with, in order, such as those that `toJSON` gave. */
  items?: Iterable<T> | null | undefined;
}

/**
 * Collects an order one id at a time, as when a user picks items in turn, and
 * hands it over at once. Choose `EntityMap` to keep the order with the items.
 *
 * `add` and `has` are amortised O(1). Ids are equal as in a `Map`.
 *
 * Iteration gives the ids in order, and goes on to those added meanwhile. After
 * `apply` or `clear` it finishes the round that it began.
 *
 * @example
 * ```ts
 * import { Orderer } from "@millrace/std/map";
 * import { assertEquals } from "@std/assert";
 *
 * const orderer = new Orderer((positions: Map<string, number>) => [...positions]);
 * for (const id of ["b", "a", "b"]) orderer.add(id);
 * assertEquals(orderer.apply(), [["b", 0], ["a", 1]]);
 * assertEquals(orderer.size, 0);
 * ```
 */
export class Orderer<T, R = void> implements Iterable<T> {
  readonly #onApply: (positions: Map<T, number>) => R;
  #positions = new Map<T, number>();

  /** Creates an orderer that hands its positions to `onApply`. */
  constructor(
    onApply: (positions: Map<T, number>) => R,
    options: OrdererOptions<T> = {},
  ) {
    checkFunction("create orderer", "onApply", onApply);
    checkOptions("create orderer", options);
    const items = options.items ?? [];
    checkIterable("create orderer", "items", items);
    this.#onApply = onApply;
    for (const id of items) this.add(id);
  }

  /** The number of ids. */
  get size(): number {
    return this.#positions.size;
  }

  /** Whether there are no ids. */
  isEmpty(): boolean {
    return this.size === 0;
  }

  /** Gives a new id the next position, from 0. Returns the position of `id`, new or not. */
  add(id: T): number {
    if (!this.has(id)) this.#positions.set(id, this.size);
    return this.#positions.get(id)!;
  }

  /** Whether `id` has a position. */
  has(id: T): boolean {
    return this.#positions.has(id);
  }

  /** The position of each id so far, in a new `Map`. */
  get(): Map<T, number> {
    return new Map(this.#positions);
  }

  /**
   * Clears the positions, hands them to `onApply`, and returns its result. If it
   * throws they are put back, ahead of any ids that it added. A promise that it
   * returns is the caller's to await, and a rejection puts nothing back.
   */
  apply(): R {
    const onApply = this.#onApply;
    const positions = this.#positions;
    this.clear();
    try {
      return onApply(new Map(positions));
    } catch (error) {
      const added = this.#positions;
      this.#positions = positions;
      for (const id of added.keys()) this.add(id);
      throw error;
    }
  }

  /** Forgets every position without applying it. */
  clear(): void {
    this.#positions = new Map();
  }

  /** A copy with the same `onApply`. */
  clone(): Orderer<T, R> {
    return new Orderer(this.#onApply, { items: this });
  }

  /** The ids in a new array, each at its position. */
  toArray(): T[] {
    return [...this];
  }

  /** The ids as an array, which the `items` option accepts. */
  toJSON(): T[] {
    return this.toArray();
  }

  /** Iterates over the ids in order. */
  [Symbol.iterator](): IterableIterator<T> {
    return this.#positions.keys();
  }

  /** Shows the ids under `console.log`. */
  [inspect](...args: unknown[]): string {
    return inspectAs("Orderer", this.size, this.toArray(), args);
  }
}
