import { checkIterable } from "../_internal/check.ts";
import { inspect, inspectAs } from "../_internal/inspect.ts";
import { LinkedList, type LinkedListNode } from "./linked_list.ts";

/**
 * A stack that holds each item once: pushing an item again moves it to the top.
 * It suits "recently used" lists. Choose `Stack` to keep repeats, and
 * `OrderedMap` to keep a value with each item or to drop the oldest.
 *
 * `push`, `pop`, `has` and `delete` are amortised O(1). Equality is as in a
 * `Set`, and so is the most it holds: 2^24 items in V8.
 *
 * Iteration, `toArray` and JSON go from bottom to top, the order that rebuilds
 * the stack. Pushing or removing during an iteration makes it throw a
 * `TypeError`. {@linkcode UniqueStack.drain} allows it.
 *
 * @example
 * ```ts
 * import { UniqueStack } from "@millrace/std/deque";
 * import { assertEquals } from "@std/assert";
 *
 * const windows = new UniqueStack(["mail", "editor", "terminal"]);
 * windows.push("mail");
 * windows.delete("terminal");
 * assertEquals([...windows.reversed()], ["mail", "editor"]);
 * ```
 */
export class UniqueStack<T> implements Iterable<T> {
  /** The top is at the back. */
  readonly #list = new LinkedList<T>();
  readonly #nodes = new Map<T, LinkedListNode<T>>();

  /** Creates a stack by pushing each of `items`. */
  constructor(items?: Iterable<T> | null) {
    this.pushAll(items ?? []);
  }

  /** The number of items. */
  get size(): number {
    return this.#nodes.size;
  }

  /** Whether there are no items. */
  isEmpty(): boolean {
    return this.size === 0;
  }

  /** Puts an item on top, moving it there if it is present. */
  push(item: T): void {
    const node = this.#nodes.get(item);
    if (node) return this.#list.moveToBack(node);
    try {
      this.#nodes.set(item, this.#list.pushBack(item));
    } catch (error) {
      // The engine refuses a `Map` past its largest size.
      if (this.#list.size > this.size) this.#list.popBack();
      throw error;
    }
  }

  /** Pushes items in order, so that the last is on top. If the iterable throws, nothing changes. */
  pushAll(items: Iterable<T>): void {
    checkIterable("push", "items", items);
    for (const item of [...items]) this.push(item);
  }

  /** Removes and returns the top item, or `undefined` if there is none. */
  pop(): T | undefined {
    const item = this.#list.popBack();
    this.#nodes.delete(item!);
    return item;
  }

  /** The top item, or `undefined` if there is none. */
  peek(): T | undefined {
    return this.#list.peekBack();
  }

  /** Whether `item` is present. */
  has(item: T): boolean {
    return this.#nodes.has(item);
  }

  /** Removes `item` from wherever it is, and says whether it was present. */
  delete(item: T): boolean {
    const node = this.#nodes.get(item);
    if (node) this.#list.remove(node);
    return this.#nodes.delete(item);
  }

  /** Removes every item. */
  clear(): void {
    this.#list.clear();
    this.#nodes.clear();
  }

  /** A shallow copy. */
  clone(): UniqueStack<T> {
    return new UniqueStack(this);
  }

  /** The items in a new array, bottom first. */
  toArray(): T[] {
    return this.#list.toArray();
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
    return this.#list.reversed();
  }

  /** Iterates from bottom to top. */
  [Symbol.iterator](): IterableIterator<T> {
    return this.#list[Symbol.iterator]();
  }

  /** Shows the items under `console.log`. */
  [inspect](...args: unknown[]): string {
    return inspectAs("UniqueStack", this.size, this.toArray(), args);
  }
}
