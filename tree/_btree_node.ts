import type { KeyStore } from "./_key_store.ts";
import {
  copyDoubles,
  copySlots,
  createDoubles,
  createSlots,
} from "./_slots.ts";

/**
 * A node of a B+ tree. Leaves and branches are alike, so that one piece of code
 * splits, merges and evens out both. Nothing here compares keys, so nothing throws.
 */
export class BTreeNode<K> {
  /** Sorted. In a branch, each is the greatest key under its child: no deleted key lingers as a separator. */
  keys: K[];
  /** A branch's children or a leaf's values. The leaves of a set have none. */
  items: unknown[] | undefined = undefined;
  /** Stands in for `items` while all of a leaf's values are numbers, which then need no boxes. */
  numbers: number[] | undefined = undefined;
  /** The slots in use. */
  size = 0;
  /** The entries at or under this node, for ranks. */
  count = 0;
  readonly isLeaf: boolean;
  /** The neighbours at the same depth. */
  previous: BTreeNode<K> | undefined = undefined;
  next: BTreeNode<K> | undefined = undefined;

  constructor(keys: K[], isLeaf: boolean, holds: "items" | "numbers" | "keys") {
    this.keys = keys;
    this.isLeaf = isLeaf;
    if (holds === "items") this.items = createSlots(keys.length);
    if (holds === "numbers") this.numbers = createDoubles(keys.length);
  }

  /** An empty node like this one, with `room` slots. */
  blank(store: KeyStore<K>, room = this.keys.length): BTreeNode<K> {
    const holds = this.items ? "items" : this.numbers ? "numbers" : "keys";
    return new BTreeNode(store.create(room), this.isLeaf, holds);
  }

  /** A leaf's value at `index`, which in a set is `undefined`. */
  value(index: number): unknown {
    const { numbers } = this;
    return numbers !== undefined ? numbers[index] : this.items?.[index];
  }

  setValue(index: number, value: unknown): void {
    if (this.numbers !== undefined && typeof value === "number") {
      this.numbers[index] = value;
    } else {
      if (this.numbers !== undefined) this.#box();
      if (this.items !== undefined) this.items[index] = value;
    }
  }

  child(index: number): BTreeNode<K> {
    return this.items![index] as BTreeNode<K>;
  }

  /** The entries at or under the slots from `start` up to `end`. */
  countBetween(start: number, end: number): number {
    if (this.isLeaf) return end - start;
    let count = 0;
    for (let i = start; i < end; i++) count += this.child(i).count;
    return count;
  }

  /** Opens `width` slots at `index`. The caller fills them and corrects `count`. */
  open(store: KeyStore<K>, index: number, width: number): void {
    this.#copy(store, index, this, index + width, this.size - index);
    this.size += width;
  }

  /** Removes `width` slots at `index`. The caller corrects `count`. */
  close(store: KeyStore<K>, index: number, width: number): void {
    const { keys, items, size } = this;
    this.#copy(store, index + width, this, index, size - index - width);
    for (let i = this.size = size - width; i < size; i++) {
      store.erase(keys, i);
      if (items !== undefined) items[i] = undefined;
    }
  }

  /** Fills a slot of a leaf. */
  put(store: KeyStore<K>, index: number, key: K, value: unknown): void {
    store.set(this.keys, index, key);
    this.setValue(index, value);
  }

  /** Puts `node` after this one in the chain of neighbours. */
  link(node: BTreeNode<K> | undefined): void {
    this.next = node;
    if (node !== undefined) node.previous = this;
  }

  /** Adds `child` to a branch at `index`. The caller corrects `count`. */
  adopt(store: KeyStore<K>, index: number, child: BTreeNode<K>): void {
    this.open(store, index, 1);
    this.items![index] = child;
    this.refreshKey(store, index);
  }

  /** Makes a branch's key at `index` the greatest of that child. */
  refreshKey(store: KeyStore<K>, index: number): void {
    const child = this.child(index);
    store.set(this.keys, index, store.get(child.keys, child.size - 1));
  }

  /** Moves `width` slots from `from` to another node's `to`. */
  move(
    store: KeyStore<K>,
    from: number,
    target: BTreeNode<K>,
    to: number,
    width: number,
  ): void {
    const count = this.countBetween(from, from + width);
    if (this.numbers && target.items) this.#box();
    if (this.items && target.numbers) target.#box();
    target.open(store, to, width);
    this.#copy(store, from, target, to, width);
    this.close(store, from, width);
    target.count += count;
    this.count -= count;
  }

  /** Moves the slots of the child at `index` from `kept` on into a new next child. */
  split(store: KeyStore<K>, index: number, kept: number): void {
    const left = this.child(index);
    const right = left.blank(store);
    left.move(store, kept, right, 0, left.size - kept);
    right.link(left.next);
    left.link(right);
    this.refreshKey(store, index);
    this.adopt(store, index + 1, right);
  }

  /** Merges the child at `index` with a sibling if they fill at most `mergeSize` slots, and otherwise evens them out. */
  rebalance(store: KeyStore<K>, index: number, mergeSize: number): void {
    if (index > 0) index--;
    const left = this.child(index);
    const right = this.child(index + 1);
    const total = left.size + right.size;
    const surplus = left.size - (total <= mergeSize ? total : total >> 1);
    if (surplus > 0) left.move(store, left.size - surplus, right, 0, surplus);
    else right.move(store, 0, left, left.size, -surplus);
    this.refreshKey(store, index);
    if (right.size > 0) return this.refreshKey(store, index + 1);
    left.link(right.next);
    this.close(store, index + 1, 1);
  }

  /** Turns `numbers` into `items`. */
  #box(): void {
    const items = createSlots(this.keys.length);
    for (let i = 0; i < this.size; i++) items[i] = this.numbers![i];
    this.items = items;
    this.numbers = undefined;
  }

  #copy(
    store: KeyStore<K>,
    from: number,
    target: BTreeNode<K>,
    to: number,
    count: number,
  ): void {
    store.copy(this.keys, from, target.keys, to, count);
    if (this.items !== undefined) {
      copySlots(this.items, from, target.items!, to, count);
    } else if (this.numbers !== undefined) {
      copyDoubles(this.numbers, from, target.numbers!, to, count);
    }
  }
}
