import { invalid } from "../_internal/check.ts";
import { Waiter } from "../_internal/wait_list.ts";

/** An item whose call may have to wait for room, or may be withdrawn. */
export interface Entry<T, R> {
  item: T;
  weight: number;
  /** Whether the call is an `add`, which stays to hear the result. */
  wantsResult: boolean;
  /** The batch that it was accepted into. */
  batch: Batch<T, R> | undefined;
}

/** An `add` that waits for its result. It is a `Waiter` if it had to wait for room, or can be cancelled. */
export interface Call<R> {
  resolve(result: R): void;
  reject(error: unknown): void;
  readonly ended?: boolean;
}

/** An error, and the `put` items that it befell. */
export type Failure<T> = [error: unknown, items: T[]];

/** Stands for a result that rejected, whose reason need not be an `Error`. */
class Rejection extends Error {}

/** Whether a handler gave a promise for any item, as `items.map(async …)` does. */
export function hasPromise(results: unknown): results is unknown[] {
  if (!Array.isArray(results)) return false;
  for (let i = 0; i < results.length; i++) {
    const result = results[i];
    if (typeof result === "object" && typeof result?.then === "function") {
      return true;
    }
  }
  return false;
}

/** Waits for every result, in the form that {@linkcode Batch.deliver} takes. */
export async function settleResults(results: unknown[]): Promise<unknown[]> {
  return (await Promise.allSettled(results)).map((result) =>
    result.status === "fulfilled"
      ? result.value
      : new Rejection(undefined, { cause: result.reason })
  );
}

/** The items that travel together, and the `add` calls that wait for their results. */
export class Batch<T, R> {
  /** Its place in the order of batches. */
  readonly serial: number;
  /** The items that have not been withdrawn. */
  size = 0;
  weight = 0;
  /** Whether any of its calls may have a signal or a timeout. */
  cancellable = false;
  /** Takes it out of the batcher's list that it is in. */
  unlist!: () => void;
  /** How many places are filled. Until the batch leaves, the arrays may end in holes, which `filter` skips. */
  #filled = 0;
  #items: T[];
  /** By item: `undefined` for a `put`. One that has ended before the batch leaves was withdrawn. */
  #calls: (Call<R> | undefined)[];

  /** Makes room for the `expected` items, within reason: growing the arrays is a large part of an `add`. */
  constructor(serial: number, expected: number) {
    this.serial = serial;
    const room = Math.min(expected, 128);
    this.#items = new Array(room);
    this.#calls = new Array(room);
  }

  push(item: T, weight: number, call: Call<R> | undefined): void {
    const place = this.#filled++;
    this.#items[place] = item;
    this.#calls[place] = call;
    this.size++;
    this.weight += weight;
  }

  /** Discounts an item whose call is being cancelled. Sweeping only now and then keeps that amortised O(1). */
  withdraw(weight: number): void {
    this.size--;
    this.weight -= weight;
    if (this.#filled > 2 * this.size + 8) this.#sweep();
  }

  /** Binds the calls to the batch's outcome, and gives a copy of the items that the handler may change. */
  leave(): T[] {
    if (this.#filled > this.size) this.#sweep();
    this.#items.length = this.#calls.length = this.size;
    if (this.cancellable) {
      for (const call of this.#calls) if (call instanceof Waiter) call.commit();
    }
    return this.#items.slice();
  }

  /** Gives each `add` call its result, and returns how many items failed. Throws, settling none, if `results` is malformed. */
  deliver(results: unknown, failures: Failure<T>[]): number {
    const calls = this.#calls;
    if (results === undefined) {
      for (const call of calls) call?.resolve(undefined as R);
      return 0;
    }
    if (!Array.isArray(results)) {
      throw invalid(
        "handle batch",
        "the handler must return nothing or an array of results",
        results,
      );
    }
    if (results.length !== calls.length) {
      throw invalid(
        "handle batch",
        `the number of results must be ${calls.length}, one for each item`,
        results.length,
        "number",
      );
    }
    let failed = 0;
    for (let i = 0; i < calls.length; i++) {
      const call = calls[i];
      const result = results[i];
      if (result instanceof Error) {
        failed++;
        const error = result instanceof Rejection ? result.cause : result;
        if (call) call.reject(error);
        else failures.push([error, [this.#items[i]!]]);
      } else call?.resolve(result);
    }
    return failed;
  }

  /** Rejects every `add` call, and returns the `put` items. */
  fail(error: unknown): T[] {
    for (const call of this.#calls) call?.reject(error);
    return this.#items.filter((_, index) => this.#calls[index] === undefined);
  }

  /** Ends the batch. Emptying it keeps one that has reached the old heap from dragging its calls there too. */
  finish(): void {
    this.unlist();
    this.#items.length = this.#calls.length = 0;
  }

  #sweep(): void {
    const calls = this.#calls;
    this.#items = this.#items.filter((_, index) => !calls[index]?.ended);
    this.#calls = calls.filter((call) => !call?.ended);
    this.#filled = this.#calls.length;
  }
}
