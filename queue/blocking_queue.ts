import { invalid } from "../_internal/check.ts";
import { asyncDispose, dispose } from "../_internal/dispose.ts";
import { inspect, inspectAs } from "../_internal/inspect.ts";
import {
  checkWait,
  DONE,
  type WaitOptions,
} from "../_internal/wait_options.ts";
import { Channel, channels, checkChannelOptions } from "../deque/_channel.ts";
import { itemReader, iterate } from "../deque/_channel_iterator.ts";
import { BatchReader, putAll } from "./_blocking/bulk.ts";
import { Fifo } from "./_blocking/fifo.ts";
import { pipe } from "./_blocking/pipe.ts";
import { readable, writable } from "./_blocking/streams.ts";

export { ClosedError } from "../_internal/errors.ts";
export type { WaitOptions } from "../_internal/wait_options.ts";

/** Options for {@linkcode BlockingQueue}. */
export interface BlockingQueueOptions {
  /** How many items it holds before puts wait. At 0, each put waits for a take. Defaults to `Infinity`. */
  capacity?: number | undefined;
}

/** Options for {@linkcode BlockingQueue.takeBatch} and {@linkcode BlockingQueue.batches}. */
export interface TakeBatchOptions extends WaitOptions {
  /** How many items to wait for. Defaults to 1. */
  min?: number | undefined;
  /** Milliseconds from first seeing an item until fewer than `min` will do. Defaults to `Infinity`. */
  maxWait?: number | undefined;
}

/**
 * A first-in, first-out channel between async tasks: takes wait for an item,
 * and puts for room. Choose `Queue` if nobody waits, and `SharedQueue` between threads.
 *
 * Waiters are served in order of arrival. A call that is aborted, times out or
 * meets `close()` moves no item. Single-item calls and cancellations are O(1).
 *
 * An item that is itself a promise is awaited by `take` and `peek`, as any
 * resolved value is. Every other way of reading leaves it as it is.
 *
 * @example
 * ```ts
 * import { BlockingQueue } from "@millrace/std/queue";
 * import { assertEquals } from "@std/assert";
 *
 * const queue = new BlockingQueue<number>({ capacity: 2 });
 * const producer = queue.putAll([1, 2, 3, 4]).then(() => queue.close());
 *
 * let sum = 0;
 * for await (const item of queue) sum += item;
 * await producer;
 * assertEquals(sum, 10);
 * ```
 */
export class BlockingQueue<T> implements AsyncIterable<T> {
  readonly #channel: Channel<T, Fifo<T>>;

  /** Creates an empty, open queue. */
  constructor(options: BlockingQueueOptions = {}) {
    checkChannelOptions("create queue", options);
    const { capacity = Infinity } = options;
    this.#channel = new Channel(this, "queue", new Fifo<T>(), capacity);
  }

  /** The number of queued items. Those of waiting puts do not count. */
  get size(): number {
    return this.#channel.items.size;
  }

  /** The most items that it holds. Raising it lets waiting puts in; it cannot be set below `size`. */
  get capacity(): number {
    return this.#channel.capacity;
  }

  set capacity(capacity: number) {
    this.#channel.capacity = capacity;
  }

  /** How many more items fit. */
  get available(): number {
    return this.capacity - this.size;
  }

  /** Whether {@linkcode BlockingQueue.close} has been called. */
  get closed(): boolean {
    return this.#channel.closed;
  }

  /** How many calls are waiting for items. */
  get waitingTakers(): number {
    return this.#channel.takers.size;
  }

  /** How many calls are waiting for room. */
  get waitingPutters(): number {
    return this.#channel.putters.size;
  }

  /** Whether no item is queued. */
  isEmpty(): boolean {
    return this.size === 0;
  }

  /** Whether there is no room. Always true at capacity 0. */
  isFull(): boolean {
    return this.available === 0;
  }

  /** Adds an item, waiting for room. If it rejects, the item did not go in. */
  put(item: T, wait?: WaitOptions): Promise<void> {
    return this.#channel.put(item, false, wait);
  }

  /** Adds an item if that needs no wait, and says whether it did. False once closed. */
  tryPut(item: T): boolean {
    return this.#channel.tryPut(item, false);
  }

  /**
   * Adds items in order, with no other put between them, waiting for room as
   * often as it must. `items` is read whole first, so it must be finite.
   *
   * Stopped once it has begun, it rejects with a `PartialPutError` that holds the
   * rest. With a signal already aborted, or on a queue already closed, it rejects
   * as `put` does and reads nothing.
   */
  putAll(items: Iterable<T>, wait?: WaitOptions): Promise<void> {
    try {
      return putAll(this.#channel, items, wait);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Removes the oldest item, waiting for one. If it rejects, it took nothing. */
  take(wait?: WaitOptions): Promise<T> {
    return this.#channel.take(false, wait);
  }

  /** Removes the oldest item, or gives `undefined` if `take` would wait. */
  tryTake(): T | undefined {
    return this.#channel.tryTake(false);
  }

  /** Waits in line as `take` does, but leaves the item. */
  peek(wait?: WaitOptions): Promise<T> {
    return this.#channel.peek(false, wait);
  }

  /** The item that `tryTake` would remove. */
  tryPeek(): T | undefined {
    return this.#channel.tryPeek(false);
  }

  /**
   * Removes 1 to `max` items once `min` are there, or the queue is full or
   * closed, or `maxWait` has passed. Until then the items stay queued and later
   * takers wait behind it. If it rejects, it took nothing.
   */
  takeBatch(max: number, options?: TakeBatchOptions): Promise<T[]> {
    const channel = this.#channel;
    try {
      const reader = new BatchReader(channel, max, options);
      checkWait("take batch", options);
      if (!channel.canTake(reader.min)) {
        const demand = reader.demand((taker) => taker.resolve(reader.read()));
        return channel.request(demand, options).promise as Promise<T[]>;
      }
      const batch = reader.read();
      channel.pump();
      return Promise.resolve(batch);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Iterates {@linkcode BlockingQueue.takeBatch} until the queue is closed and empty. A `timeout` bounds each batch. */
  batches(max: number, options?: TakeBatchOptions): AsyncIterableIterator<T[]> {
    return iterate(
      this.#channel,
      new BatchReader(this.#channel, max, options),
      options,
    );
  }

  /** Takes items until the queue is closed and empty. Leaving early loses nothing and does not close it. */
  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    return iterate(this.#channel, itemReader(this.#channel));
  }

  /**
   * Moves items to `destination` until this queue is closed and empty, and
   * resolves with their count. The destination stays open. If it closes, the pipe
   * closes this queue and resolves. However the pipe ends, each item is in one
   * queue or the other. A `timeout` bounds the whole pipe. The destination may
   * hold other types, `U`, as well.
   */
  async pipeTo<U = never>(
    destination: BlockingQueue<T | U>,
    wait?: WaitOptions,
  ): Promise<number> {
    const target = channels.get(destination) as Channel<T> | undefined;
    if (!target || target === this.#channel) {
      throw invalid(
        "pipe",
        "destination must be another BlockingQueue",
        destination,
      );
    }
    checkWait("pipe", wait);
    return await pipe(this.#channel, target, wait);
  }

  /**
   * A stream that takes one item for each read. Cancelling it leaves the queue open
   * and its items in it. A stream is not told when its reader changes, so a read
   * given up by `releaseLock()` may still fetch one item for the next reader.
   */
  toReadableStream(): ReadableStream<T> {
    return readable(this.#channel);
  }

  /** A stream whose writes are puts. Closing it closes the queue; aborting it closes the queue with that reason. */
  toWritableStream(): WritableStream<T> {
    return writable(this.#channel);
  }

  /**
   * Refuses waiting and later puts with `ClosedError`. What is queued can still be
   * taken; after that, takes reject with `reason`, or `ClosedError` without one.
   */
  close(reason?: unknown): void {
    this.#channel.close(reason);
  }

  /** The queued items in a new array, oldest first. */
  toArray(): T[] {
    return this.#channel.items.toArray();
  }

  /** The queued items as an array. */
  toJSON(): T[] {
    return this.toArray();
  }

  /** Closes the queue. */
  [dispose](): void {
    this.close();
  }

  /** Closes the queue. */
  [asyncDispose](): Promise<void> {
    this.close();
    return DONE;
  }

  /** Shows the items under `console.log`. */
  [inspect](...args: unknown[]): string {
    return inspectAs("BlockingQueue", this.size, this.toArray(), args);
  }
}
