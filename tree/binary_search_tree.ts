// An AVL tree (Adelson-Velsky and Landis). A change compares on the way down and
// writes on the way up, so a comparator that throws leaves no trace.
import { changedWhileIterating, checkIterable } from "../_internal/check.ts";
import { inspect, inspectAs } from "../_internal/inspect.ts";
import {
  changedWhileComparing,
  compareStrictly,
  KeyOrder,
  type OrderOptions,
} from "./_key_order.ts";

interface Node<T> {
  value: T;
  left: Subtree<T>;
  right: Subtree<T>;
  /** The levels from this node down. Those of its two sides differ by one at most. */
  height: number;
}

type Subtree<T> = Node<T> | undefined;

/**
 * A balanced binary search tree of distinct values, for when the shape matters:
 * it has the four classic traversals. For a sorted set choose `BTreeSet`, which
 * is faster and smaller, and has ranges and ranks.
 *
 * `add`, `has`, `delete`, `first` and `last` are O(log n), whatever the order of
 * arrival. Values that compare equal are one value. In the default order, `NaN`
 * or a value of another kind than those present is refused by `add`, and is a
 * miss for `has` and `delete`.
 *
 * Adding or removing a value during a traversal makes that traversal throw a
 * `TypeError`. {@linkcode BinarySearchTree.drain} allows it.
 *
 * @example
 * ```ts
 * import { BinarySearchTree } from "@millrace/std/tree";
 * import { assertEquals } from "@std/assert";
 *
 * const tree = new BinarySearchTree([1, 2, 3, 4]);
 * assertEquals([...tree.levelOrder()], [2, 1, 3, 4]);
 * assertEquals(tree.height, 3);
 * ```
 */
export class BinarySearchTree<T> implements Iterable<T> {
  #root: Subtree<T> = undefined;
  #size = 0;
  readonly #order: KeyOrder<T>;
  /** Counts changes, for traversals to notice. */
  #version = 0;

  /** Creates a tree of `values`. */
  constructor(values?: Iterable<T> | null, options: OrderOptions<T> = {}) {
    this.#order = new KeyOrder("create tree", options);
    this.addAll(values ?? []);
  }

  /** The number of values. */
  get size(): number {
    return this.#size;
  }

  /** The number of levels: 0 when empty, 1 for a single value, and never above 1.45 log2(size + 2). */
  get height(): number {
    return heightOf(this.#root);
  }

  /** Whether there are no values. */
  isEmpty(): boolean {
    return this.#size === 0;
  }

  /** Adds a value. If an equal one is present, that one stays. */
  add(value: T): this {
    this.#order.admit("add to tree", value, this.#size === 0);
    const version = this.#version;
    // Nothing else would try the first value, and one that cannot be compared would block all later ones.
    if (this.#size === 0) compareStrictly(this.#order.compare, value, value);
    this.#root = this.#insert(this.#root, value, version);
    return this;
  }

  /** Adds every value, and says whether any was new. If the iterable throws, or the default order refuses a value, none is added. */
  addAll(values: Iterable<T>): boolean {
    checkIterable("add to tree", "values", values);
    const list = [...values];
    const size = this.#size;
    list.forEach((value, index) =>
      this.#order.admit("add to tree", value, size + index === 0)
    );
    for (const value of list) this.add(value);
    return this.#size > size;
  }

  /** Whether `value` is present. */
  has(value: T): boolean {
    if (!this.#order.fits(value)) return false;
    const { compare } = this.#order;
    for (let node = this.#root; node !== undefined;) {
      const side = compareStrictly(compare, value, node.value);
      if (side === 0) return true;
      node = side < 0 ? node.left : node.right;
    }
    return false;
  }

  /** Removes `value`, and says whether it was present. */
  delete(value: T): boolean {
    if (!this.#order.fits(value)) return false;
    const size = this.#size;
    this.#root = this.#remove(this.#root, value, this.#version);
    return this.#size < size;
  }

  /** The least value, or `undefined` if there is none. */
  first(): T | undefined {
    return this.#root && outermost(this.#root, "left").value;
  }

  /** The greatest value, or `undefined` if there is none. */
  last(): T | undefined {
    return this.#root && outermost(this.#root, "right").value;
  }

  /** Iterates in sorted order: each value between those of its left and right sides. */
  inOrder(): IterableIterator<T> {
    return this.#depthFirst(1);
  }

  /** Iterates with each value before those below it. */
  preOrder(): IterableIterator<T> {
    return this.#depthFirst(0);
  }

  /** Iterates with each value after those below it. */
  postOrder(): IterableIterator<T> {
    return this.#depthFirst(2);
  }

  /** Iterates a level at a time from the root, each from left to right. */
  *levelOrder(): IterableIterator<T> {
    const version = this.#version;
    for (let level = this.#root ? [this.#root] : []; level.length > 0;) {
      const below = [];
      for (const { value, left, right } of level) {
        yield value;
        this.#checkVersion(version);
        if (left) below.push(left);
        if (right) below.push(right);
      }
      level = below;
    }
  }

  /** Removes and yields the least value until none is left, new ones included. Leaving early keeps the rest. */
  *drain(): IterableIterator<T> {
    while (this.#root) {
      const value = this.first()!;
      this.#beginWrite(this.#version, -1);
      this.#root = withoutFirst(this.#root);
      yield value;
    }
  }

  /** Removes every value. */
  clear(): void {
    this.#beginWrite(this.#version, -this.#size);
    this.#root = undefined;
  }

  /** A shallow copy with the same order and shape. */
  clone(): BinarySearchTree<T> {
    const copy = new BinarySearchTree<T>(null, { compare: this.#order.custom });
    copy.#order.copyKind(this.#order);
    copy.#root = copyOf(this.#root);
    copy.#size = this.#size;
    return copy;
  }

  /** The values in a new array, sorted. */
  toArray(): T[] {
    return [...this];
  }

  /** The values as a sorted array, which the constructor accepts. */
  toJSON(): T[] {
    return this.toArray();
  }

  /** Iterates in sorted order. */
  [Symbol.iterator](): IterableIterator<T> {
    return this.inOrder();
  }

  /** Shows the values under `console.log`. */
  [inspect](...args: unknown[]): string {
    return inspectAs("BinarySearchTree", this.#size, this.toArray(), args);
  }

  /** Yields each value once `turn` of its two sides have been visited. */
  *#depthFirst(turn: 0 | 1 | 2): IterableIterator<T> {
    const version = this.#version;
    const path = this.#root ? [{ node: this.#root, visited: 0 }] : [];
    while (path.length > 0) {
      const top = path[path.length - 1]!;
      const visited = top.visited++;
      if (visited === turn) {
        yield top.node.value;
        this.#checkVersion(version);
      }
      const node = visited === 0 ? top.node.left : top.node.right;
      if (visited === 2) path.pop();
      else if (node) path.push({ node, visited: 0 });
    }
  }

  #checkVersion(version: number): void {
    if (version !== this.#version) throw changedWhileIterating("tree");
  }

  #checkComparator(version: number): void {
    if (version !== this.#version) throw changedWhileComparing("tree");
  }

  /** Marks the first write of a change that began at `version`. */
  #beginWrite(version: number, growth: number): void {
    this.#checkComparator(version);
    this.#version++;
    this.#size += growth;
  }

  #insert(node: Subtree<T>, value: T, version: number): Node<T> {
    if (node === undefined) {
      this.#beginWrite(version, 1);
      return { value, left: undefined, right: undefined, height: 1 };
    }
    const side = compareStrictly(this.#order.compare, value, node.value);
    this.#checkComparator(version);
    if (side < 0) node.left = this.#insert(node.left, value, version);
    else if (side > 0) node.right = this.#insert(node.right, value, version);
    return balanced(node);
  }

  #remove(node: Subtree<T>, value: T, version: number): Subtree<T> {
    if (node === undefined) return undefined;
    const side = compareStrictly(this.#order.compare, value, node.value);
    this.#checkComparator(version);
    if (side < 0) node.left = this.#remove(node.left, value, version);
    else if (side > 0) node.right = this.#remove(node.right, value, version);
    else {
      this.#beginWrite(version, -1);
      if (!node.left || !node.right) return node.left ?? node.right;
      node.value = outermost(node.right, "left").value;
      node.right = withoutFirst(node.right);
    }
    return balanced(node);
  }
}

function heightOf(node: Subtree<unknown>): number {
  return node === undefined ? 0 : node.height;
}

function outermost<T>(node: Node<T>, side: "left" | "right"): Node<T> {
  while (node[side]) node = node[side]!;
  return node;
}

function withoutFirst<T>(node: Node<T>): Subtree<T> {
  if (node.left === undefined) return node.right;
  node.left = withoutFirst(node.left);
  return balanced(node);
}

function copyOf<T>(node: Subtree<T>): Subtree<T> {
  return node && {
    value: node.value,
    left: copyOf(node.left),
    right: copyOf(node.right),
    height: node.height,
  };
}

/** Corrects the height of `node`. */
function measured<T>(node: Node<T>): Node<T> {
  node.height = Math.max(heightOf(node.left), heightOf(node.right)) + 1;
  return node;
}

function rotateLeft<T>(node: Node<T>): Node<T> {
  const top = node.right!;
  node.right = top.left;
  top.left = measured(node);
  return measured(top);
}

function rotateRight<T>(node: Node<T>): Node<T> {
  const top = node.left!;
  node.left = top.right;
  top.right = measured(node);
  return measured(top);
}

/** Restores the balance after one side grew or shrank by a level, and returns the new top. */
function balanced<T>(node: Node<T>): Node<T> {
  const { left, right } = node;
  const lean = heightOf(right) - heightOf(left);
  if (lean > 1) {
    if (heightOf(right!.left) > heightOf(right!.right)) {
      node.right = rotateRight(right!);
    }
    return rotateLeft(node);
  }
  if (lean < -1) {
    if (heightOf(left!.right) > heightOf(left!.left)) {
      node.left = rotateLeft(left!);
    }
    return rotateRight(node);
  }
  return measured(node);
}
