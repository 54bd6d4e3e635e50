import { inspect, inspectAs } from "../_internal/inspect.ts";
import { Deque } from "./deque.ts";

/**
 * A last-in, first-out stack. Choose `UniqueStack` to keep each item once, and
 * `Deque` to reach the bottom or the middle.
 *
 * `push` and `pop` are amortised O(1), and memory follows the size back down.
 * It holds up to 2^26 items.
 *
 * Iteration, `toArray` and JSON go from bottom to top, the order that rebuilds
 * the stack. Pushing or popping during an iteration makes it throw a
 * `TypeError`. {@linkcode Stack.drain} allows it.
 *
 * @example
 * ```ts
 * import { Stack } from "@millrace/std/deque";
 * import { assertEquals } from "@std/assert";
 *
 * const undo = new Stack(["type", "paste"]);
 * undo.push("delete");
 * assertEquals(undo.pop(), "delete");
 * assertEquals([...undo.drain()], ["paste", "type"]);
 * ```
 */
export class Stack<T> implements Iterable<T> {
  /** The top is at the back. */
  readonly #items: Deque<T>;

  /** Creates a stack of `items`, the last on top. */
  constructor(items?: Iterable<T> | null) {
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

  /** Puts an item on top. */
  push(item: T): void {
    this.#items.pushBack(item);
  }

  /** Pushes items in order, so that the last is on top. If the iterable throws, nothing is added. */
  pushAll(items: Iterable<T>): void {
    this.#items.pushBackAll(items);
  }

  /** Removes and returns the top item, or `undefined` if there is none. */
  pop(): T | undefined {
    return this.#items.popBack();
  }

  /** The top item, or `undefined` if there is none. */
  peek(): T | undefined {
    return this.#items.peekBack();
  }

  /** Removes every item. */
  clear(): void {
    this.#items.clear();
  }

  /** A shallow copy. */
  clone(): Stack<T> {
    return new Stack(this.#items);
  }

  /** The items in a new array, bottom first. */
  toArray(): T[] {
    return this.#items.toArray();
  }

  /** The items as an array, which the constructor accepts. */
  toJSON(): T[] {
    return this.toArray();
  }

  /** Pops and yields items until none is left, new ones included. Leaving early keeps the rest. */
  *drain(): IterableIterator<T> {
    while (this.size > 0) yield this.pop()!;
  }

  /** Iterates from top to bottom. */
  reversed(): IterableIterator<T> {
    return this.#items.reversed();
  }

  /** Iterates from bottom to top. */
  [Symbol.iterator](): IterableIterator<T> {
    return this.#items[Symbol.iterator]();
  }

  /** Shows the items under `console.log`. */
  [inspect](...args: unknown[]): string {
    return inspectAs("Stack", this.size, this.toArray(), args);
  }
}
