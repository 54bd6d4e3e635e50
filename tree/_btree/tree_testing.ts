import { assert } from "@std/assert";
import { range } from "../../_testing/seeded.ts";
import { codeOf } from "./string_codes.ts";
import type { BTree } from "./tree.ts";
import type { BTreeNode } from "./node.ts";

/** Throws unless `tree` keeps every invariant, and returns its nodes by level, root first. */
export function checkTree<K>(tree: BTree<K, unknown>): BTreeNode<K>[][] {
  assert(tree.root.parent === undefined, "the root has no parent");
  const levels = [[tree.root]];
  for (const level of levels) {
    const { isLeaf } = level[0]!;
    const keys: K[] = [];
    const below: BTreeNode<K>[] = [];
    for (const [index, node] of level.entries()) {
      assert(node.isLeaf === isLeaf, "the leaves are at one depth");
      assert(node.previous === level[index - 1], "previous is the neighbour");
      assert(node.next === level[index + 1], "next is the neighbour");
      checkNode(tree, node);
      keys.push(...keysOf(node));
      if (!isLeaf) below.push(...node.items!.slice(0, node.size) as never[]);
    }
    for (let i = 1; i < keys.length; i++) {
      assert(tree.order.compare(keys[i - 1]!, keys[i]!) < 0, "keys ascend");
    }
    if (!isLeaf) levels.push(below);
  }
  return levels;
}

function checkNode<K>(tree: BTree<K, unknown>, node: BTreeNode<K>): void {
  const { codes, keys, items, size, isLeaf } = node;
  const leastAtEdge = !isLeaf ? 2 : node === tree.root ? 0 : 1;
  const least = node.previous && node.next ? tree.minSize : leastAtEdge;
  assert(size >= least, "a node is full enough");
  assert(size < tree.splitSize && size < node.room, "a slot is spare");
  assert(node.form === tree.root.form, "the keys have one form");
  assert(!codes?.slice(size).some((code) => code < Infinity), "spare codes");
  assert(!keys?.slice(size).some((key) => key !== undefined), "no key lingers");
  assert(!items?.slice(size).some((item) => item !== undefined), "nor an item");
  assert(!(items && node.numbers), "values are in one place");
  let count = isLeaf ? size : 0;
  for (let i = 0; !isLeaf && i < size; i++) {
    const child = node.child(i);
    assert(node.key(i) === child.key(child.size - 1), "the greatest key below");
    assert(child.parent === node, "parent is the node above");
    count += child.count;
  }
  assert(node.count === count, "count is the entries below");
  if (node.form === "string" && size > 0) checkCodes(node as BTreeNode<string>);
}

function checkCodes(node: BTreeNode<string>): void {
  const skipped = node.firstLeaf().key(0).slice(0, node.skip);
  assert(skipped.length === node.skip, "the least key has what codes skip");
  for (const [index, key] of keysOf(node).entries()) {
    assert(key.startsWith(skipped), "every key starts with what codes skip");
    assert(
      node.codes![index] === codeOf(key, node.skip),
      "a code is its key's",
    );
  }
}

function keysOf<K>(node: BTreeNode<K>): K[] {
  return range(node.size).map((index) => node.key(index));
}
