import { Alarm } from "../_internal/alarm.ts";
import {
  checkDuration,
  checkFunction,
  checkLimit,
  checkOptions,
  invalid,
} from "../_internal/check.ts";
import { asyncDispose } from "../_internal/dispose.ts";
import { closedError } from "../_internal/errors.ts";
import { Waiter, WaitList } from "../_internal/wait_list.ts";
import {
  checkWait,
  DONE,
  refuseWait,
  type WaitOptions,
} from "../_internal/wait_options.ts";
import { LinkedList } from "../deque/linked_list.ts";
import {
  Batch,
  type Call,
  type Entry,
  type Failure,
  hasPromise,
  settleResults,
} from "./_batch.ts";
import { BatchError } from "./batch_error.ts";

/** What a {@linkcode BatchHandler} is told about its batch. */
export interface BatchContext {
  /** Numbers the batches in the order that they leave, from 1. */
  readonly id: number;
}

/**
 * Handles one batch. It gives nothing, or one result for each item in the same
 * order. A result may be a promise, which the batch waits for. An `Error` or a
 * rejection among the results fails that item alone; a throw or a wrong count
 * fails them all.
 */
export type BatchHandler<T, R = void> = (
  items: T[],
  context: BatchContext,
) =>
  | void
  | readonly (R | Error | PromiseLike<R | Error>)[]
  | PromiseLike<void | readonly (R | Error | PromiseLike<R | Error>)[]>;

/** Options for {@linkcode Batcher}. */
export interface BatcherOptions<T> {
  /** The most items in a batch. Defaults to 100. */
  maxSize?: number | undefined;
  /** Milliseconds from a batch's first item until it leaves though not full. Defaults to 10. */
  maxWait?: number | undefined;
  /** The most weight in a batch. Needs `weigh`. A heavier item is refused with a `RangeError`. */
  maxWeight?: number | undefined;
  /** The weight of an item, such as its bytes. */
  weigh?: ((item: T) => number) | undefined;
  /** How many batches are handled at once. Defaults to 1, which keeps their order. */
  concurrency?: number | undefined;
  /** How many items may be unhandled, those with the handler included, before calls wait. Defaults to `Infinity`. */
  capacity?: number | undefined;
  /** Receives `put` items that failed. If it is missing or fails too, the batcher stops and keeps them for a `BatchError`. */
  onError?: ((error: unknown, items: T[]) => unknown) | undefined;
}

/** What a {@linkcode Batcher} has finished so far. */
export interface BatcherStats {
  /** Batches whose handler has ended, well or not. */
  batches: number;
  /** Items in those batches. */
  items: number;
  /** Those of the items that failed. */
  failed: number;
}

/**
 * Gathers single calls into batches for one handler: bulk inserts, log shipping,
 * or many lookups in one query. To batch a stream that you already have, choose `batches`.
 *
 * A batch leaves when it is full or `maxWait` after its first item, as soon as
 * `concurrency` allows. Every accepted item is handled, withdrawn by its caller,
 * or handed back: to its `add` caller, to `onError`, or in a `BatchError`.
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
  readonly #handler: BatchHandler<T, R>;
  readonly #maxSize: number;
  readonly #maxWait: number;
  readonly #maxWeight: number;
  readonly #concurrency: number;
  readonly #capacity: number;
  readonly #weigh: BatcherOptions<T>["weigh"];
  readonly #onError: BatcherOptions<T>["onError"];

  /** Batches that have not left, oldest first. None is empty. */
  readonly #unsent = new LinkedList<Batch<T, R>>();
  /** Batches that have left, until their handler and `onError` have ended. */
  readonly #sent = new LinkedList<Batch<T, R>>();
  /** The last unsent batch, while it takes more items. */
  #open: Batch<T, R> | undefined;
  /** Whether the open batch has waited `maxWait`. It still takes items until a handler is free. */
  #due = false;
  /** When the open batch got its first item. */
  #openedAt = 0;
  /** The batch that the alarm was set for. In a burst it is left running for the next: timers are dear. */
  #timed = 0;
  readonly #alarm = new Alarm(() => {
    const left = this.#openedAt + this.#maxWait - performance.now();
    if (
      this.#open !== undefined && this.#timed !== this.#lastSerial && left > 0
    ) this.#time(left);
    else this.#due = true;
    this.#pump();
  });
  /** Calls that wait for room. Accepted `add` calls that can be cancelled name this list too, but stand in no line. */
  readonly #waiting: WaitList<R, Entry<T, R>> = new WaitList((call) =>
    this.#withdraw(call.data)
  );
  /** Each waits for the batches up to its serial. */
  readonly #flushes = new WaitList<void, number>();
  #size = 0;
  #running = 0;
  #lastSerial = 0;
  #lastId = 0;
  /** The size of the last batch to leave, as a guess at the next. */
  #lastSize = 0;
  #closed = false;
  /** Set once a failure had nowhere to go. The items are kept by their batch's serial. */
  #stopped:
    | { cause: unknown; kept: [serial: number, items: T[]][] }
    | undefined;
  readonly #stats: BatcherStats = { batches: 0, items: 0, failed: 0 };

  /** Creates an idle batcher. */
  constructor(handler: BatchHandler<T, R>, options: BatcherOptions<T> = {}) {
    const act = "create batcher";
    checkFunction(act, "handler", handler);
    checkOptions(act, options);
    const {
      maxSize = 100,
      maxWait = 10,
      maxWeight = Infinity,
      concurrency = 1,
      capacity = Infinity,
      weigh,
      onError,
    } = options;
    checkLimit(act, "maxSize", maxSize, 1);
    checkDuration(act, "maxWait", maxWait);
    checkLimit(act, "concurrency", concurrency, 1);
    checkLimit(act, "capacity", capacity, 1);
    if (typeof maxWeight !== "number" || !(maxWeight > 0)) {
      throw invalid(
        act,
        "maxWeight must be a positive number",
        maxWeight,
        "number",
      );
    }
    if (weigh !== undefined || maxWeight < Infinity) {
      checkFunction(act, "weigh", weigh);
    }
    if (onError !== undefined) checkFunction(act, "onError", onError);
    this.#handler = handler;
    // A batch that holds all the capacity cannot grow, so it is full.
    this.#maxSize = Math.min(maxSize, capacity);
    this.#maxWait = maxWait;
    this.#maxWeight = maxWeight;
    this.#concurrency = concurrency;
    this.#capacity = capacity;
    this.#weigh = weigh;
    this.#onError = onError;
  }

  /** How many accepted items are not yet handled. */
  get size(): number {
    return this.#size;
  }

  /** Whether it accepts no more: it was closed, or a failure stopped it. */
  get closed(): boolean {
    return this.#closed;
  }

  /** A snapshot of the counters. */
  get stats(): BatcherStats {
    return { ...this.#stats };
  }

  /**
   * Resolves with the item's result, or rejects with its failure. Aborted or timed
   * out before its batch leaves, the item is withdrawn; after that, the call
   * settles with the batch.
   */
  add(item: T, wait?: WaitOptions): Promise<R> {
    return this.#enter(item, true, wait);
  }

  /** Resolves once the item is accepted, waiting for room. If it rejects, the item was not accepted. */
  put(item: T, wait?: WaitOptions): Promise<void> {
    return this.#enter(item, false, wait) as Promise<void>;
  }

  /** Accepts the item if that needs no wait, and says whether it did. False once closed. */
  tryPut(item: T): boolean {
    const weight = this.#weightOf(item);
    if (this.#closed || !this.#hasRoom()) return false;
    this.#accept(item, weight, undefined);
    this.#send();
    return true;
  }

  /**
   * Sends what is accepted without waiting for `maxWait`, and resolves when all of
   * it has been handled. An abort or timeout ends only the wait.
   */
  flush(wait?: WaitOptions): Promise<void> {
    const refusal = refuseWait("flush", wait);
    if (refusal) return refusal;
    if (this.#size === 0 && this.#sent.isEmpty() && !this.#stopped) return DONE;
    const { promise } = this.#flushes.add(this.#lastSerial, wait);
    this.#open = undefined;
    this.#pump();
    return promise;
  }

  /** Refuses waiting and later items with `ClosedError`, then flushes. An abort or timeout ends only the wait. */
  close(wait?: WaitOptions): Promise<void> {
    const refusal = refuseWait("close", wait);
    if (refusal) return refusal;
    this.#refuseMore();
    return this.flush(wait);
  }

  /** Closes the batcher. */
  [asyncDispose](): Promise<void> {
    return this.close();
  }

  #enter(
    item: T,
    wantsResult: boolean,
    wait: WaitOptions | undefined,
  ): Promise<R> {
    let weight: number;
    try {
      // First, since `weigh` is the user's code and may change what is checked next.
      weight = this.#weightOf(item);
      checkWait("add item", wait);
      if (this.#closed) throw this.#closedError();
    } catch (error) {
      return Promise.reject(error);
    }
    if (!this.#hasRoom()) {
      return this.#waiting.add(
        { item, weight, wantsResult, batch: undefined },
        wait,
      ).promise;
    }
    let promise = DONE as Promise<R>;
    if (!wantsResult) this.#accept(item, weight, undefined);
    else if (wait === undefined) {
      let call!: Call<R>;
      promise = new Promise((resolve, reject) => call = { resolve, reject });
      this.#accept(item, weight, call);
    } else {
      const entry = { item, weight, wantsResult, batch: undefined };
      const call = new Waiter(this.#waiting, entry, wait);
      promise = call.promise;
      this.#acceptWaiter(call);
    }
    this.#send();
    return promise;
  }

  #weightOf(item: T): number {
    const weigh = this.#weigh;
    if (weigh === undefined) return 0;
    const weight = weigh(item);
    if (Number.isFinite(weight) && weight >= 0 && weight <= this.#maxWeight) {
      return weight;
    }
    throw invalid(
      "add item",
      `its weight must be a finite number from 0 to maxWeight, ${this.#maxWeight}`,
      weight,
      "number",
    );
  }

  #hasRoom(): boolean {
    return this.#size < this.#capacity && this.#waiting.first === undefined;
  }

  #accept(item: T, weight: number, call: Call<R> | undefined): Batch<T, R> {
    let batch = this.#open;
    if (batch === undefined || batch.weight + weight > this.#maxWeight) {
      batch = this.#open = new Batch(++this.#lastSerial, this.#lastSize);
      enlist(batch, this.#unsent);
      this.#due = false;
      this.#openedAt = performance.now();
      if (!this.#alarm.pending) this.#time(this.#maxWait);
    }
    batch.push(item, weight, call);
    this.#size++;
    if (batch.size >= this.#maxSize || batch.weight >= this.#maxWeight) {
      this.#open = undefined;
    }
    return batch;
  }

  /** Accepts the item of an `add` that may yet be withdrawn. */
  #acceptWaiter(call: Waiter<R, Entry<T, R>>): void {
    const entry = call.data;
    call.leave();
    entry.batch = this.#accept(entry.item, entry.weight, call);
    entry.batch.cancellable = true;
  }

  #time(delay: number): void {
    this.#timed = this.#lastSerial;
    this.#alarm.start(delay);
  }

  #withdraw({ batch, weight }: Entry<T, R>): void {
    if (batch === undefined) return;
    batch.withdraw(weight);
    this.#size--;
    if (batch.size === 0) {
      batch.unlist();
      if (batch === this.#open) this.#open = undefined;
    }
    // Not at once: the same abort may have more items to withdraw from a batch that the new room would fill.
    queueMicrotask(() => this.#pump());
  }

  /** Lets waiting calls in, sends what is ready, and ends the flushes that are done. */
  #pump(): void {
    for (
      let call;
      this.#size < this.#capacity && (call = this.#waiting.first) !== undefined;
    ) {
      const { item, weight, wantsResult } = call.data;
      if (wantsResult) this.#acceptWaiter(call);
      else {
        call.resolve(undefined as R);
        this.#accept(item, weight, undefined);
      }
    }
    this.#send();
    if (this.#open === undefined) this.#alarm.stop();
    if (this.#stopped) {
      // Only with every handler ended is it known which items were not handled.
      if (this.#sent.isEmpty() && this.#flushes.size > 0) {
        this.#flushes.rejectAll(this.#batchError());
      }
      return;
    }
    const oldest =
      (this.#sent.peekFront() ?? this.#unsent.peekFront())?.serial ?? Infinity;
    while (
      this.#flushes.first !== undefined && this.#flushes.first.data < oldest
    ) this.#flushes.first.resolve();
  }

  #send(): void {
    while (this.#running < this.#concurrency) {
      const batch = this.#unsent.peekFront();
      if (batch === undefined || (batch === this.#open && !this.#due)) return;
      if (batch === this.#open) this.#open = undefined;
      batch.unlist();
      enlist(batch, this.#sent);
      this.#running++;
      this.#lastSize = batch.size;
      this.#handle(batch);
    }
  }

  /** Never rejects. */
  async #handle(batch: Batch<T, R>): Promise<void> {
    const failures: Failure<T>[] = [];
    try {
      let results = await this.#callHandler(batch.leave());
      if (hasPromise(results)) results = await settleResults(results);
      this.#stats.failed += batch.deliver(results, failures);
    } catch (error) {
      const items = batch.fail(error);
      if (items.length > 0) failures.push([error, items]);
      this.#stats.failed += batch.size;
    }
    this.#stats.batches++;
    this.#stats.items += batch.size;
    this.#size -= batch.size;
    this.#running--;
    const onError = this.#onError;
    // The room is given out before `onError` is awaited, since it may put the items again.
    if (onError !== undefined && failures.length > 0) this.#pump();
    for (const [error, items] of failures) {
      try {
        if (onError === undefined) throw error;
        await onError(error, items.slice());
      } catch (cause) {
        this.#stop(cause, batch, items);
      }
    }
    batch.finish();
    this.#pump();
  }

  /** Turns a throw into a rejection, so that a batch never ends inside the call that sent it. */
  #callHandler(items: T[]): unknown {
    const handler = this.#handler;
    try {
      return handler(items, { id: ++this.#lastId });
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Keeps failed `put` items that have nowhere to go, and with them all that is unsent. */
  #stop(cause: unknown, failed: Batch<T, R>, items: T[]): void {
    const { kept } = this.#stopped ??= { cause, kept: [] };
    kept.push([failed.serial, items]);
    this.#refuseMore();
    this.#open = undefined;
    this.#alarm.stop();
    for (let batch; (batch = this.#unsent.popFront()) !== undefined;) {
      kept.push([batch.serial, batch.fail(this.#closedError())]);
      this.#size -= batch.size;
    }
  }

  #refuseMore(): void {
    this.#closed = true;
    if (this.#waiting.size > 0) this.#waiting.rejectAll(this.#closedError());
  }

  #closedError(): Error {
    return closedError("add item", "batcher", this.#stopped?.cause);
  }

  #batchError(): BatchError<T> {
    const { cause, kept } = this.#stopped!;
    return new BatchError(
      kept.sort(([a], [b]) => a - b).flatMap(([, items]) => items),
      cause,
    );
  }
}

function enlist<T, R>(batch: Batch<T, R>, list: LinkedList<Batch<T, R>>): void {
  const node = list.pushBack(batch);
  batch.unlist = () => list.remove(node);
}
