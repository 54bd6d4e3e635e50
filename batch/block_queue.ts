import {
  changedWhileIterating,
  checkInteger,
  checkIterable,
  checkLimit,
  checkOptions,
  MAX_SLOTS,
} from "../_internal/check.ts";
import { inspect, inspectAs } from "../_internal/inspect.ts";
import { Deque } from "../deque/deque.ts";

/** Options for {@linkcode BlockQueue}. */
export interface BlockQueueOptions<T = never> {
  /** How many items complete a block. */
  blockSize: number;
  /** The most blocks that it holds, a partial one included. Defaults to `Infinity`. */
  maxBlocks?: number | undefined;
  /** The most items that it holds. Defaults to `Infinity`. */
  maxSize?: number | undefined;
  /** The items to start with, oldest first, such as those of `toJSON()`. */
  items?: Iterable<T> | null | undefined;
}

/**
 * Gathers items into arrays of a fixed size, to be handed over whole without
 * copying. Choose `Batcher` to have them sent for you, on a timer too.
 *
 * Every operation on one item or one block is amortised O(1). A change during an
 * iteration makes it throw a `TypeError`.
 *
 * @example
 * ```ts
 * import { BlockQueue } from "@millrace/std/batch";
 * import { assertEquals } from "@std/assert";
 *
 * const rows = new BlockQueue<string>({ blockSize: 2 });
 * assertEquals(["a", "b", "c"].map((row) => rows.push(row)), [false, true, false]);
 * assertEquals(rows.shiftBlock(), ["a", "b"]);
 * assertEquals(rows.shiftBlock(), ["c"]);
 * ```
 */
export class BlockQueue<T> implements Iterable<T> {
  /** All are full but the last, which is not empty. */
  readonly #blocks = new Deque<T[]>();
  readonly #options: Required<Omit<BlockQueueOptions, "items">>;
  /** The most items that both caps allow. */
  readonly #limit: number;
  #size = 0;
  #version = 0;

  /** Creates a queue. Throws a `RangeError` if `items` exceed a cap. */
  constructor(options: BlockQueueOptions<T>) {
    const act = "create block queue";
    checkOptions(act, options);
    const { blockSize, maxBlocks = Infinity, maxSize = Infinity, items } =
      options;
    checkIterable(act, "items", items ?? []);
    checkInteger(act, "blockSize", blockSize, 1, MAX_SLOTS);
    checkLimit(act, "maxBlocks", maxBlocks, 1);
    checkLimit(act, "maxSize", maxSize, 1);
    this.#options = { blockSize, maxBlocks, maxSize };
    this.#limit = Math.min(maxSize, maxBlocks * blockSize);
    for (const item of items ?? []) this.push(item);
  }

  /** The number of items. */
  get size(): number {
    return this.#size;
  }

  /** The number of blocks, a partial one included. */
  get blockCount(): number {
    return this.#blocks.size;
  }

  /** Whether there are no items. */
  isEmpty(): boolean {
    return this.#size === 0;
  }

  /** Whether a cap has been reached. */
  isFull(): boolean {
    return this.#size >= this.#limit;
  }

  /** Adds an item, and says whether it completed a block. Throws a `RangeError` at a cap. */
  push(item: T): boolean {
    const { blockSize, maxBlocks, maxSize } = this.#options;
    if (this.tryPush(item)) return this.#size % blockSize === 0;
    const cap = this.#size >= maxSize
      ? `maxSize of ${maxSize}`
      : `maxBlocks of ${maxBlocks}`;
    throw new RangeError(`Cannot push: the block queue has reached its ${cap}`);
  }

  /** Adds an item unless a cap has been reached, and says whether it went in. */
  tryPush(item: T): boolean {
    if (this.isFull()) return false;
    if (this.#size % this.#options.blockSize === 0) {
      this.#blocks.pushBack([item]);
    } else this.#blocks.peekBack()!.push(item);
    this.#resizeBy(1);
    return true;
  }

  /** Removes and returns the newest item, or `undefined` if there is none. */
  popBack(): T | undefined {
    const block = this.#blocks.peekBack();
    if (block === undefined) return undefined;
    if (block.length === 1) this.#blocks.popBack();
    this.#resizeBy(-1);
    return block.pop();
  }

  /** The newest item, or `undefined` if there is none. */
  peekBack(): T | undefined {
    return this.#blocks.peekBack()?.at(-1);
  }

  /** Hands over the oldest block, full or not, or `undefined` if there is none. */
  shiftBlock(): T[] | undefined {
    const block = this.#blocks.popFront();
    if (block !== undefined) this.#resizeBy(-block.length);
    return block;
  }

  /** Removes every item. */
  clear(): void {
    this.#blocks.clear();
    this.#resizeBy(-this.#size);
  }

  /** A shallow copy, with the same options. */
  clone(): BlockQueue<T> {
    const copy = new BlockQueue<T>(this.#options);
    for (const block of this.#blocks) copy.#blocks.pushBack(block.slice());
    copy.#size = this.#size;
    return copy;
  }

  /** The items in a new array, oldest first. */
  toArray(): T[] {
    return this.#blocks.toArray().flat();
  }

  /** The items as one flat array, which the option `items` accepts. */
  toJSON(): T[] {
    return this.toArray();
  }

  /** Iterates the items from oldest to newest. */
  *[Symbol.iterator](): IterableIterator<T> {
    const version = this.#version;
    for (const block of this.#blocks) {
      for (const item of block) {
        yield item;
        if (version !== this.#version) {
          throw changedWhileIterating("block queue");
        }
      }
    }
  }

  /** Shows the items under `console.log`. */
  [inspect](...args: unknown[]): string {
    return inspectAs("BlockQueue", this.#size, this.toArray(), args);
  }

  #resizeBy(change: number): void {
    this.#size += change;
    this.#version++;
  }
}
