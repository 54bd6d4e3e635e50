import {
  checkFunction,
  checkIterable,
  checkLimit,
  invalid,
} from "../_internal/check.ts";
import { asyncDispose } from "../_internal/dispose.ts";
import { ClosedError, closedError } from "../_internal/errors.ts";
import {
  checkWait,
  refuseWait,
  type WaitOptions,
} from "../_internal/wait_options.ts";
import { PartialPutError } from "../queue/partial_put_error.ts";
import { escapeText } from "./_link/keys.ts";
import * as admin from "./_queue/admin.ts";
import { Consumer } from "./_queue/consumer.ts";
import { Exchange } from "./_queue/exchange.ts";
import { Taken } from "./_queue/hold.ts";
import { Producer, Put } from "./_queue/producer.ts";
import { shared } from "./_queue/pump.ts";
import { delayText, Site } from "./_queue/site.ts";
import type { RedisClient } from "./link.ts";
import type {
  ConsumeOptions,
  DeadLetter,
  Delivery,
  DeliveryContext,
  RedisPutOptions,
  RedisQueueOptions,
  RedisQueueStats,
} from "./queue_types.ts";

export { ClosedError, PartialPutError };
export type * from "./queue_types.ts";

/**
 * A durable queue that any number of processes put into and take from, kept in
 * Redis or Valkey. Within one process, use `BlockingQueue`.
 *
 * - An item whose put resolved is delivered at least once, to one holder at a
 *   time, for as long as the server keeps its data. With no crash and no lost
 *   lease it is delivered exactly once, even if connections drop.
 * - A put that rejects added nothing, unless it rejects with
 *   `UnknownOutcomeError`. A take that rejects took nothing and used no attempt,
 *   unless the server's reply to it stalled past the lease: to the server, that is a dead worker.
 * - The calls of one tick share a round trip, and none costs more as the queue grows.
 *
 * @example
 * ```ts ignore
 * import { RedisQueue } from "@millrace/std/redis";
 * import { assertEquals } from "@std/assert";
 * import { Redis } from "ioredis";
 * import process from "node:process";
 *
 * const client = new Redis(process.env.REDIS_URL!);
 * const emails = new RedisQueue<{ to: string }>(client, "emails");
 * await emails.put({ to: "a@example.com" });
 *
 * const delivery = await emails.take({ timeout: 5000 });
 * assertEquals(delivery.value.to, "a@example.com");
 * await delivery.ack();
 *
 * await emails.close();
 * client.disconnect();
 * ```
 */
export class RedisQueue<T> implements AsyncIterable<Delivery<T>> {
  readonly #site: Site<T>;
  readonly #producer = shared(() => new Producer(this.#site));
  readonly #exchange = shared(() => new Exchange(this.#site));

  /** Creates a handle on the queue called `name`. It sends nothing yet. */
  constructor(
    client: RedisClient,
    name: string,
    options: RedisQueueOptions<T> = {},
  ) {
    this.#site = new Site(client, name, options);
  }

  /** The most items that may be ready, delayed or leased. */
  get capacity(): number {
    return this.#site.capacity;
  }

  /** Whether {@linkcode RedisQueue.close} has been called on this handle. */
  get closed(): boolean {
    return this.#site.roster.closed;
  }

  /**
   * Adds an item, waiting for room, and resolves with its id once the server has
   * it. Stopped while the server's answer is due, it rejects with `UnknownOutcomeError`.
   */
  put(value: T, options?: RedisPutOptions): Promise<string> {
    return this.#put(value, options, false) as Promise<string>;
  }

  /** Adds an item unless the queue is full, and says whether the queue has it. False once closed. */
  tryPut(value: T, options?: RedisPutOptions): Promise<boolean> {
    return this.#put(value, options, true) as Promise<boolean>;
  }

  /**
   * Adds items in order, with no other put of this handle between them, waiting
   * for room as often as it must. `items` is read and encoded whole first.
   *
   * Stopped once it has begun, it rejects with a `PartialPutError` that holds the
   * rest. If its `cause` is an `UnknownOutcomeError`, the first of those may be in the queue.
   */
  async putAll(items: Iterable<T>, wait?: WaitOptions): Promise<void> {
    checkIterable("put", "items", items);
    this.#checkOpen("put", wait);
    const site = this.#site;
    const values: T[] = [];
    const fields: string[] = [];
    try {
      for (const value of items) values.push(value);
      for (const value of values) {
        fields.push(site.newId(), "0", site.payloads.encode(value));
      }
      this.#checkOpen("put", wait);
    } catch (error) {
      throw new PartialPutError(0, values, error);
    }
    if (values.length === 0) return;
    await this.#producer().add(new Put(fields, undefined, values), wait);
  }

  /** Takes the oldest ready item, waiting for one, through an outage too. */
  async take(wait?: WaitOptions): Promise<Delivery<T>> {
    return (await this.#take(1, false, wait))[0]!;
  }

  /** Takes the oldest ready item, or gives `undefined` if there is none or the handle is closed. */
  async tryTake(wait?: WaitOptions): Promise<Delivery<T> | undefined> {
    try {
      return (await this.#take(1, true, wait))[0];
    } catch (error) {
      if (this.#endedBy(error)) return undefined;
      throw error;
    }
  }

  /** Waits for an item, and takes up to `max`, or as many as one round trip carries: 256, or about 256 KiB. */
  async takeBatch(max: number, wait?: WaitOptions): Promise<Delivery<T>[]> {
    checkLimit("take batch", "max", max, 1);
    return await this.#take(max, false, wait);
  }

  /** Takes one item at a time, and ends when the handle is closed. Each must be settled. */
  async *[Symbol.asyncIterator](): AsyncGenerator<
    Delivery<T>,
    void,
    undefined
  > {
    try {
      for (;;) yield await this.take();
    } catch (error) {
      if (!this.#endedBy(error)) throw error;
    }
  }

  /**
   * Calls `handler` for each item, in the async context of this call. An item is
   * acknowledged when its handler returns, and retried when it throws. It goes on
   * through outages, and resolves after {@linkcode RedisQueue.close}, which a
   * handler must therefore not await. It rejects if the queue's capacity or layout is not this handle's.
   */
  async consume(
    handler: (value: T, context: DeliveryContext) => unknown,
    options: ConsumeOptions = {},
  ): Promise<void> {
    const act = "consume";
    checkFunction(act, "handler", handler);
    this.#checkOpen(act, options);
    const { concurrency = 1, onError } = options;
    checkLimit(act, "concurrency", concurrency, 1);
    if (onError !== undefined) checkFunction(act, "onError", onError);
    await new Consumer(this.#site, this.#exchange(), handler, options).start();
  }

  /** Counts the items in each state. It works on a closed handle too. */
  async stats(wait?: WaitOptions): Promise<RedisQueueStats> {
    return await admin.stats(this.#site, wait);
  }

  /** Iterates the dead letters, oldest first, and removes none. A `timeout` is for each round trip. It works on a closed handle too. */
  deadLetters(
    wait?: WaitOptions,
  ): AsyncGenerator<DeadLetter<T>, void, undefined> {
    return admin.deadLetters(this.#site, wait);
  }

  /**
   * Makes the dead letter with this id, or every one, ready with all its attempts,
   * as far as there is room. Gives how many. Stopped, it may have moved some.
   */
  retryDead(id?: string, wait?: WaitOptions): Promise<number> {
    return this.#clearDead("retry", id, wait);
  }

  /** Deletes the dead letter with this id, or every one, and gives how many. Stopped, it may have deleted some. */
  deleteDead(id?: string, wait?: WaitOptions): Promise<number> {
    return this.#clearDead("delete", id, wait);
  }

  /**
   * Ends this handle, and leaves the queue and the client as they are. It stops
   * taking, releases the deliveries that `take` gave, rejects puts that find no
   * room, and resolves when `consume`'s handlers have finished.
   *
   * If `wait` ends first, it aborts their signals, releases their items and
   * rejects. Either way the handle then keeps no process alive.
   */
  close(wait?: WaitOptions): Promise<void> {
    return refuseWait("close", wait) ?? this.#site.roster.close(wait);
  }

  /** The same as {@linkcode RedisQueue.close}, for `await using`. */
  [asyncDispose](): Promise<void> {
    return this.close();
  }

  /** Deletes the queue's keys, with every item. A later put starts a new queue. It works on a closed handle too. */
  async destroy(wait?: WaitOptions): Promise<void> {
    await admin.destroy(this.#site, wait);
  }

  #put(
    value: T,
    options: RedisPutOptions | undefined,
    once: boolean,
  ): Promise<unknown> {
    try {
      checkWait("put", options);
      const site = this.#site;
      const { id, delay = 0 } = options ?? {};
      checkId("put", id);
      const wait = delayText("put", "delay", delay);
      const payload = site.payloads.encode(value);
      // Encoding was the user's code, and may have aborted the signal or closed the handle.
      checkWait("put", options);
      if (this.closed) {
        if (once) return Promise.resolve(false);
        throw closedError("put", "queue");
      }
      const stored = id === undefined ? site.newId() : escapeText(id);
      const put = new Put([stored, wait, payload], once || (id ?? stored));
      if (id !== undefined) put.chosenId = "unchecked";
      return this.#producer().add(put, options);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  async #take(
    max: number,
    once: boolean,
    wait: WaitOptions | undefined,
  ): Promise<Delivery<T>[]> {
    this.#checkOpen("take", wait);
    const demand = { most: () => max, once, resume: undefined };
    const holds = await this.#exchange().take(demand, wait);
    return holds.map((hold) => new Taken(hold));
  }

  async #clearDead(
    how: "retry" | "delete",
    id: string | undefined,
    wait: WaitOptions | undefined,
  ): Promise<number> {
    const act = `${how} dead letters`;
    checkId(act, id);
    this.#checkOpen(act, wait);
    return await admin.clearDead(this.#site, how, id, wait);
  }

  #checkOpen(act: string, wait: WaitOptions | undefined): void {
    checkWait(act, wait);
    if (this.closed) throw closedError(act, "queue");
  }

  #endedBy(error: unknown): boolean {
    return this.closed && error instanceof ClosedError;
  }
}

function checkId(act: string, id: string | undefined): void {
  if (id !== undefined && typeof id !== "string") {
    throw invalid(act, "id must be a string", id);
  }
}
