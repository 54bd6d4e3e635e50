import { checkIterable } from "../_internal/check.ts";
import { inspect, inspectAs } from "../_internal/inspect.ts";
import { Deque } from "../deque/deque.ts";

/**
 * A first-in, first-out queue. Choose `Deque` to reach both ends or the middle,
 * and `BlockingQueue` to wait for items.
 *
 * `push` and `pop` are amortised O(1). Pushing or popping during an iteration
 * makes it throw a `TypeError`; {@linkcode Queue.drain} allows both.
 *
 * @example
 * ```ts
 * import { Queue } from "@millrace/std/queue";
 * import { assertEquals } from "@std/assert";
 *
 * const queue = new Queue(["a"]);
 * queue.push("b");
 * assertEquals([...queue.drain()], ["a", "b"]);
 * ```
 */
export class Queue<T> implements Iterable<T> {
  readonly #items: Deque<T>;

  /** Creates a queue of `items`, oldest first. */
  constructor(items?: Iterable<T> | null) {
    checkIterable("create queue", "items", items ?? []);
    this.#items = new Deque(items);
  }

  /** The number of items. */
  get size(): number {
    return this.#items.size;
  }

  /** Whether there are no items. */
  isEmpty(): boolean {
    return this.#items.isEmpty();
  }

  /** Adds an item at the back. */
  push(item: T): void {
    this.#items.pushBack(item);
  }

  /** Adds items at the back, in order. If the iterable throws, nothing is added. */
  pushAll(items: Iterable<T>): void {
    this.#items.pushBackAll(items);
  }

  /** Removes and returns the oldest item, or `undefined` if there is none. */
  pop(): T | undefined {
    return this.#items.popFront();
  }

  /** The oldest item, or `undefined` if there is none. */
  peek(): T | undefined {
    return this.#items.peekFront();
  }

  /** Removes and yields items until none is left, new ones included. Leaving early keeps the rest. */
  drain(): IterableIterator<T> {
    return this.#items.drain();
  }

  /** Removes every item. */
  clear(): void {
    this.#items.clear();
  }

  /** A shallow copy. */
  clone(): Queue<T> {
    return new Queue(this.#items);
  }

  /** The items in a new array, oldest first. */
  toArray(): T[] {
    return this.#items.toArray();
  }

  /** The items as an array, which the constructor accepts. */
  toJSON(): T[] {
    return this.toArray();
  }

  /** Iterates from oldest to newest. */
  [Symbol.iterator](): IterableIterator<T> {
    return this.#items[Symbol.iterator]();
  }

  /** Shows the items under `console.log`. */
  [inspect](...args: unknown[]): string {
    return inspectAs("Queue", this.size, this.toArray(), args);
  }
}
