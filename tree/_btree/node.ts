import {
  closeDouble,
  closeSlot,
  copyDoubles,
  copySlots,
  createDoubles,
  createSlots,
  openDouble,
  openSlot,
} from "./slots.ts";
import { codeOf, sharedLength } from "./string_codes.ts";

/** How a tree keeps its keys: numbers as `codes`, strings as `keys` with `codes`, and any others as `keys`. */
export type KeyForm = "number" | "string" | "other";

/**
 * A node of a B+ tree. Leaves and branches are alike, so that one piece of code
 * splits, merges and evens out both. Nothing here calls a comparator, so nothing throws.
 *
 * Its keys ascend. In a branch, each is the greatest key under its child: no
 * deleted key lingers as a separator. The last slot is spare whenever it is searched.
 */
export class BTreeNode<K> {
  readonly isLeaf: boolean;
  /** What a search reads: the number keys themselves, or each string key's {@linkcode codeOf}. Spare slots hold `Infinity`. */
  readonly codes: number[] | undefined;
  /** The keys, unless they are numbers. */
  readonly keys: K[] | undefined;
  /** The code units that the codes of strings leave out. Every key at or under this node starts with the same ones. */
  skip = 0;
  /** A branch's children or a leaf's values. The leaves of a set have none. */
  items: unknown[] | undefined = undefined;
  /** Stands in for `items` while all of a leaf's values are numbers, which then need no boxes. */
  numbers: number[] | undefined = undefined;
  /** The slots in use. */
  size = 0;
  /** The entries at or under this node, for ranks. */
  count = 0;
  parent: BTreeNode<K> | undefined = undefined;
  /** The neighbours at the same depth. */
  previous: BTreeNode<K> | undefined = undefined;
  next: BTreeNode<K> | undefined = undefined;

  /** `room` is a multiple of 8. */
  constructor(
    form: KeyForm,
    room: number,
    holds: "children" | "items" | "numbers" | "nothing",
  ) {
    this.isLeaf = holds !== "children";
    this.codes = form === "other" ? undefined : createDoubles(room);
    this.keys = form === "number" ? undefined : createSlots(room);
    if (holds === "numbers") this.numbers = createDoubles(room);
    else if (holds !== "nothing") this.items = createSlots(room);
  }

  get form(): KeyForm {
    return !this.keys ? "number" : this.codes ? "string" : "other";
  }

  /** The number of slots. */
  get room(): number {
    return this.codes !== undefined ? this.codes.length : this.keys!.length;
  }

  /** An empty node like this one. */
  blank(room = this.room, form = this.form): BTreeNode<K> {
    const values = this.items ? "items" : this.numbers ? "numbers" : "nothing";
    const node = new BTreeNode<K>(
      form,
      room,
      this.isLeaf ? values : "children",
    );
    node.skip = this.skip;
    return node;
  }

  key(index: number): K {
    const { keys } = this;
    return keys !== undefined ? keys[index]! : this.codes![index] as K;
  }

  setKey(index: number, key: K): void {
    const { codes, keys } = this;
    if (keys === undefined) {
      // Adding 0 turns -0 into 0, as a `Map` does.
      codes![index] = key as number + 0;
    } else {
      keys[index] = key;
      if (codes !== undefined) codes[index] = codeOf(key as string, this.skip);
    }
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

  /** Which child of its parent this is. */
  indexInParent(): number {
    return this.parent!.items!.indexOf(this);
  }

  /** The first leaf at or under this node. */
  firstLeaf(): BTreeNode<K> {
    return this.isLeaf ? this : this.child(0).firstLeaf();
  }

  /** The entries at or under the slots from `start` up to `end`. */
  countBetween(start: number, end: number): number {
    if (this.isLeaf) return end - start;
    let count = 0;
    for (let i = start; i < end; i++) count += this.child(i).count;
    return count;
  }

  /** Adds `change` to the counts of this node and those above it. */
  recount(change: number): void {
    this.count += change;
    for (let node = this.parent; node !== undefined; node = node.parent) {
      node.count += change;
    }
  }

  /** Opens a slot at `index`. The caller fills it and corrects `count`. */
  open(index: number): void {
    const { codes, keys, items, numbers } = this;
    const size = this.size++;
    if (codes !== undefined) openDouble(codes, index, size);
    if (keys !== undefined) openSlot(keys, index, size);
    if (items !== undefined) openSlot(items, index, size);
    if (numbers !== undefined) openDouble(numbers, index, size);
  }

  /** Removes the slot at `index`. The caller corrects `count`. */
  close(index: number): void {
    const { codes, keys, items, numbers } = this;
    const size = this.size--;
    if (codes !== undefined) closeDouble(codes, index, size);
    if (keys !== undefined) closeSlot(keys, index, size);
    if (items !== undefined) closeSlot(items, index, size);
    if (numbers !== undefined) closeDouble(numbers, index, size);
  }

  /** As `close`, for `width` slots. */
  closeRun(index: number, width: number): void {
    this.#copy(index + width, this, index, this.size - index - width);
    for (; width > 0; width--) this.close(this.size - 1);
  }

  /** Fills a slot of a leaf. */
  put(index: number, key: K, value: unknown): void {
    this.setKey(index, key);
    this.setValue(index, value);
  }

  /** Puts `node` after this one in the chain of neighbours. */
  link(node: BTreeNode<K> | undefined): void {
    this.next = node;
    if (node !== undefined) node.previous = this;
  }

  /** Adds `child` to a branch at `index`. The caller corrects `count`. */
  adopt(index: number, child: BTreeNode<K>): void {
    this.open(index);
    this.items![index] = child;
    child.parent = this;
    this.refreshKey(index);
  }

  /** Makes a branch's key at `index` the greatest of that child. */
  refreshKey(index: number): void {
    const child = this.child(index);
    this.setKey(index, child.key(child.size - 1));
  }

  /** Moves `width` slots from `from` to another node's `to`. */
  move(from: number, target: BTreeNode<K>, to: number, width: number): void {
    const count = this.countBetween(from, from + width);
    if (this.numbers && target.items) this.#box();
    if (this.items && target.numbers) target.#box();
    target.#copy(to, target, to + width, target.size - to);
    this.#copy(from, target, to, width);
    this.closeRun(from, width);
    target.size += width;
    target.count += count;
    this.count -= count;
    if (target.skip !== this.skip) target.#recode(to, to + width);
    if (this.isLeaf) return;
    for (let i = to; i < to + width; i++) target.child(i).parent = target;
  }

  /** Moves the slots of the child at `index` from `kept` on into a new next child. */
  split(index: number, kept: number): void {
    const left = this.child(index);
    const right = left.blank();
    left.move(kept, right, 0, left.size - kept);
    right.link(left.next);
    left.link(right);
    this.refreshKey(index);
    this.adopt(index + 1, right);
    left.sharpenCodes();
    right.sharpenCodes();
    this.sharpenCodes();
  }

  /** Merges the child at `index` with a sibling if they fill at most `mergeSize` slots, and otherwise evens them out. */
  rebalance(index: number, mergeSize: number): void {
    if (index > 0) index--;
    const left = this.child(index);
    const right = this.child(index + 1);
    const total = left.size + right.size;
    const surplus = left.size - (total <= mergeSize ? total : total >> 1);
    if (surplus > 0) left.move(left.size - surplus, right, 0, surplus);
    else right.move(0, left, left.size, -surplus);
    const grown = surplus > 0 ? right : left;
    if (grown.skip > 0) grown.limitSkip(grown.#sharedLength());
    this.refreshKey(index);
    if (right.size > 0) return this.refreshKey(index + 1);
    left.link(right.next);
    this.close(index + 1);
  }

  /** Evens out the child at `index` with a sibling that is below `size` and whose codes need no redoing. Says whether there was one. */
  share(index: number, size: number): boolean {
    const { previous, next, skip } = this.child(index);
    const suits = (node: BTreeNode<K> | undefined) =>
      node?.parent === this && node.size < size && node.skip === skip;
    if (suits(next)) index++;
    else if (!suits(previous)) return false;
    this.rebalance(index, 0);
    return true;
  }

  /** Makes the codes skip at most `limit` code units. */
  limitSkip(limit: number): void {
    if (this.skip > limit) this.#setSkip(limit);
  }

  /** If two strings have one code, makes the codes skip all that they can. */
  sharpenCodes(): void {
    if (this.form !== "string") return;
    const codes = this.codes!;
    for (let i = 1; i < this.size; i++) {
      if (codes[i] === codes[i - 1]) return this.#setSkip(this.#sharedLength());
    }
  }

  /** How many code units all the strings at or under this node start with. */
  #sharedLength(): number {
    const least = this.firstLeaf().key(0) as string;
    return sharedLength(least, this.key(this.size - 1) as string);
  }

  #setSkip(skip: number): void {
    if (skip === this.skip) return;
    this.skip = skip;
    this.#recode(0, this.size);
  }

  #recode(start: number, end: number): void {
    for (let i = start; i < end; i++) {
      this.codes![i] = codeOf(this.keys![i] as string, this.skip);
    }
  }

  /** Turns `numbers` into `items`. */
  #box(): void {
    const items = createSlots(this.room);
    for (let i = 0; i < this.size; i++) items[i] = this.numbers![i];
    this.items = items;
    this.numbers = undefined;
  }

  #copy(from: number, target: BTreeNode<K>, to: number, count: number): void {
    const { codes, keys, items, numbers } = this;
    if (codes) copyDoubles(codes, from, target.codes!, to, count);
    if (keys) copySlots(keys, from, target.keys!, to, count);
    if (items) copySlots(items, from, target.items!, to, count);
    if (numbers) copyDoubles(numbers, from, target.numbers!, to, count);
  }
}
