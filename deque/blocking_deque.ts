import {
  BlockingCollection,
  checkChannelOptions,
} from "../_internal/channel/blocking_collection.ts";
import { Channel } from "../_internal/channel/channel.ts";
import type { Ends } from "../_internal/channel/parties.ts";
import { checkFunction } from "../_internal/check.ts";
import { reportListenerError } from "../_internal/errors.ts";
import { inspect, inspectAs } from "../_internal/inspect.ts";
import type { WaitOptions } from "../_internal/wait_options.ts";
import { Deque } from "./deque.ts";

export { ClosedError } from "../_internal/errors.ts";
export type { BlockingCollection, WaitOptions };

/** Options for {@linkcode BlockingDeque}. An error from either callback is logged, and fails no call. */
export interface BlockingDequeOptions {
  /** How many items it holds before puts wait. At 0, each put waits for a take. Defaults to `Infinity`. */
  capacity?: number | undefined;
  /** Called when a change leaves the deque empty that was not so before. */
  onEmpty?: (() => unknown) | undefined;
  /** Called when a change leaves the deque full that was not so before. */
  onFull?: (() => unknown) | undefined;
}

/**
 * A `BlockingQueue` that is open at both ends: for work stealing, or to put a
 * failed job back at the front.
 *
 * Takers of both ends share one line, as do putters, and are served in order of
 * arrival. A call that is aborted, times out or meets `close()` moves no item.
 * Calls at the ends and cancellations are O(1).
 *
 * `size`, `capacity`, the other counters, `for await`, `toArray()` and `close()`
 * are those of {@linkcode BlockingCollection}.
 *
 * @example
 * ```ts
 * import { BlockingDeque } from "@millrace/std/deque";
 * import { assertEquals } from "@std/assert";
 *
 * using jobs = new BlockingDeque<string>({ capacity: 10 });
 * await jobs.putBack("routine");
 * await jobs.putFront("urgent");
 * assertEquals(await jobs.takeFront(), "urgent");
 * ```
 */
export class BlockingDeque<T> extends BlockingCollection<T> {
  readonly #channel: Channel<T, Deque<T>>;
  /** The ends that a queue does not use: in at the front, out at the back. */
  readonly #backwards: Ends<T>;

  /** Creates an empty, open deque. */
  constructor(options: BlockingDequeOptions = {}) {
    checkChannelOptions("create deque", options);
    const { capacity = Infinity, onEmpty, onFull } = options;
    const items = new Deque<T>();
    const channel = new Channel<T, Deque<T>>("deque", items, capacity);
    super(channel);
    this.#channel = channel;
    this.#backwards = {
      pushBack: (item) => items.pushFront(item),
      popFront: () => items.popBack(),
      peekFront: () => items.peekBack(),
    };
    this.#observe("onEmpty", onEmpty, () => this.isEmpty());
    this.#observe("onFull", onFull, () => this.isFull());
  }

  /** Adds an item at the front, waiting for room. If it rejects, the item did not go in. */
  putFront(item: T, wait?: WaitOptions): Promise<void> {
    return this.#channel.put(item, wait, this.#backwards);
  }

  /** Adds an item at the back, waiting for room. If it rejects, the item did not go in. */
  putBack(item: T, wait?: WaitOptions): Promise<void> {
    return this.#channel.put(item, wait);
  }

  /** Adds an item at the front if that needs no wait, and says whether it did. */
  tryPutFront(item: T): boolean {
    return this.#channel.tryPut(item, this.#backwards);
  }

  /** Adds an item at the back if that needs no wait, and says whether it did. */
  tryPutBack(item: T): boolean {
    return this.#channel.tryPut(item);
  }

  /** Removes the front item, waiting for one. If it rejects, it took nothing. */
  takeFront(wait?: WaitOptions): Promise<T> {
    return this.#channel.take(wait);
  }

  /** Removes the back item, waiting for one. If it rejects, it took nothing. */
  takeBack(wait?: WaitOptions): Promise<T> {
    return this.#channel.take(wait, this.#backwards);
  }

  /** Removes the front item, or gives `undefined` if that would wait. */
  tryTakeFront(): T | undefined {
    return this.#channel.tryTake();
  }

  /** Removes the back item, or gives `undefined` if that would wait. */
  tryTakeBack(): T | undefined {
    return this.#channel.tryTake(this.#backwards);
  }

  /** Waits in line as `takeFront` does, but leaves the item. */
  peekFront(wait?: WaitOptions): Promise<T> {
    return this.#channel.peek(wait);
  }

  /** Waits in line as `takeBack` does, but leaves the item. */
  peekBack(wait?: WaitOptions): Promise<T> {
    return this.#channel.peek(wait, this.#backwards);
  }

  /** The item that `tryTakeFront` would remove. */
  tryPeekFront(): T | undefined {
    return this.#channel.tryPeek();
  }

  /** The item that `tryTakeBack` would remove. */
  tryPeekBack(): T | undefined {
    return this.#channel.tryPeek(this.#backwards);
  }

  /** Removes the occurrence of `item` nearest the front, and says whether there was one. O(n). */
  deleteFirst(item: T): boolean {
    return this.#deleteAt(this.#channel.items.indexOf(item));
  }

  /** Removes the occurrence of `item` nearest the back, and says whether there was one. O(n). */
  deleteLast(item: T): boolean {
    return this.#deleteAt(this.#channel.items.lastIndexOf(item));
  }

  /**
   * Keeps the items that satisfy `predicate`, and returns how many were removed.
   * If it throws, or changes the deque (a `TypeError`), none is removed.
   */
  retain(predicate: (item: T, index: number) => unknown): number {
    checkFunction("retain items", "predicate", predicate);
    const removed = this.#channel.items.retain(predicate);
    this.#channel.pump();
    return removed;
  }

  /**
   * Rejects the takes and peeks that are waiting now with `reason`, by default a
   * `DOMException` named `AbortError`, and returns how many. The deque stays open.
   */
  interruptTakers(
    reason: unknown = new DOMException(
      "The wait was interrupted",
      "AbortError",
    ),
  ): number {
    const { takers } = this.#channel;
    const { size } = takers;
    while (takers.first !== undefined) takers.first.cancel(reason);
    return size;
  }

  /** Iterates a copy of the queued items from back to front, removing none. */
  reversed(): IterableIterator<T> {
    return this.toArray().reverse().values();
  }

  /** Shows the items under `console.log`. */
  [inspect](...args: unknown[]): string {
    return inspectAs("BlockingDeque", this.size, this.toArray(), args);
  }

  #deleteAt(index: number): boolean {
    if (index < 0) return false;
    this.#channel.items.removeAt(index);
    this.#channel.pump();
    return true;
  }

  /** Calls `listener` each time that `holds` turns true. */
  #observe(
    name: string,
    listener: (() => unknown) | undefined,
    holds: () => boolean,
  ): void {
    if (listener === undefined) return;
    checkFunction("create deque", name, listener);
    const notify = async (): Promise<unknown> => await listener();
    let held = holds();
    this.#channel.observers.add(() => {
      if (held === holds()) return;
      held = !held;
      if (held) notify().catch(reportListenerError);
    });
  }
}
