import { checkOptions, invalid } from "../check.ts";
import { asyncDispose, dispose } from "../dispose.ts";
import { DONE } from "../wait_options.ts";
import type { Channel } from "./channel.ts";
import { itemReader, iterate } from "./iterator.ts";

/** Each collection's channel, of its own item type. */
const channels = /* @__PURE__ */ new WeakMap<object, object>();

/** The channel under `source`, if that is a queue or deque: for `select`, `pipeTo` and `batches`. */
export function channelOf<T>(
  source: Iterable<T> | AsyncIterable<T>,
): Channel<T> | undefined {
  return channels.get(source) as Channel<T> | undefined;
}

/** Refuses items in place of options, which other collections take there, and which would silently be dropped. */
export function checkChannelOptions(act: string, options: object): void {
  if (Symbol.iterator in Object(options)) {
    throw invalid(
      act,
      "it starts empty, and takes options, not items",
      options,
    );
  }
  checkOptions(act, options);
}

/**
 * What `BlockingQueue` and `BlockingDeque` have in common: the capacity, the
 * counters, `for await` and closing. It is exported as a type, for code that
 * takes either.
 *
 * @example
 * ```ts
 * import { type BlockingCollection, BlockingQueue } from "@millrace/std/queue";
 * import { assertEquals } from "@std/assert";
 *
 * const backlog = <T>(jobs: BlockingCollection<T>) => jobs.size + jobs.waitingPutters;
 *
 * using jobs = new BlockingQueue<string>();
 * await jobs.put("resize");
 * assertEquals(backlog(jobs), 1);
 * ```
 */
export abstract class BlockingCollection<T> implements AsyncIterable<T> {
  readonly #channel: Channel<T>;

  /**
   * Not for use outside the library.
   * @internal
   */
  protected constructor(channel: Channel<T>) {
    channels.set(this, this.#channel = channel);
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
    // On workerd, items that come back from an ended request may pass the capacity.
    return Math.max(this.capacity - this.size, 0);
  }

  /** Whether {@linkcode BlockingCollection.close} has been called. */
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

  /** Takes from the front until it is closed and empty. Leaving early loses nothing and does not close it. */
  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    return iterate(this.#channel, itemReader(this.#channel));
  }

  /**
   * Refuses waiting and later puts with `ClosedError`. What is queued can still be
   * taken; after that, takes reject with `reason`, or `ClosedError` without one.
   */
  close(reason?: unknown): void {
    this.#channel.close(reason);
  }

  /** The queued items in a new array, front first. */
  toArray(): T[] {
    return this.#channel.items.toArray();
  }

  /** The queued items as an array. */
  toJSON(): T[] {
    return this.toArray();
  }

  /** Closes it. */
  [dispose](): void {
    this.close();
  }

  /** Closes it. */
  [asyncDispose](): Promise<void> {
    this.close();
    return DONE;
  }
}
