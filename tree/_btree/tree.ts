// The B+ tree under BTreeMap and BTreeSet (see Comer, "The Ubiquitous B-Tree"),
// with a count in each node for ranks. A change makes all its comparisons on the
// way down and all its writes on the way up, so a comparator that throws leaves no trace.
import {
  checkInteger,
  checkIterable,
  invalid,
  show,
} from "../../_internal/check.ts";
import {
  changedWhileComparing,
  compareStrictly,
  KeyOrder,
  type OrderOptions,
} from "../_key_order.ts";
import { BTreeNode, type KeyForm } from "./node.ts";
import {
  ComparedSearch,
  NumberSearch,
  type Search,
  StringSearch,
} from "./search.ts";
import { sharedLength } from "./string_codes.ts";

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
  /** A node that reaches this size splits, or shares with a sibling. At least 4. */
  readonly splitSize: number;
  /** A node that a deletion leaves below this size merges or borrows. Only the first and last of a level can be smaller. */
  readonly minSize: number;
  /** A merge, or the choice of a sibling to share with, stops at this size, so that the node is not full again at once. */
  readonly #roomySize: number;
  /** The slots of a node. */
  readonly #room: number;
  #search: Search<K>;
  root: BTreeNode<K>;
  /** Counts the changes that move entries, for cursors to notice. */
  version = 0;
  /** The type of key that the nodes are tuned for, which needs no further check but for `NaN`. */
  #tuned: "number" | "string" | undefined = undefined;

  constructor(noun: "map" | "set", options: OrderOptions<K>, splitSize = 64) {
    this.order = new KeyOrder(`create ${noun}`, options);
    this.noun = noun;
    this.splitSize = splitSize;
    this.#room = Math.ceil(splitSize / 8) * 8;
    this.#roomySize = (splitSize * 3) >> 2;
    this.minSize = Math.max(splitSize >> 2, 2);
    this.#search = new ComparedSearch(this.order.compare);
    this.root = this.#createFirstLeaf("other");
  }

  /** The value of `key`, or `missing`. */
  get<M>(key: K, missing: M): V | M {
    if (!this.#mayHold(key)) return missing;
    const search = this.#search;
    const leaf = search.find(this.root, key, false);
    return search.found ? leaf.value(search.index) as V : missing;
  }

  set(key: K, value: V): void {
    if (!this.#isTuned(key)) this.#prepareFor(key);
    const { version } = this;
    const search = this.#search;
    const leaf = search.find(this.root, key, true);
    const { index } = search;
    if (search.found) return leaf.setValue(index, value);
    this.#beginWrite(version);
    if (index === 0 || index === leaf.size) this.#extend(leaf, key, index);
    leaf.open(index);
    leaf.put(index, key, value);
    leaf.recount(1);
    if (leaf.size === this.splitSize) this.#relieve(leaf, key);
    else if (leaf.size === leaf.room) {
      this.root = leaf.blank(this.#room);
      leaf.move(0, this.root, 0, leaf.size);
      this.root.sharpenCodes();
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
    const { version } = this;
    const search = this.#search;
    const leaf = search.find(this.root, key, false);
    if (!search.found) return false;
    this.#beginWrite(version);
    this.#remove(leaf, search.index, 1);
    return true;
  }

  /** Removes `count` entries from rank `start` on, a leaf at a time. */
  deleteRun(start: number, count: number): void {
    while (count > 0) {
      const { leaf, index } = this.#place(start);
      const width = Math.min(count, leaf.size - index);
      this.version++;
      this.#remove(leaf, index, width);
      count -= width;
    }
  }

  clear(): void {
    this.#use("other");
    this.root = this.#createFirstLeaf("other");
    this.version++;
  }

  /** Replaces the entries with those of `source`, which may be this tree, without comparing them. */
  copyFrom(source: BTree<K, V>, form = source.root.form): void {
    if (source.root.size === 0) return this.clear();
    const leaves = [];
    let leaf: BTreeNode<K> | undefined = source.root.firstLeaf();
    for (; leaf !== undefined; leaf = leaf.next) {
      const copy = leaf.blank(leaf.room, form);
      for (let i = 0; i < leaf.size; i++) {
        copy.put(i, leaf.key(i), leaf.value(i));
      }
      copy.count = copy.size = leaf.size;
      leaves.push(copy);
    }
    this.order.copyKind(source.order);
    this.#use(form);
    this.#build(leaves);
  }

  /** Throws unless `key` can be compared with those present. */
  check(key: K, act = `add to ${this.noun}`): void {
    if (!this.#isTuned(key)) this.order.admit(act, key, this.root.size === 0);
  }

  /** The place before `key`, or `after` it. */
  seek(key: K, after: boolean): Position<K> {
    this.check(key, `search ${this.noun}`);
    const { root } = this;
    if (root.size === 0) return { leaf: root, index: 0 };
    const search = this.#search;
    const leaf = search.find(root, key, true);
    return { leaf, index: search.index + +(after && search.found) };
  }

  /** How many keys of `leaf` are below `key`, counting `key` itself if `after`. */
  seekIn(leaf: BTreeNode<K>, key: K, after: boolean): number {
    if (leaf.size === 0) return 0;
    const search = this.#search;
    search.find(leaf, key, true);
    return search.index + +(after && search.found);
  }

  /** How many keys are below `key`, counting `key` itself if `after`. */
  rank(key: K, after: boolean): number {
    let { leaf: node, index: rank } = this.seek(key, after);
    for (; node.parent !== undefined; node = node.parent) {
      rank += node.parent.countBetween(0, node.indexInParent());
    }
    return rank;
  }

  /** The entry of a rank, counted from the end if negative. */
  at(rank: number): [K, V] | undefined {
    checkInteger(`read ${this.noun}`, "index", rank, -Infinity);
    const { count } = this.root;
    if (rank < -count || rank >= count) return undefined;
    const { leaf, index } = this.#place(rank < 0 ? rank + count : rank);
    return this.#entry(leaf, index);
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
      const key = node.key(i);
      keys.push(key instanceof Date ? key.toJSON() : show(key));
      if (node.isLeaf) continue;
      below += `\n${this.toString(node.child(i), `${indent}  `)}`;
    }
    return `${indent}[${keys.join(", ")}]${below}`;
  }

  #entry(leaf: BTreeNode<K>, index: number): [K, V] {
    return [leaf.key(index), leaf.value(index) as V];
  }

  /** The place of the entry of a rank. */
  #place(index: number): Position<K> {
    let node = this.root;
    while (!node.isLeaf) {
      const isLast = index === node.count - 1;
      let child = node.child(isLast ? node.size - 1 : 0);
      if (isLast) index = child.count - 1;
      for (; index >= child.count; child = child.next!) index -= child.count;
      node = child;
    }
    return { leaf: node, index };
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

  /** Checks a key that is to be added, and makes the nodes ones that can hold it. */
  #prepareFor(key: K): void {
    const order = this.order;
    const isEmpty = this.root.size === 0;
    if (order.custom === undefined) this.check(key);
    if (!isEmpty) {
      // The first bigint among numbers: doubles cannot hold it.
      if (this.#tuned) this.copyFrom(this, "other");
      return;
    }
    // Nothing else would try the first key, and one that cannot be compared would block all later ones.
    compareStrictly(order.compare, key, key);
    const type = order.custom === undefined ? typeof key : undefined;
    const form = type === "number" || type === "string" ? type : "other";
    this.#use(form);
    this.root = this.#createFirstLeaf(form);
    this.version++;
  }

  /** Prepares to search nodes of a form. */
  #use(form: KeyForm): void {
    this.#tuned = form === "other" ? undefined : form;
    this.#search = form === "other"
      ? new ComparedSearch(this.order.compare)
      : (form === "number" ? new NumberSearch() : new StringSearch()) as never;
  }

  #createFirstLeaf(form: KeyForm): BTreeNode<K> {
    const holds = this.noun === "map" ? "numbers" : "nothing";
    return new BTreeNode(form, FIRST_ROOM, holds);
  }

  #createBranch(children: BTreeNode<K>[]): BTreeNode<K> {
    const branch = new BTreeNode<K>(children[0]!.form, this.#room, "children");
    for (const child of children) branch.adopt(branch.size, child);
    branch.count = branch.countBetween(0, branch.size);
    return branch;
  }

  /** Marks the first write of a change that began at `version`. */
  #beginWrite(version: number): void {
    if (version !== this.version) throw changedWhileComparing(this.noun);
    this.version = version + 1;
  }

  /** Readies `leaf` and the branches above it for a key at `index`, which is one of its ends. */
  #extend(leaf: BTreeNode<K>, key: K, index: number): void {
    if (leaf.size === 0) return;
    const shared = this.#tuned === "string"
      ? sharedLength(key as string, leaf.key(0) as string)
      : 0;
    // No other leaf gets a key at its end, as its greatest key is what leads a search there.
    const isGreatest = index > 0 && leaf.next === undefined;
    leaf.limitSkip(shared);
    for (let node = leaf.parent; node !== undefined; node = node.parent) {
      node.limitSkip(shared);
      if (isGreatest) node.setKey(node.size - 1, key);
    }
  }

  /**
   * Relieves a node that `key` has filled, and so on upwards. If the key extended
   * the tree at one end, it splits near that end, so that sorted input fills its
   * nodes. Otherwise it shares with a sibling that has room, or splits in half.
   */
  #relieve(node: BTreeNode<K>, key: K): void {
    const { splitSize } = this;
    let kept = splitSize >> 1;
    if (!node.next && node.key(splitSize - 1) === key) kept = splitSize - 2;
    else if (!node.previous && node.key(0) === key) kept = 2;
    else if (node.parent?.share(node.indexInParent(), this.#roomySize)) return;
    const parent = node.parent ?? (this.root = this.#createBranch([node]));
    parent.split(node.indexInParent(), kept);
    if (parent.size === splitSize) this.#relieve(parent, key);
  }

  /** Removes `width` entries of a leaf, and mends the branches above it. */
  #remove(leaf: BTreeNode<K>, index: number, width: number): void {
    if (width === 1) leaf.close(index);
    else leaf.closeRun(index, width);
    leaf.recount(-width);
    const lostGreatest = index === leaf.size;
    for (let node = leaf, parent; (parent = node.parent); node = parent) {
      if (node.size < this.minSize) {
        parent.rebalance(node.indexInParent(), this.#roomySize);
      } else if (lostGreatest) parent.refreshKey(node.indexInParent());
      else break;
    }
    const { root } = this;
    // An emptied tree forgets its kind of key.
    if (root.size === 0) this.#tuned = undefined;
    else if (root.size === 1 && !root.isLeaf) {
      this.root = root.child(0);
      this.root.parent = undefined;
    }
  }

  /** Fills an empty tree from the start of `list` for as long as the keys ascend, and returns how many it took. */
  #load(list: unknown[]): number {
    if (list.length < this.splitSize) return 0;
    let last = this.#keyOf(list[0]);
    this.set(last, this.#valueOf(list[0]));
    const { order } = this;
    let leaf = this.root.blank(this.#room);
    this.root.move(0, leaf, 0, 1);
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
        leaves.push(leaf = leaf.blank());
      }
      leaf.put(leaf.size, last = key, isMap ? item[1] : undefined);
      leaf.count = ++leaf.size;
    }
    this.#build(leaves);
    return taken;
  }

  /** Makes the tree of these leaves, a level at a time. */
  #build(level: BTreeNode<K>[]): void {
    for (;;) {
      for (const node of level) node.sharpenCodes();
      if (level.length === 1) break;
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
