import type { Tethers } from "../../_internal/tether.ts";
import { LinkedList } from "../../deque/linked_list.ts";
import type { Batch, Failure } from "./batch.ts";
import type { BatcherStats, Settings } from "./options.ts";
import {
  arePlain,
  awaitResults,
  failedWhole,
  hasPromise,
  Outcome,
  readResults,
} from "./outcome.ts";

/** What a dispatcher tells its batcher. */
export interface Events<T> {
  /** Room or a slot is free, or a batch has ended or is stranded. */
  changed(): void;
  /** Failed `put` items have nowhere to go. */
  refused(cause: unknown, serial: number, items: T[]): void;
}

/** Takes the batches that have left through the handler, and their failures through `onError`. */
export class Dispatcher<T, R> {
  /** How many items are with the handler. Read only. */
  size = 0;
  /** How many batches are. Read only. */
  running = 0;
  /** The room that failed items keep under `holdFailed`, which a `retry` may take over. */
  held = 0;
  readonly stats: BatcherStats = { batches: 0, items: 0, failed: 0 };
  /** On workerd, batches whose request ended before they did. They keep their slot and room until they are started again. */
  readonly stranded: Batch<T, R>[] = [];
  readonly #settings: Settings<T, R>;
  readonly #tethers: Tethers | undefined;
  readonly #events: Events<T>;
  /** Oldest first, until their handler and `onError` have ended. */
  readonly #batches = new LinkedList<Batch<T, R>>();
  /** How many failed items `onError` has yet to finish with. */
  #failed = 0;
  #lastId = 0;

  constructor(
    settings: Settings<T, R>,
    tethers: Tethers | undefined,
    events: Events<T>,
  ) {
    this.#settings = settings;
    this.#tethers = tethers;
    this.#events = events;
  }

  get oldest(): Batch<T, R> | undefined {
    return this.#batches.peekFront();
  }

  /** Starts a batch in the present context, or resumes the first that is stranded. It never rejects, nor ends inside this call. */
  async run(batch: Batch<T, R>): Promise<void> {
    if (batch.left) this.stranded.shift();
    else this.#admit(batch);
    let lost = false;
    const tether = this.#tethers?.add(() => {
      // Should the request be alive after all, this run must touch nothing more.
      lost = true;
      this.stranded.push(batch);
      this.#events.changed();
    });
    if (batch.failures === undefined) {
      let outcome;
      try {
        const results = await this.#callHandler(batch);
        outcome = arePlain(results, batch.size)
          ? new Outcome(results)
          : hasPromise(results)
          ? await awaitResults(results, batch.size)
          : readResults(results, batch.size);
      } catch (error) {
        outcome = failedWhole(error, batch.size);
      }
      if (lost) return;
      // The followers hear first, so that calls settle in order and before a flush.
      if (batch.announce(outcome)) await undefined;
      this.stats.failed += outcome.errors?.size ?? 0;
      this.#handled(batch, batch.failures = batch.deliver(outcome));
    }
    const { onError, holdFailed } = this.#settings;
    for (let failure; (failure = batch.failures[batch.reported]);) {
      const [error, items] = failure;
      try {
        if (onError === undefined) throw error;
        await onError(error, items.slice());
      } catch (cause) {
        if (!lost) this.#events.refused(cause, batch.serial, items);
      }
      if (lost) return;
      batch.reported++;
      this.held = Math.min(this.held, this.#failed -= items.length);
      if (holdFailed) this.#events.changed();
    }
    tether?.drop();
    this.#batches.remove(batch.node!);
    batch.finish();
    this.#events.changed();
  }

  #admit(batch: Batch<T, R>): void {
    batch.node = this.#batches.pushBack(batch);
    batch.id = ++this.#lastId;
    this.running++;
    this.size += batch.size;
  }

  /** Turns a throw into a rejection, so that a batch never ends inside the call that sent it. */
  #callHandler(batch: Batch<T, R>): unknown {
    const { handler } = this.#settings;
    try {
      return handler(batch.leave(), { id: batch.id });
    } catch (error) {
      return Promise.reject(error);
    }
  }

  #handled(batch: Batch<T, R>, failures: Failure<T>[]): void {
    const { onError, holdFailed } = this.#settings;
    this.stats.batches++;
    this.stats.items += batch.size;
    this.size -= batch.size;
    this.running--;
    for (const [, items] of failures) {
      this.#failed += items.length;
      if (holdFailed) this.held += items.length;
    }
    // The room is given out before `onError` is awaited, since it may put the items again.
    if (onError !== undefined && failures.length > 0) this.#events.changed();
  }
}
