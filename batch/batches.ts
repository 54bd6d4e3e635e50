import { Alarm } from "../_internal/alarm.ts";
import {
  BlockingCollection,
  channelOf,
} from "../_internal/channel/blocking_collection.ts";
import { itemReader, iterate } from "../_internal/channel/iterator.ts";
import {
  checkDuration,
  checkLimit,
  checkOptions,
  invalid,
} from "../_internal/check.ts";
import { reportListenerError } from "../_internal/errors.ts";
import { WaitList } from "../_internal/wait_list.ts";
import { checkWait, type WaitOptions } from "../_internal/wait_options.ts";
import { Mutex } from "../atomic/mutex.ts";

/** Options for {@linkcode batches}. A `timeout` bounds the wait for each item. */
export interface BatchesOptions extends WaitOptions {
  /** The most items in a batch. Defaults to 100. */
  maxSize?: number | undefined;
  /** Milliseconds from a batch's first item until it is yielded though not full. Defaults to `Infinity`. */
  maxWait?: number | undefined;
}

/**
 * Groups any iterable, sync or async, into new arrays, none of them empty. It
 * reads only while a batch is being asked for. If the source fails, or the wait
 * is aborted or times out, the items already read are yielded before the error.
 *
 * A batch cut short by `maxWait` leaves one read of the source pending, for the
 * next batch. An iterator cannot take an item back, so if the loop ends there,
 * what that read gives is dropped. A `BlockingQueue` or `BlockingDeque` can: from
 * those nothing is ever lost, and `return()` ends a pending `next()` at once,
 * with the items that it has read, if any. On workerd those end with their
 * request, so there choose a queue's own `batches`, which leaves them queued.
 *
 * @example
 * ```ts
 * import { batches } from "@millrace/std/batch";
 * import { assertEquals } from "@std/assert";
 *
 * const seen = [];
 * for await (const batch of batches("abcde", { maxSize: 2 })) seen.push(batch.join(""));
 * assertEquals(seen, ["ab", "cd", "e"]);
 * ```
 */
export function batches<T>(
  source: Iterable<T> | AsyncIterable<T>,
  options: BatchesOptions = {},
): AsyncIterableIterator<T[]> {
  const act = "group items";
  checkOptions(act, options);
  const { maxSize = 100, maxWait = Infinity } = options;
  checkLimit(act, "maxSize", maxSize, 1);
  checkDuration(act, "maxWait", maxWait);
  const open = (source as AsyncIterable<T>)?.[Symbol.asyncIterator] ??
    (source as Iterable<T>)?.[Symbol.iterator];
  if (typeof open !== "function") {
    throw invalid(act, "source must be iterable or async iterable", source);
  }
  const channel = channelOf(source);
  const puller = new Puller<T>(
    // A queue's read gets the signal itself, so that it takes nothing once that is aborted.
    channel && open === BlockingCollection.prototype[Symbol.asyncIterator]
      ? () => iterate(channel, itemReader(channel), { signal: options.signal })
      : () => open.call(source),
    channel !== undefined,
  );
  const groups = group(puller, maxSize, maxWait, options);
  const turns = new Mutex();
  /** A generator runs a call that had to queue in the async context of the one before. So they queue here. */
  function inTurn<A extends unknown[], R>(
    method: (...args: A) => Promise<R>,
  ): (...args: A) => Promise<R> {
    return (...args) => {
      const call = () => method.apply(groups, args);
      const turn = turns.tryLock();
      return turn ? call().finally(() => turn.release()) : turns.run(call);
    };
  }
  const finish = inTurn(groups.return);
  groups.next = inTurn(groups.next);
  groups.throw = inTurn(groups.throw);
  // A `return()` waits behind a pending `next()`, which would go on taking items.
  groups.return = (value) => {
    puller.withdraw();
    return finish(value);
  };
  return groups;
}

async function* group<T>(
  puller: Puller<T>,
  maxSize: number,
  maxWait: number,
  wait: WaitOptions,
): AsyncGenerator<T[]> {
  let due = false;
  const alarm = new Alarm(() => {
    due = true;
    puller.wake();
  });
  try {
    while (!puller.done) {
      const batch: T[] = [];
      due = false;
      try {
        while (batch.length < maxSize && !due && !puller.done) {
          checkWait("group items", wait);
          const waiting = puller.pull(wait);
          if (waiting) await waiting;
          if (puller.moveTo(batch) && batch.length === 1) alarm.start(maxWait);
        }
      } finally {
        alarm.stop();
        await puller.pause(batch);
        if (batch.length > 0) yield batch;
      }
    }
  } finally {
    await puller.close();
  }
}

/** Reads an iterator one step at a time, with waits that can be cut short. */
class Puller<T> {
  /** Whether the source has ended or failed. */
  done = false;
  readonly #open: () => Iterator<T> | AsyncIterator<T>;
  /** Whether `return()` withdraws a pending read, and the source can be opened again. */
  readonly #withdraws: boolean;
  readonly #sleeper = new WaitList<void>();
  #iterator: Iterator<T> | AsyncIterator<T> | undefined;
  #pending = false;
  /** A step that has come and was not yet moved to a batch. */
  #step: IteratorResult<T> | { error: unknown } | undefined;

  constructor(open: () => Iterator<T> | AsyncIterator<T>, withdraws: boolean) {
    this.#open = open;
    this.#withdraws = withdraws;
  }

  /** Asks for a step if none is on its way. Gives a promise unless it has come. */
  pull(wait: WaitOptions): Promise<void> | undefined {
    if (!this.#pending && this.#step === undefined) {
      try {
        const step = (this.#iterator ??= this.#open()).next();
        if ("then" in step) {
          this.#pending = true;
          step.then(
            (result) => this.#arrive(result),
            (error) => this.#arrive({ error }),
          );
        } else this.#step = step;
      } catch (error) {
        this.#step = { error };
      }
    }
    if (!this.#pending) return undefined;
    checkWait("group items", wait);
    return this.#sleeper.add(undefined, wait).promise;
  }

  /** Ends the reading here, if the source can withdraw a pending read. An item that has come is kept. */
  withdraw(): void {
    if (this.#withdraws) this.#iterator?.return?.();
  }

  /** Ends the current wait early. */
  wake(): void {
    this.#sleeper.resolveAll();
  }

  /** Adds the item that has come, if any, to `batch`. Throws the source's error. */
  moveTo(batch: T[]): boolean {
    const step = this.#step;
    this.#step = undefined;
    if (step === undefined) return false;
    if ("error" in step || step.done) {
      this.done = true;
      if ("error" in step) throw step.error;
      return false;
    }
    batch.push(step.value);
    return true;
  }

  /** Before a batch is yielded: withdraws a pending read where that is possible, and keeps an item that beat it. */
  async pause(batch: T[]): Promise<void> {
    const withdrawn = this.#withdraws && this.#pending;
    if (withdrawn) {
      await this.#iterator!.return!();
      this.#iterator = undefined;
    }
    const step = this.#step;
    if (step !== undefined && !("error" in step) && !step.done) {
      this.moveTo(batch);
    } else if (withdrawn) this.#step = undefined;
  }

  async close(): Promise<void> {
    if (this.done) return;
    const closing = this.#iterator?.return?.();
    // A generator answers `return()` only after its pending read, which may be never.
    if (this.#pending) Promise.resolve(closing).catch(reportListenerError);
    else await closing;
  }

  #arrive(step: IteratorResult<T> | { error: unknown }): void {
    this.#pending = false;
    this.#step = step;
    this.wake();
  }
}
