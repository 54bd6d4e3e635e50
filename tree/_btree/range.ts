// Ranges of a B+ tree: their bounds, the one cursor under every scan, and their deletion.
import { checkOptions, invalid } from "../../_internal/check.ts";
import type { BTree, Position } from "./tree.ts";
import type { BTreeNode } from "./node.ts";
import { changedWhileComparing } from "../_key_order.ts";

/** A range of keys. An end that is left out or `undefined` is open; each end takes one bound at most. */
export interface RangeBounds<K> {
  /** Only keys greater than this. */
  gt?: K | undefined;
  /** Only keys greater than or equal to this. */
  gte?: K | undefined;
  /** Only keys less than this. */
  lt?: K | undefined;
  /** Only keys less than or equal to this. */
  lte?: K | undefined;
}

/** A range of keys, and the direction in which to go through it. */
export interface RangeOptions<K> extends RangeBounds<K> {
  /** Go from the greatest key to the least. */
  reverse?: boolean | undefined;
}

/** One end of a range: the gap just before `key`, or just `after` it. */
interface Cut<K> {
  key: K;
  after: boolean;
}

/** Checks `bounds`, and gives the lower and upper end. */
function cutsOf<K>(
  tree: BTree<K, unknown>,
  act: string,
  bounds: RangeBounds<K>,
): [Cut<K> | undefined, Cut<K> | undefined] {
  checkOptions(act, bounds);
  // A misspelt bound would otherwise mean "everything", which `deleteRange` would delete.
  for (const name in bounds) {
    if (/^(?:[gl]te?|reverse)$/.test(name)) continue;
    throw invalid(act, "a bound must be gt, gte, lt or lte", name);
  }
  if (bounds instanceof Date) {
    throw new TypeError(`Cannot ${act}: expected bounds, received a Date`);
  }
  const cut = (before: K | undefined, after: K | undefined, names: string) => {
    if (before !== undefined && after !== undefined) {
      throw new TypeError(`Cannot ${act}: give one of ${names}, received both`);
    }
    const key = after === undefined ? before : after;
    if (key === undefined) return undefined;
    tree.check(key, act);
    return { key, after: after !== undefined };
  };
  return [
    cut(bounds.gte, bounds.gt, "gt and gte"),
    cut(bounds.lt, bounds.lte, "lt and lte"),
  ];
}

/** Removes the entries within `bounds`, and returns how many. */
export function deleteRange<K>(
  tree: BTree<K, unknown>,
  bounds: RangeBounds<K>,
): number {
  const [low, high] = cutsOf(tree, "delete range", bounds);
  const version = tree.version;
  const start = low ? tree.rank(low.key, low.after) : 0;
  const end = high ? tree.rank(high.key, high.after) : tree.root.count;
  if (version !== tree.version) throw changedWhileComparing(tree.noun);
  tree.deleteRun(start, end - start);
  return Math.max(end - start, 0);
}

/** Gives a cursor the iterator helpers (`map`, `take`, …) where the runtime has them. */
const IteratorBase =
  ((globalThis as { Iterator?: unknown }).Iterator ?? Object) as new () =>
  object;

/** Goes through a range. After a change to the tree it finds its place again by the last key that it gave. */
export class Cursor<K, T> extends IteratorBase implements IterableIterator<T> {
  readonly #tree: BTree<K, unknown>;
  readonly #yields: "keys" | "values" | "entries";
  /** 1 forwards, -1 backwards. */
  readonly #step: number;
  readonly #start: Cut<K> | undefined;
  readonly #end: Cut<K> | undefined;
  /** The tree's version when the place was found. The place is good while they agree. */
  #version = -1;
  #leaf: BTreeNode<K> | undefined = undefined;
  /** The next slot to give, and the slot at which this leaf's part of the range is over. */
  #index = 0;
  #stop = 0;
  #last: K | undefined = undefined;
  #state: "new" | "started" | "done" = "new";

  constructor(
    tree: BTree<K, unknown>,
    yields: "keys" | "values" | "entries",
    options?: RangeOptions<K>,
  ) {
    super();
    const act = "read range";
    const [low, high] = options === undefined ? [] : cutsOf(tree, act, options);
    const { reverse = false } = options ?? {};
    if (typeof reverse !== "boolean") {
      throw invalid(act, "reverse must be a boolean", reverse);
    }
    this.#tree = tree;
    this.#yields = yields;
    this.#step = reverse ? -1 : 1;
    this.#start = reverse ? high : low;
    this.#end = reverse ? low : high;
  }

  [Symbol.iterator](): this {
    return this;
  }

  next(): IteratorResult<T, undefined> {
    const tree = this.#tree;
    const done =
      (this.#index === this.#stop || this.#version !== tree.version) &&
      !this.#advance();
    let value;
    if (!done) {
      const leaf = this.#leaf!;
      const index = this.#index;
      this.#index = index + this.#step;
      value = this.#last = leaf.key(index);
      if (this.#yields !== "keys") {
        const item = tree.noun === "set" ? value : leaf.value(index);
        value = this.#yields === "values" ? item : [value, item];
      }
    }
    // With one result object rather than one for each outcome, engines need not allocate it.
    return { done, value } as IteratorResult<T, undefined>;
  }

  /** Moves to the next entry of the range, and says whether there is one. */
  #advance(): boolean {
    if (this.#state === "done") return false;
    const forwards = this.#step > 0;
    if (this.#version !== this.#tree.version) {
      const { leaf, index } = this.#findPlace();
      this.#enter(leaf, index);
    }
    if (this.#index === this.#stop) {
      const leaf = this.#leaf!;
      const next = forwards ? leaf.next : leaf.previous;
      if (next && this.#stop === (forwards ? leaf.size : -1)) {
        this.#enter(next, forwards ? 0 : next.size);
      }
    }
    const found = this.#index !== this.#stop;
    this.#state = found ? "started" : "done";
    if (!found) this.#leaf = this.#last = undefined;
    return found;
  }

  #findPlace(): Position<K> {
    const tree = this.#tree;
    const forwards = this.#step > 0;
    if (this.#state === "started") return tree.seek(this.#last!, forwards);
    if (this.#start) return tree.seek(this.#start.key, this.#start.after);
    let leaf = tree.root;
    while (!leaf.isLeaf) leaf = leaf.child(forwards ? 0 : leaf.size - 1);
    return { leaf, index: forwards ? 0 : leaf.size };
  }

  /** Goes on from the gap before slot `gap` of `leaf`. The far bound is looked for once a leaf, not once an entry. */
  #enter(leaf: BTreeNode<K>, gap: number): void {
    const tree = this.#tree;
    const end = this.#end;
    if (end) tree.check(end.key, "read range");
    const limit = end && tree.seekIn(leaf, end.key, end.after);
    if (this.#step > 0) {
      this.#index = gap;
      this.#stop = Math.max(limit ?? leaf.size, gap);
    } else {
      this.#index = gap - 1;
      this.#stop = Math.min(limit ?? 0, gap) - 1;
    }
    this.#leaf = leaf;
    this.#version = tree.version;
  }
}
