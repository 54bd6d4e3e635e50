/**
 * Collections that keep their contents in order: {@linkcode BTreeMap} and
 * {@linkcode BTreeSet} for ranges and ranks, {@linkcode Heap} for the smallest
 * item, and {@linkcode BinarySearchTree} for the classic traversals.
 *
 * All go smallest first, and take a `compare` option as for `Array.prototype.sort`.
 *
 * @example
 * ```ts
 * import { BTreeMap, descend, Heap } from "@millrace/std/tree";
 * import { assertEquals } from "@std/assert";
 *
 * const stock = new BTreeMap([["pear", 4], ["apple", 9], ["fig", 2]]);
 * assertEquals([...stock.keys()], ["apple", "fig", "pear"]);
 * assertEquals(new Heap(stock.values(), { compare: descend }).pop(), 9);
 * ```
 *
 * @module
 */
export { ascend, descend } from "../_internal/order.ts";
export type { SetLike } from "../_internal/set_algebra.ts";
export type { RangeBounds, RangeOptions } from "./_btree/range.ts";
export type { OrderOptions } from "./_key_order.ts";
export { BinarySearchTree } from "./binary_search_tree.ts";
export { BTreeMap } from "./btree_map.ts";
export { BTreeSet } from "./btree_set.ts";
export { Heap } from "./heap.ts";
