import {
  BlockingCollection,
  channelOf,
  checkChannelOptions,
} from "../_internal/channel/blocking_collection.ts";
import { Channel } from "../_internal/channel/channel.ts";
import { iterate } from "../_internal/channel/iterator.ts";
import { give } from "../_internal/channel/parties.ts";
import { invalid } from "../_internal/check.ts";
import { inspect, inspectAs } from "../_internal/inspect.ts";
import { checkWait, type WaitOptions } from "../_internal/wait_options.ts";
import type { TakeBatchOptions } from "./_batch_limits.ts";
import { batchReader, putAll } from "./_blocking/bulk.ts";
import { Fifo } from "./_blocking/fifo.ts";
import { pipe } from "./_blocking/pipe.ts";
import { readable, writable } from "./_blocking/streams.ts";

export { ClosedError } from "../_internal/errors.ts";
export type { BlockingCollection, TakeBatchOptions, WaitOptions };

/** Options for {@linkcode BlockingQueue}. */
export interface BlockingQueueOptions {
  /** How many items it holds before puts wait. At 0, each put waits for a take. Defaults to `Infinity`. */
  capacity?: number | undefined;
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
 * `size`, `capacity`, the other counters, `for await`, `toArray()` and `close()`
 * are those of {@linkcode BlockingCollection}.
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
export class BlockingQueue<T> extends BlockingCollection<T> {
  readonly #channel: Channel<T, Fifo<T>>;

  /** Creates an empty, open queue. */
  constructor(options: BlockingQueueOptions = {}) {
    checkChannelOptions("create queue", options);
    const { capacity = Infinity } = options;
    const channel = new Channel<T, Fifo<T>>("queue", new Fifo(), capacity);
    super(channel);
    this.#channel = channel;
  }

  /** Adds an item, waiting for room. If it rejects, the item did not go in. */
  put(item: T, wait?: WaitOptions): Promise<void> {
    return this.#channel.put(item, wait);
  }

  /** Adds an item if that needs no wait, and says whether it did. False once closed. */
  tryPut(item: T): boolean {
    return this.#channel.tryPut(item);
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
    return this.#channel.take(wait);
  }

  /** Removes the oldest item, or gives `undefined` if `take` would wait. */
  tryTake(): T | undefined {
    return this.#channel.tryTake();
  }

  /** Waits in line as `take` does, but leaves the item. */
  peek(wait?: WaitOptions): Promise<T> {
    return this.#channel.peek(wait);
  }

  /** The item that `tryTake` would remove. */
  tryPeek(): T | undefined {
    return this.#channel.tryPeek();
  }

  /**
   * Removes 1 to `max` items once `min` are there, or the queue is full or
   * closed, or `maxWait` has passed. Until then the items stay queued and later
   * takers wait behind it. If it rejects, it took nothing.
   */
  takeBatch(max: number, options?: TakeBatchOptions): Promise<T[]> {
    const channel = this.#channel;
    try {
      const reader = batchReader(channel, max, options);
      checkWait("take batch", options);
      if (!channel.canTake(reader.min)) {
        const demand = reader.demand(give);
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
      batchReader(this.#channel, max, options),
      options,
    );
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
    const target = channelOf(destination);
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

  /** Shows the items under `console.log`. */
  [inspect](...args: unknown[]): string {
    return inspectAs("BlockingQueue", this.size, this.toArray(), args);
  }
}
