// How a B+ tree finds the place of a key. Each form of key has a descent of its
// own, so that engines specialise them apart and strings do not slow numbers down.
import { type Compare, compareStrictly } from "../_key_order.ts";
import type { BTreeNode } from "./node.ts";
import { codeOf } from "./string_codes.ts";

/** Finds keys of one form. The fields tell of the latest search, which saves making an object for each. */
export interface Search<K> {
  /** How many keys of the leaf are below the key. */
  index: number;
  /** Whether the key is in the leaf, at `index`. */
  found: boolean;
  /**
   * Gives the leaf under `node` in which `key` is or belongs. Without `orGap`,
   * the leaf and `index` mean nothing unless the key is found.
   */
  find(node: BTreeNode<K>, key: K, orGap: boolean): BTreeNode<K>;
}

export class NumberSearch implements Search<number> {
  index = 0;
  found = false;

  find(node: BTreeNode<number>, key: number): BTreeNode<number> {
    let index = countBelow(node.codes!, key);
    for (; !node.isLeaf; index = countBelow(node.codes!, key)) {
      node = route(node, index);
    }
    this.index = index;
    // Unlike `===`, this also finds 1 when asked for 1n.
    this.found = index < node.size && node.codes![index]! <= key;
    return node;
  }
}

/**
 * Goes down by the codes, as if the key started with what each node's codes
 * skip. A key that is present does, and so does one between the ends of a leaf.
 * Any other may have gone astray, and its gap is found again without the codes.
 */
export class StringSearch implements Search<string> {
  index = 0;
  found = false;

  find(
    root: BTreeNode<string>,
    key: string,
    orGap: boolean,
  ): BTreeNode<string> {
    const leaf = this.#findByCodes(root, key);
    if (this.found || !orGap || leaf.size === 0) return leaf;
    if (key < leaf.key(0)) {
      this.index = 0;
      if (leaf.previous) return this.#findGap(root, key);
    } else if (key > leaf.key(leaf.size - 1)) {
      this.index = leaf.size;
      if (leaf.next) return this.#findGap(root, key);
    }
    return leaf;
  }

  #findByCodes(node: BTreeNode<string>, key: string): BTreeNode<string> {
    for (;;) {
      const codes = node.codes!;
      const code = codeOf(key, node.skip);
      let index = countBelow(codes, code);
      if (codes[index] === code) {
        const end = codes[index + 1] === code
          ? countBelow(codes, code + 1)
          : index + 1;
        index = bisect(node.keys!, index, end, key);
      }
      if (node.isLeaf) {
        this.found = codes[index] === code && node.keys![index] === key;
        this.index = index;
        return node;
      }
      node = route(node, index);
    }
  }

  /** Goes down by the strings themselves. */
  #findGap(node: BTreeNode<string>, key: string): BTreeNode<string> {
    for (;; node = route(node, this.index)) {
      this.index = bisect(node.keys!, 0, node.size, key);
      if (node.isLeaf) return node;
    }
  }
}

export class ComparedSearch<K> implements Search<K> {
  index = 0;
  found = false;
  readonly #compare: Compare<K>;

  constructor(compare: Compare<K>) {
    this.#compare = compare;
  }

  find(node: BTreeNode<K>, key: K): BTreeNode<K> {
    const compare = this.#compare;
    for (;;) {
      const keys = node.keys!;
      let low = 0;
      for (let high = node.size; low < high;) {
        const middle = (low + high) >> 1;
        if (compare(keys[middle]!, key) < 0) low = middle + 1;
        else high = middle;
      }
      if (node.isLeaf) {
        // The fields are set last, as the comparator may itself search the tree.
        this.found = low < node.size &&
          compareStrictly(compare, keys[low]!, key) === 0;
        this.index = low;
        return node;
      }
      node = route(node, low);
    }
  }
}

/** The child for a key that `index` of the keys of `branch` are below. */
function route<K>(branch: BTreeNode<K>, index: number): BTreeNode<K> {
  return branch.child(index < branch.size ? index : index - 1);
}

/**
 * How many of `codes` are below `code`. No branch depends on one, and the first
 * loop loads all the cache lines at once rather than one after another.
 */
function countBelow(codes: number[], code: number): number {
  let index = 0;
  for (let i = codes.length - 9; i > 0; i -= 8) index += +(codes[i]! < code);
  index <<= 3;
  index += +(codes[index + 3]! < code) << 2;
  index += +(codes[index + 1]! < code) << 1;
  return index + +(codes[index]! < code);
}

/** The first index from `low` up to `high` whose string is not below `key`, or else `high`. */
function bisect(keys: string[], low: number, high: number, key: string) {
  while (low < high) {
    const middle = (low + high) >> 1;
    if (keys[middle]! < key) low = middle + 1;
    else high = middle;
  }
  return low;
}
