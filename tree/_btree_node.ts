import { copySlots, createSlots, type KeyStore } from "./_key_store.ts";

/**
 * A node of a B+ tree. Leaves and branches are alike, so that one piece of code
 * splits, merges and evens out both. Nothing here compares keys, so nothing throws.
 */
export class BTreeNode<K> {
  /** Sorted. In a branch, each is the greatest key under its child: no deleted key lingers as a separator. */
  keys: K[];
  /** A branch's children or a leaf's values. The leaves of a set have none. */
  items: unknown[] | undefined;
  /** The slots in use. */
  size = 0;
  /** The entries at or under this node, for ranks. */
  count = 0;
  readonly isLeaf: boolean;
  /** The neighbours at the same depth. */
  previous: BTreeNode<K> | undefined = undefined;
  next: BTreeNode<K> | undefined = undefined;

  constructor(keys: K[], isLeaf: boolean, hasItems: boolean) {
    this.keys = keys;
    this.items = hasItems ? createSlots(keys.length) : undefined;
    this.isLeaf = isLeaf;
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

  /** Fills a slot. */
  put(store: KeyStore<K>, index: number, key: K, item: unknown): void {
    store.set(this.keys, index, key);
    if (this.items !== undefined) this.items[index] = item;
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
    target.open(store, to, width);
    this.#copy(store, from, target, to, width);
    this.close(store, from, width);
    target.count += count;
    this.count -= count;
  }

  /** Moves the slots of the child at `index` from `kept` on into the empty node `right`, which becomes the next child. */
  split(
    store: KeyStore<K>,
    index: number,
    kept: number,
    right: BTreeNode<K>,
  ): void {
    const left = this.child(index);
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
    }
  }
}
