import { asyncDispose } from "../_internal/dispose.ts";
import {
  checkWait,
  refuseWait,
  type WaitOptions,
} from "../_internal/wait_options.ts";
import { Scheduler } from "./_batcher/scheduler.ts";
import {
  type BatcherOptions,
  type BatcherStats,
  type BatchHandler,
  readSettings,
  type Settings,
  weightOf,
} from "./_batcher/options.ts";

export type {
  BatchContext,
  BatcherOptions,
  BatcherStats,
  BatchHandler,
} from "./_batcher/options.ts";

/**
 * Gathers single calls into batches for one handler: bulk inserts, log shipping,
 * or many lookups in one query. To batch a stream that you already have, choose `batches`.
 *
 * A batch leaves when it is full or `maxWait` after its first item, as soon as
 * `concurrency` allows. Every accepted item is handled, withdrawn by its caller,
 * or handed back: to its `add` caller, to `onError`, or in a `BatchError`.
 *
 * The handler and `onError` run in the async context of one of the batch's own
 * calls, or of the `flush()` or `close()` that sends it.
 *
 * On workerd a handler ends with the request that it runs in. A call that still
 * waits then sends the batch again, with the same `id`. A request that only puts
 * should therefore end with `ctx.waitUntil(batcher.flush())`.
 *
 * `flush()` and `close()` wait for the handler and `onError`, so those may call
 * them but must not await or return their promise.
 *
 * @example
 * ```ts
 * import { Batcher } from "@millrace/std/batch";
 * import { assertEquals } from "@std/assert";
 *
 * await using lengths = new Batcher((words: string[]) => words.map((word) => word.length));
 * assertEquals(await Promise.all([lengths.add("mill"), lengths.add("stream")]), [4, 6]);
 * assertEquals(lengths.stats.batches, 1);
 * ```
 */
export class Batcher<T, R = void> {
  readonly #settings: Settings<T, R>;
  readonly #scheduler: Scheduler<T, R>;

  /** Creates an idle batcher. */
  constructor(handler: BatchHandler<T, R>, options: BatcherOptions<T> = {}) {
    this.#settings = readSettings(handler, options);
    this.#scheduler = new Scheduler(this.#settings);
  }

  /** How many accepted items are not yet handled. */
  get size(): number {
    return this.#scheduler.size;
  }

  /** Whether it accepts no more: it was closed, or a failure stopped it. */
  get closed(): boolean {
    return this.#scheduler.closed;
  }

  /** A snapshot of the counters. */
  get stats(): BatcherStats {
    return { ...this.#scheduler.stats };
  }

  /**
   * Resolves with the item's result, or rejects with its failure. Aborted or timed
   * out before its batch leaves, the item is withdrawn; after that, the call
   * settles with the batch.
   */
  add(item: T, wait?: WaitOptions): Promise<R> {
    const result = wait === undefined
      ? this.#scheduler.tryAdd(item)
      : undefined;
    if (result !== undefined) return result;
    try {
      return this.#scheduler.add(item, this.#check(item, wait), wait);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Resolves once the item is accepted, waiting for room. If it rejects, the item was not accepted. */
  put(item: T, wait?: WaitOptions): Promise<void> {
    try {
      return this.#scheduler.put(item, this.#check(item, wait), wait);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Accepts the item if that needs no wait, and says whether it did. False once closed. */
  tryPut(item: T): boolean {
    return this.#scheduler.tryPut(item, weightOf(this.#settings, item));
  }

  /**
   * A `put` for `onError`. Under `holdFailed` the item takes over the room of a
   * failed one at once, so it may be that item or one made from it.
   *
   * @example
   * ```ts
   * import { Batcher } from "@millrace/std/batch";
   * import { assertEquals } from "@std/assert";
   *
   * const tries: number[] = [];
   * const batcher = new Batcher((rows: number[]) => {
   *   if (tries.push(...rows) === 1) throw new Error("The database is away");
   * }, {
   *   capacity: 1,
   *   holdFailed: true,
   *   async onError(_error, rows) {
   *     for (const row of rows) await batcher.retry(row);
   *   },
   * });
   * await batcher.put(1);
   * await batcher.add(2);
   * assertEquals(tries, [1, 1, 2]);
   * ```
   */
  retry(item: T, wait?: WaitOptions): Promise<void> {
    try {
      return this.#scheduler.retry(item, this.#check(item, wait), wait);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /**
   * Sends what is accepted without waiting for `maxWait`, and resolves when all of
   * it has been handled. An abort or timeout ends only the wait.
   */
  flush(wait?: WaitOptions): Promise<void> {
    return refuseWait("flush", wait) ?? this.#scheduler.flush(wait);
  }

  /** Refuses waiting and later items with `ClosedError`, then flushes. An abort or timeout ends only the wait. */
  close(wait?: WaitOptions): Promise<void> {
    const refusal = refuseWait("close", wait);
    if (refusal) return refusal;
    this.#scheduler.close();
    return this.flush(wait);
  }

  /** Closes the batcher. */
  [asyncDispose](): Promise<void> {
    return this.close();
  }

  /** Gives the weight of a call's item, or throws why the call is refused. */
  #check(item: T, wait: WaitOptions | undefined): number {
    // First, since `weigh` is the user's code and may change what is checked next.
    const weight = weightOf(this.#settings, item);
    checkWait("add item", wait);
    if (this.#scheduler.closed) throw this.#scheduler.closedError();
    return weight;
  }
}
