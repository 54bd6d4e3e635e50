import { assert } from "@std/assert";
import type { BTree } from "./_btree.ts";
import type { BTreeNode } from "./_btree_node.ts";

/** Throws unless `tree` keeps every invariant, and returns its nodes by level, root first. */
export function checkTree<K>(tree: BTree<K, unknown>): BTreeNode<K>[][] {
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
      keys.push(...node.keys.slice(0, node.size));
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
  const { keys, items, size, isLeaf } = node;
  const leastAtEdge = !isLeaf ? 2 : node === tree.root ? 0 : 1;
  const least = node.previous && node.next ? tree.minSize : leastAtEdge;
  assert(size >= least, "a node is full enough");
  assert(size < tree.splitSize && size < keys.length, "a slot is spare");
  const spare = tree.store.create(8)[0];
  assert(keys.slice(size).every((key) => key === spare), "no key lingers");
  assert(!items?.slice(size).some((item) => item !== undefined), "nor an item");
  assert(!(items && node.numbers), "values are in one place");
  let count = isLeaf ? size : 0;
  for (let i = 0; !isLeaf && i < size; i++) {
    const child = node.child(i);
    assert(keys[i] === child.keys[child.size - 1], "a key is its child's last");
    count += child.count;
  }
  assert(node.count === count, "count is the entries below");
}
