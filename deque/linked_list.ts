import {
  changedWhileIterating,
  checkIterable,
  invalid,
} from "../_internal/check.ts";
import { inspect, inspectAs } from "../_internal/inspect.ts";
import { Chain } from "./_chain.ts";

/** A place in a {@linkcode LinkedList}. Once removed, it keeps its value and has no neighbours. */
export interface LinkedListNode<T> {
  /** The item. It may be replaced. */
  value: T;
  /** The node behind this one, or `undefined` at the back. */
  readonly next: LinkedListNode<T> | undefined;
  /** The node in front of this one, or `undefined` at the front. */
  readonly prev: LinkedListNode<T> | undefined;
}

class ListNode<T> implements LinkedListNode<T> {
  value: T;
  prev: ListNode<T> | undefined = undefined;
  next: ListNode<T> | undefined = undefined;
  /** Private, so that a copy of a node is never taken for the node. */
  #list: object | undefined;

  constructor(value: T, list: object) {
    this.value = value;
    this.#list = list;
  }

  /** Returns `node` if it is in `list`, and otherwise throws. */
  static check<T>(
    act: string,
    node: LinkedListNode<T>,
    list: object,
  ): ListNode<T> {
    if (!(node instanceof ListNode)) {
      throw invalid(act, "node must come from a linked list", node);
    }
    if (node.#list === list) return node;
    const found = node.#list ? "a node of another list" : "a removed node";
    throw new RangeError(
      `Cannot ${act}: node must be in this list, received ${found}`,
    );
  }

  /** Cuts a removed node loose, so that holding it keeps nothing else alive. */
  static release<T>(node: ListNode<T>): void {
    node.prev = node.next = node.#list = undefined;
  }
}

/**
 * A doubly linked list whose nodes are handles: insert beside one, remove it or
 * move it to an end in O(1). Choose `Deque` when only the ends change, as it is
 * faster and far smaller, and `OrderedMap` to find places by key.
 *
 * A node that was removed, or is in another list, is refused with a `RangeError`.
 *
 * Adding, removing or moving items during an iteration makes it throw a
 * `TypeError`. {@linkcode LinkedList.drain} allows it, and so does following
 * `next` from {@linkcode LinkedList.firstNode}.
 *
 * @example
 * ```ts
 * import { LinkedList } from "@millrace/std/deque";
 * import { assertEquals } from "@std/assert";
 *
 * const playlist = new LinkedList(["intro"]);
 * const finale = playlist.pushBack("finale");
 * const ballad = playlist.insertBefore(finale, "ballad");
 * playlist.moveToFront(ballad);
 * assertEquals(playlist.toArray(), ["ballad", "intro", "finale"]);
 * ```
 */
export class LinkedList<T> implements Iterable<T> {
  readonly #chain = new Chain<ListNode<T>>();
  #size = 0;
  /** Counts changes, for iterators to notice. */
  #version = 0;

  /** Creates a list of `items`, front first. */
  constructor(items?: Iterable<T> | null) {
    this.pushBackAll(items ?? []);
  }

  /** The number of items. */
  get size(): number {
    return this.#size;
  }

  /** The front node, or `undefined` if there is none. */
  get firstNode(): LinkedListNode<T> | undefined {
    return this.#chain.first;
  }

  /** The back node, or `undefined` if there is none. */
  get lastNode(): LinkedListNode<T> | undefined {
    return this.#chain.last;
  }

  /** Whether there are no items. */
  isEmpty(): boolean {
    return this.#size === 0;
  }

  /** Adds an item at the back, and returns its node. */
  pushBack(item: T): LinkedListNode<T> {
    return this.#insert(item, this.#chain.last, undefined);
  }

  /** Adds an item at the front, and returns its node. */
  pushFront(item: T): LinkedListNode<T> {
    return this.#insert(item, undefined, this.#chain.first);
  }

  /** Adds items at the back, in order. If the iterable throws, nothing is added. */
  pushBackAll(items: Iterable<T>): void {
    checkIterable("push", "items", items);
    for (const item of [...items]) this.pushBack(item);
  }

  /** Adds items at the front, keeping their order. If the iterable throws, nothing is added. */
  pushFrontAll(items: Iterable<T>): void {
    checkIterable("push", "items", items);
    for (const item of [...items].reverse()) this.pushFront(item);
  }

  /** Removes and returns the front item, or `undefined` if there is none. */
  popFront(): T | undefined {
    return this.#chain.first && this.#remove(this.#chain.first);
  }

  /** Removes and returns the back item, or `undefined` if there is none. */
  popBack(): T | undefined {
    return this.#chain.last && this.#remove(this.#chain.last);
  }

  /** The front item, or `undefined` if there is none. */
  peekFront(): T | undefined {
    return this.#chain.first?.value;
  }

  /** The back item, or `undefined` if there is none. */
  peekBack(): T | undefined {
    return this.#chain.last?.value;
  }

  /** Adds an item in front of `node`, and returns the new node. */
  insertBefore(node: LinkedListNode<T>, item: T): LinkedListNode<T> {
    const next = ListNode.check("insert item", node, this);
    return this.#insert(item, next.prev, next);
  }

  /** Adds an item behind `node`, and returns the new node. */
  insertAfter(node: LinkedListNode<T>, item: T): LinkedListNode<T> {
    const prev = ListNode.check("insert item", node, this);
    return this.#insert(item, prev, prev.next);
  }

  /** Removes `node`, and returns its item. */
  remove(node: LinkedListNode<T>): T {
    return this.#remove(ListNode.check("remove node", node, this));
  }

  /** Makes `node` the front node. */
  moveToFront(node: LinkedListNode<T>): void {
    this.#chain.moveToFront(ListNode.check("move node", node, this));
    this.#version++;
  }

  /** Makes `node` the back node. */
  moveToBack(node: LinkedListNode<T>): void {
    this.#chain.moveToBack(ListNode.check("move node", node, this));
    this.#version++;
  }

  /** Removes every node, in O(n). */
  clear(): void {
    while (this.#size > 0) this.popFront();
  }

  /** A shallow copy, with nodes of its own. */
  clone(): LinkedList<T> {
    return new LinkedList(this);
  }

  /** The items in a new array, front first. */
  toArray(): T[] {
    return [...this];
  }

  /** The items as an array, which the constructor accepts. */
  toJSON(): T[] {
    return this.toArray();
  }

  /** Removes and yields items from the front until none is left, new ones included. Leaving early keeps the rest. */
  *drain(): IterableIterator<T> {
    while (this.#size > 0) yield this.popFront()!;
  }

  /** Iterates from back to front. */
  reversed(): IterableIterator<T> {
    return this.#walk(false);
  }

  /** Iterates from front to back. */
  [Symbol.iterator](): IterableIterator<T> {
    return this.#walk(true);
  }

  /** Shows the items under `console.log`. */
  [inspect](...args: unknown[]): string {
    return inspectAs("LinkedList", this.#size, this.toArray(), args);
  }

  *#walk(forward: boolean): IterableIterator<T> {
    const version = this.#version;
    let node = forward ? this.#chain.first : this.#chain.last;
    for (; node; node = forward ? node.next : node.prev) {
      yield node.value;
      if (version !== this.#version) throw changedWhileIterating("list");
    }
  }

  #insert(
    item: T,
    prev: ListNode<T> | undefined,
    next: ListNode<T> | undefined,
  ): ListNode<T> {
    const node = new ListNode(item, this);
    this.#chain.link(node, prev, next);
    this.#size++;
    this.#version++;
    return node;
  }

  #remove(node: ListNode<T>): T {
    this.#chain.unlink(node);
    ListNode.release(node);
    this.#size--;
    this.#version++;
    return node.value;
  }
}
