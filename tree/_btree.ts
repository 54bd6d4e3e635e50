// The B+ tree under BTreeMap and BTreeSet (see Comer, "The Ubiquitous B-Tree"),
// with a count in each node for ranks. A change makes all its comparisons on the
// way down and all its writes on the way up, so a comparator that throws leaves no trace.
import {
  checkInteger,
  checkIterable,
  invalid,
  show,
} from "../_internal/check.ts";
import { BTreeNode } from "./_btree_node.ts";
import {
  changedWhileComparing,
  compareStrictly,
  KeyOrder,
  type OrderOptions,
} from "./_key_order.ts";
import {
  ComparedStore,
  type KeyStore,
  NumberStore,
  StringStore,
} from "./_key_store.ts";

/** A place in a leaf. `index` may be the leaf's size. */
export interface Position<K> {
  leaf: BTreeNode<K>;
  index: number;
}

/** The slots of the first leaf, so that a small tree is small. */
const FIRST_ROOM = 8;

export class BTree<K, V> {
  readonly order: KeyOrder<K>;
  /** A map has values; a set has none. */
  readonly noun: "map" | "set";
  /** A node that reaches this size splits. At least 4. */
  readonly splitSize: number;
  /** A node that a deletion leaves below this size merges or borrows. Only the first and last of a level can be smaller. */
  readonly minSize: number;
  /** The slots of a node. */
  readonly #room: number;
  store: KeyStore<K>;
  root: BTreeNode<K>;
  /** Counts the changes that move entries, for cursors to notice. */
  version = 0;
  /** The type of key that the store is tuned for, which needs no further check but for `NaN`. */
  #tuned: "number" | "string" | undefined = undefined;

  constructor(noun: "map" | "set", options: OrderOptions<K>, splitSize = 64) {
    this.order = new KeyOrder(`create ${noun}`, options);
    this.noun = noun;
    this.splitSize = splitSize;
    this.#room = Math.ceil(splitSize / 8) * 8;
    this.minSize = Math.max(splitSize >> 2, 2);
    this.store = new ComparedStore(this.order.compare);
    this.root = this.#createFirstLeaf();
  }

  /** The value of `key`, or `missing`. */
  get<M>(key: K, missing: M): V | M {
    if (!this.#mayHold(key)) return missing;
    const store = this.store;
    for (let node = this.root;;) {
      const index = store.search(node.keys, node.size, key);
      if (index === node.size) return missing;
      if (node.isLeaf) {
        if (!store.matches(node.keys, index, key)) return missing;
        return node.value(index) as V;
      }
      node = node.child(index);
    }
  }

  set(key: K, value: V): void {
    if (!this.#isTuned(key)) this.#prepareFor(key);
    const root = this.root;
    this.#insert(root, key, value, this.version);
    if (root.size === this.splitSize) {
      this.root = this.#createBranch([root]);
      this.#split(this.root, 0, key);
    } else if (root.size === root.keys.length) {
      this.root = root.blank(this.store, this.#room);
      root.move(this.store, 0, this.root, 0, root.size);
    }
  }

  /** Sets the entries of a map, or the keys of a set. A bad one among them changes nothing. */
  setAll(items: Iterable<K> | Iterable<readonly [K, V]>): void {
    const name = this.noun === "map" ? "entries" : "values";
    checkIterable(`add to ${this.noun}`, name, items);
    const list: unknown[] = Array.isArray(items) ? items : [...items];
    const wasEmpty = this.root.size === 0;
    if (!wasEmpty) { for (const item of list) this.check(this.#keyOf(item)); }
    try {
      for (let i = wasEmpty ? this.#load(list) : 0; i < list.length; i++) {
        this.set(this.#keyOf(list[i]), this.#valueOf(list[i]));
      }
    } catch (error) {
      if (wasEmpty) this.clear();
      throw error;
    }
  }

  delete(key: K): boolean {
    if (!this.#mayHold(key)) return false;
    if (!this.#remove(this.root, key, this.version)) return false;
    this.#shorten();
    return true;
  }

  /** Removes `count` entries from rank `start` on, a leaf at a time. */
  deleteRun(start: number, count: number): void {
    while (count > 0) {
      count -= this.#removeRun(this.root, start, count);
      this.#shorten();
    }
  }

  clear(): void {
    this.#tuned = undefined;
    this.root = this.#createFirstLeaf();
    this.version++;
  }

  /** Replaces the entries with those of `source`, which may be this tree, without comparing them. */
  copyFrom(source: BTree<K, V>, store = source.store): void {
    const { store: from, root } = source;
    let leaf: BTreeNode<K> | undefined = root;
    while (!leaf.isLeaf) leaf = leaf.child(0);
    this.order.copyKind(source.order);
    this.#tuned = store === from ? source.#tuned : undefined;
    this.store = store;
    const leaves = [];
    for (; leaf !== undefined; leaf = leaf.next) {
      const copy = leaf.blank(store);
      for (let i = 0; i < leaf.size; i++) {
        copy.put(store, i, from.get(leaf.keys, i), leaf.value(i));
      }
      copy.count = copy.size = leaf.size;
      leaves.push(copy);
    }
    this.#build(leaves);
  }

  /** Throws unless `key` can be compared with those present. */
  check(key: K, act = `add to ${this.noun}`): void {
    if (!this.#isTuned(key)) this.order.admit(act, key, this.root.size === 0);
  }

  /** The place before `key`, or `after` it. */
  seek(key: K, after: boolean): Position<K> {
    this.check(key, `search ${this.noun}`);
    let leaf = this.root;
    while (!leaf.isLeaf) leaf = leaf.child(this.#route(leaf, key));
    return { leaf, index: this.seekIn(leaf, key, after) };
  }

  /** How many keys of `leaf` are below `key`, counting `key` itself if `after`. */
  seekIn(leaf: BTreeNode<K>, key: K, after: boolean): number {
    if (leaf.size === 0) return 0;
    const index = this.store.search(leaf.keys, leaf.size, key);
    const found = index < leaf.size &&
      this.store.matches(leaf.keys, index, key);
    return found && after ? index + 1 : index;
  }

  /** How many keys are below `key`, counting `key` itself if `after`. */
  rank(key: K, after: boolean): number {
    this.check(key, `search ${this.noun}`);
    let rank = 0;
    let node = this.root;
    while (!node.isLeaf) {
      const index = this.#route(node, key);
      rank += node.countBetween(0, index);
      node = node.child(index);
    }
    return rank + this.seekIn(node, key, after);
  }

  /** The entry of a rank, counted from the end if negative. */
  at(index: number): [K, V] | undefined {
    checkInteger(`read ${this.noun}`, "index", index, -Infinity);
    let node = this.root;
    if (index < 0) index += node.count;
    if (index < 0 || index >= node.count) return undefined;
    while (!node.isLeaf) {
      const isLast = index === node.count - 1;
      let child = node.child(isLast ? node.size - 1 : 0);
      if (isLast) index = child.count - 1;
      for (; index >= child.count; child = child.next!) index -= child.count;
      node = child;
    }
    return this.#entry(node, index);
  }

  /** Removes and returns the first entry (0) or the last (-1). */
  pop(index: 0 | -1): [K, V] | undefined {
    const entry = this.at(index);
    if (entry) this.deleteRun(index === 0 ? 0 : this.root.count - 1, 1);
    return entry;
  }

  /** The closest entry on one side of `key`, or that of `key` itself if `inclusive`. */
  nearest(
    key: K,
    side: "below" | "above",
    inclusive: boolean,
  ): [K, V] | undefined {
    const { leaf, index } = this.seek(key, (side === "below") === inclusive);
    if (side === "above") {
      if (index < leaf.size) return this.#entry(leaf, index);
      return leaf.next && this.#entry(leaf.next, 0);
    }
    if (index > 0) return this.#entry(leaf, index - 1);
    return leaf.previous && this.#entry(leaf.previous, leaf.previous.size - 1);
  }

  /** One line of keys for each node, indented by depth. */
  toString(node = this.root, indent = ""): string {
    const keys = [];
    let below = "";
    for (let i = 0; i < node.size; i++) {
      const key = this.store.get(node.keys, i);
      keys.push(key instanceof Date ? key.toJSON() : show(key));
      if (node.isLeaf) continue;
      below += `\n${this.toString(node.child(i), `${indent}  `)}`;
    }
    return `${indent}[${keys.join(", ")}]${below}`;
  }

  #entry(leaf: BTreeNode<K>, index: number): [K, V] {
    return [this.store.get(leaf.keys, index), leaf.value(index) as V];
  }

  #keyOf(item: unknown): K {
    if (this.noun === "set") return item as K;
    if (typeof item === "object" && item !== null) return (item as [K])[0];
    throw invalid("add to map", "an entry must be a [key, value] pair", item);
  }

  #valueOf(item: unknown): V {
    return (this.noun === "map" ? (item as [K, V])[1] : undefined) as V;
  }

  #isTuned(key: K): boolean {
    return typeof key === "number"
      ? this.#tuned === "number" && key === key
      : typeof key === "string" && this.#tuned === "string";
  }

  #mayHold(key: K): boolean {
    return this.#isTuned(key) || (this.root.size > 0 && this.order.fits(key));
  }

  /** Checks a key that is to be added, and makes the store one that can hold it. */
  #prepareFor(key: K): void {
    const order = this.order;
    const isEmpty = this.root.size === 0;
    if (order.custom === undefined) this.check(key);
    if (!isEmpty) {
      // The first bigint among numbers: doubles cannot hold it.
      if (this.#tuned) this.copyFrom(this, new ComparedStore(order.compare));
      return;
    }
    // Nothing else would try the first key, and one that cannot be compared would block all later ones.
    compareStrictly(order.compare, key, key);
    const type = order.custom === undefined ? typeof key : undefined;
    const tuned = type === "number" || type === "string" ? type : undefined;
    this.store = tuned === undefined
      ? new ComparedStore(order.compare)
      : (tuned === "number" ? new NumberStore() : new StringStore()) as never;
    this.clear();
    this.#tuned = tuned;
  }

  #createFirstLeaf(): BTreeNode<K> {
    const holds = this.noun === "map" ? "numbers" : "keys";
    return new BTreeNode(this.store.create(FIRST_ROOM), true, holds);
  }

  #createBranch(children: BTreeNode<K>[]): BTreeNode<K> {
    const branch = new BTreeNode(this.store.create(this.#room), false, "items");
    for (const child of children) branch.adopt(this.store, branch.size, child);
    branch.count = branch.countBetween(0, branch.size);
    return branch;
  }

  /** The child under which `key` belongs. */
  #route(branch: BTreeNode<K>, key: K): number {
    const index = this.store.search(branch.keys, branch.size, key);
    return index < branch.size ? index : index - 1;
  }

  /** Marks the first write of a change that began at `version`. */
  #beginWrite(version: number): void {
    if (version !== this.version) throw changedWhileComparing(this.noun);
    this.version = version + 1;
  }

  /** Says whether `key` is new. It may leave `node` full, for its parent to split. */
  #insert(node: BTreeNode<K>, key: K, value: V, version: number): boolean {
    const { store } = this;
    const { keys, size } = node;
    let index = store.search(keys, size, key);
    if (node.isLeaf) {
      if (index < size && store.matches(keys, index, key)) {
        node.setValue(index, value);
        return false;
      }
      this.#beginWrite(version);
      node.open(store, index, 1);
      node.put(store, index, key, value);
    } else {
      const isGreatest = index === size;
      if (isGreatest) index--;
      const child = node.child(index);
      if (!this.#insert(child, key, value, version)) return false;
      if (isGreatest) store.set(keys, index, key);
      if (child.size === this.splitSize) this.#split(node, index, key);
    }
    node.count++;
    return true;
  }

  /** Splits a child in half. If `key` extended the tree at one end, it splits near that end: sorted input then fills its nodes. */
  #split(parent: BTreeNode<K>, index: number, key: K): void {
    const { store, splitSize } = this;
    const child = parent.child(index);
    let kept = splitSize >> 1;
    if (!child.next && store.get(child.keys, splitSize - 1) === key) {
      kept = splitSize - 2;
    } else if (!child.previous && store.get(child.keys, 0) === key) {
      kept = 2;
    }
    parent.split(store, index, kept);
  }

  /** Says whether `key` was there. It may leave `node` too small, for its parent to mend. */
  #remove(node: BTreeNode<K>, key: K, version: number): boolean {
    const { store } = this;
    const index = store.search(node.keys, node.size, key);
    if (index === node.size) return false;
    if (node.isLeaf) {
      if (!store.matches(node.keys, index, key)) return false;
      this.#beginWrite(version);
      node.close(store, index, 1);
    } else {
      if (!this.#remove(node.child(index), key, version)) return false;
      this.#mend(node, index);
    }
    node.count--;
    return true;
  }

  /** Removes up to `count` entries from rank `start` to the end of its leaf, and returns how many. */
  #removeRun(node: BTreeNode<K>, start: number, count: number): number {
    if (node.isLeaf) {
      count = Math.min(count, node.size - start);
      node.close(this.store, start, count);
      this.version++;
    } else {
      let index = 0;
      while (start >= node.child(index).count) {
        start -= node.child(index++).count;
      }
      count = this.#removeRun(node.child(index), start, count);
      this.#mend(node, index);
    }
    node.count -= count;
    return count;
  }

  /** Restores a branch after a removal under its child at `index`. */
  #mend(branch: BTreeNode<K>, index: number): void {
    if (branch.child(index).size >= this.minSize) {
      branch.refreshKey(this.store, index);
    } else {
      // A merged node keeps a quarter free, so that it does not split again at once.
      branch.rebalance(this.store, index, (this.splitSize * 3) >> 2);
    }
  }

  /** Drops a root that has one child. An emptied tree forgets its kind of key. */
  #shorten(): void {
    const root = this.root;
    if (root.size === 0) this.#tuned = undefined;
    else if (root.size === 1 && !root.isLeaf) this.root = root.child(0);
  }

  /** Fills an empty tree from the start of `list` for as long as the keys ascend, and returns how many it took. */
  #load(list: unknown[]): number {
    if (list.length < this.splitSize) return 0;
    let last = this.#keyOf(list[0]);
    this.set(last, this.#valueOf(list[0]));
    const { store, order } = this;
    let leaf = this.root.blank(store, this.#room);
    this.root.move(store, 0, leaf, 0, 1);
    const leaves = [leaf];
    const isMap = this.noun === "map";
    const tuned = this.#tuned;
    let taken = 1;
    for (; taken < list.length; taken++) {
      const item = list[taken] as [K, V];
      if (isMap && !Array.isArray(item)) break;
      const key = isMap ? item[0] : item as K;
      const ascends = tuned === "number"
        ? typeof key === "number" && (last as number) < key
        : order.fits(key) && compareStrictly(order.compare, last, key) < 0;
      if (!ascends) break;
      if (leaf.size === this.splitSize - 1) {
        leaves.push(leaf = leaf.blank(store));
      }
      leaf.put(store, leaf.size, last = key, isMap ? item[1] : undefined);
      leaf.count = ++leaf.size;
    }
    this.#build(leaves);
    return taken;
  }

  /** Makes the tree of these leaves, a level at a time. */
  #build(level: BTreeNode<K>[]): void {
    while (level.length > 1) {
      for (let i = 1; i < level.length; i++) level[i - 1]!.link(level[i]);
      const parents = [];
      let left = Math.ceil(level.length / (this.splitSize - 1));
      for (let start = 0; left > 0; left--) {
        const end = start + Math.ceil((level.length - start) / left);
        parents.push(this.#createBranch(level.slice(start, end)));
        start = end;
      }
      level = parents;
    }
    this.root = level[0]!;
    this.version++;
  }
}
