import { assert, assertEquals, assertThrows } from "@std/assert";
import { range, shuffled } from "../_testing/seeded.ts";
import { KINDS, runCommands, Tripwire } from "./_order_testing.ts";
import { ascend, BinarySearchTree } from "./mod.ts";

/** Rebuilds the shape from the pre-order, and checks its balance, the height and the other traversals against it. */
function checkShape<T>(tree: BinarySearchTree<T>, compare = ascend<T>): void {
  const levels: T[][] = [];
  const postOrder: T[] = [];
  const visit = ([top, ...rest]: T[], depth: number): number => {
    if (top === undefined) return 0;
    (levels[depth] ??= []).push(top);
    const left = visit(rest.filter((v) => compare(v, top) < 0), depth + 1);
    const right = visit(rest.filter((v) => compare(v, top) > 0), depth + 1);
    assert(Math.abs(left - right) <= 1, "the sides differ by a level at most");
    postOrder.push(top);
    return Math.max(left, right) + 1;
  };
  assertEquals(tree.height, visit([...tree.preOrder()], 0));
  assertEquals([...tree.postOrder()], postOrder);
  assertEquals([...tree.levelOrder()], levels.flat());
}

for (const [name, { make, compare }] of Object.entries(KINDS)) {
  Deno.test(`BinarySearchTree matches a model, with ${name}`, () => {
    runCommands({
      mix: ["add", "add", "addAll", "delete", "delete", "take", "clone"],
      limit: 40,
      runs: name === "numbers" ? 25 : 3,
    }, () => {
      let tree = new BinarySearchTree(null, { compare });
      const model = new Set<number>();
      const sorted = () => [...model].sort((a, b) => a - b);
      return {
        add: (n) => assertEquals(tree.add(make(n)).size, model.add(n).size),
        addAll(a, b) {
          const { size } = model;
          model.add(a).add(b);
          assertEquals(tree.addAll([make(a), make(b)]), model.size > size);
        },
        delete: (n) => assertEquals(tree.delete(make(n)), model.delete(n)),
        take() {
          const [n] = sorted();
          const [value] = tree.drain();
          assertEquals(value, model.delete(n!) ? make(n!) : undefined);
        },
        clone() {
          const original = tree;
          tree = tree.clone();
          original.clear();
          assert(original.isEmpty());
        },
        check(_, n) {
          const all = sorted().map(make);
          assertEquals(tree.toJSON(), all);
          assertEquals(
            [tree.size, tree.first(), tree.last(), tree.has(make(n))],
            [all.length, all[0], all.at(-1), model.has(n)],
          );
          checkShape(tree, compare);
        },
      };
    });
  });
}

Deno.test("BinarySearchTree stays shallow on sorted input", () => {
  assertEquals(new BinarySearchTree(range(2 ** 14 - 1)).height, 14);
});

Deno.test("BinarySearchTree traversals throw after a change, even at the last value", () => {
  for (
    const name of ["inOrder", "preOrder", "postOrder", "levelOrder"] as const
  ) {
    const tree = new BinarySearchTree([1]);
    for (const value of tree[name]()) tree.add(value).delete(7);
    assertThrows(
      () => {
        for (const value of tree[name]()) tree.add(value + 1);
      },
      TypeError,
      "changed during iteration",
    );
  }
});

Deno.test("BinarySearchTree refuses NaN and other kinds of value, and changes nothing", () => {
  const tree = new BinarySearchTree<unknown>();
  assertThrows(() => tree.addAll(["a", 1]), TypeError, "like the others");
  tree.add(1);
  assertThrows(() => tree.addAll([2, NaN]), RangeError, "received NaN");
  assertThrows(() => tree.add("2"), TypeError, "like the others");
  assertEquals([tree.has("1"), tree.delete(NaN)], [false, false]);
  assertEquals(Deno.inspect(tree), "BinarySearchTree(1) [ 1 ]");
  const compare = (a: number, b: number) => a - b;
  assertThrows(() => new BinarySearchTree([NaN], { compare }), RangeError);
});

Deno.test("BinarySearchTree is unchanged by a comparator that throws at any point", () => {
  const wire = new Tripwire();
  const tree = new BinarySearchTree<number>(null, wire);
  for (const [name, size] of [["add", 40], ["delete", 0]] as const) {
    for (const n of shuffled(range(40), size)) {
      const before = [tree.size, ...tree.preOrder()];
      wire.failEach(
        () => tree[name](n),
        () => assertEquals([tree.size, ...tree.preOrder()], before),
      );
    }
    assertEquals(tree.size, size);
  }
});

Deno.test("BinarySearchTree refuses a change whose comparator changed the tree", () => {
  const wire = new Tripwire();
  const tree = new BinarySearchTree([1, 2], wire);
  wire.arm(0, () => tree.add(3));
  assertThrows(() => tree.add(1), TypeError, "its comparator changed it");
  assertEquals(tree.toArray(), [1, 2, 3]);
});
