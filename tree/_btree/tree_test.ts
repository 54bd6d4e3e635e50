import { assert, assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { range, shuffled } from "../../_testing/seeded.ts";
import { SEED } from "../../_testing/testing.ts";
import { BTree } from "./tree.ts";
import { Cursor, deleteRange, type RangeBounds } from "./range.ts";
import { checkTree } from "./tree_testing.ts";
import {
  awkwardText,
  type Kind,
  KINDS,
  runCommands,
  Tripwire,
} from "../_order_testing.ts";

/** Runs every operation against a `Map` from integers that is sorted on demand. */
function checkAgainstModel(kind: Kind, splitSize: number, runs: number): void {
  const { make } = kind;
  const limit = splitSize * 25;
  runCommands({
    mix: [
      "set",
      "set",
      "set",
      "setRun",
      "setRun",
      "delete",
      "delete",
      "deleteRange",
      "pop",
      "reload",
      "copy",
      "look",
      "scan",
      "step",
      "step",
    ],
    limit,
    runs,
  }, () => {
    let tree = new BTree<unknown, unknown>("map", kind, splitSize);
    const model = new Map<number, unknown>();
    const sorted = () => [...model.keys()].sort((a, b) => a - b);
    const entry = (n: number | undefined) =>
      n === undefined ? undefined : [make(n), model.get(n)];
    const set = (n: number, b: number) => {
      // Leaves of numbers alone are stored apart, and must mix with the others.
      const value = b % 31 === 30 ? `v${b}` : b / 2;
      tree.set(make(n), value);
      model.set(n, value);
    };
    /** Bounds from `low` over a span, in one of the nine shapes. */
    const bounded = (low: number, shape: number, span: number) => {
      const high = low + span;
      const lower = (["gt", "gte", undefined] as const)[shape % 3];
      const upper = (["lt", "lte", undefined] as const)[(shape >> 2) % 3];
      const bounds: RangeBounds<unknown> = {};
      if (lower) bounds[lower] = make(low);
      if (upper) bounds[upper] = make(high);
      const holds = (n: number) =>
        (!lower || n > low || (lower === "gte" && n === low)) &&
        (!upper || n < high || (upper === "lte" && n === high));
      return { bounds, holds };
    };
    /** Takes one step of a cursor that stays open across other commands. */
    let step: (() => void) | undefined;
    return {
      set,
      setRun(start, b) {
        for (const i of range(b >> 2)) set(b & 1 ? start + i : start - i, i);
      },
      delete: (n) => assertEquals(tree.delete(make(n)), model.delete(n)),
      deleteRange(a, b) {
        const { bounds, holds } = bounded(a, b, (b >> 2) - 2);
        const doomed = sorted().filter(holds);
        assertEquals(deleteRange(tree, bounds), doomed.length);
        for (const n of doomed) model.delete(n);
      },
      pop(a) {
        const n = sorted().at(a & 1 ? -1 : 0);
        assertEquals(tree.pop(a & 1 ? -1 : 0), entry(n));
        model.delete(n!);
      },
      reload(a, b) {
        const entries = sorted().map(entry);
        tree.clear();
        tree.setAll([...entries, [make(a), b]] as [unknown, unknown][]);
        model.set(a, b);
      },
      copy() {
        const copy = new BTree<unknown, unknown>("map", kind, splitSize);
        copy.copyFrom(tree);
        tree.clear();
        [tree, step] = [copy, undefined];
      },
      look(n, b) {
        const [key, all] = [make(n), sorted()];
        assertEquals(tree.get(key, undefined), model.get(n));
        assertEquals(tree.rank(key, false), all.filter((m) => m < n).length);
        assertEquals(tree.at(b - n), entry(all.at(b - n)));
        assertEquals(
          [true, false].flatMap((inclusive) => [
            tree.nearest(key, "below", inclusive),
            tree.nearest(key, "above", inclusive),
          ]),
          [
            all.findLast((m) => m <= n),
            all.find((m) => m >= n),
            all.findLast((m) => m < n),
            all.find((m) => m > n),
          ].map(entry),
        );
      },
      scan(a, b) {
        const { bounds, holds } = bounded(a, b, (b >> 1) - 2);
        const expected = sorted().filter(holds).map(entry);
        const scan = (reverse: boolean) => [
          ...new Cursor(tree, "entries", { ...bounds, reverse }),
        ];
        assertEquals(scan(false), expected);
        assertEquals(scan(true), expected.reverse());
      },
      step(a, b) {
        if (step) return step();
        const { bounds, holds } = bounded(a, b, b >> 1);
        const reverse = a % 2 === 1;
        const cursor = new Cursor(tree, "entries", { ...bounds, reverse });
        let last = reverse ? Infinity : -Infinity;
        step = () => {
          const all = sorted().filter(holds);
          const next = reverse
            ? all.findLast((n) => n < last)
            : all.find((n) => n > last);
          assertEquals(cursor.next().value, entry(next));
          if (next === undefined) step = undefined;
          else last = next;
        };
      },
      check() {
        const values = checkTree(tree).at(-1)!
          .flatMap((leaf) => range(leaf.size).map((i) => leaf.value(i)));
        assertEquals(values, sorted().map((n) => model.get(n)));
      },
    };
  });
}

for (const [name, kind] of Object.entries(KINDS)) {
  Deno.test(`BTree matches a model at the smallest node size, with ${name}`, () => {
    checkAgainstModel(kind, 4, 25);
  });
}

for (const splitSize of [5, 8, 16, 64]) {
  Deno.test(`BTree matches a model at a node size of ${splitSize}`, () => {
    checkAgainstModel(KINDS.numbers!, splitSize, splitSize > 8 ? 4 : 12);
  });
}

/** Distinct strings that share stems of any length, among them the empty string and keys that are prefixes of others. */
const awkwardKeys = fc.tuple(
  fc.array(fc.tuple(awkwardText(2), fc.constantFrom(0, 1, 4, 200)), {
    minLength: 4,
    maxLength: 4,
  }),
  fc.array(awkwardText(3), { minLength: 40, maxLength: 40 }),
).map(([parts, ends]) => {
  const [a, b, c, d] = parts.map(([text, times]) => text.repeat(times));
  const stems = ["", a!, a! + b, a! + c, a! + b + d];
  const keys = stems.flatMap((stem) => ["", ...ends].map((end) => stem + end));
  return [...new Set(keys)].sort();
});

for (const splitSize of [4, 8, 64]) {
  Deno.test(`BTree finds awkward strings, and their gaps, at a node size of ${splitSize}`, () => {
    fc.assert(
      fc.property(awkwardKeys, fc.nat(), (all, seed) => {
        let tree = new BTree<string, undefined>("set", {}, splitSize);
        const model = new Set<string>();
        const check = () => {
          checkTree(tree);
          let rank = 0;
          for (const key of all) {
            assertEquals(tree.get(key, false) !== false, model.has(key));
            assertEquals(tree.rank(key, false), rank);
            if (model.has(key)) rank++;
          }
          const [gt, lte] = shuffled(all, seed + model.size);
          assertEquals(
            [...new Cursor(tree, "keys", { gt, lte })],
            all.filter((key) => model.has(key) && key > gt! && key <= lte!),
          );
        };
        const toggle = (keys: string[]) => {
          for (const [index, key] of keys.entries()) {
            if (model.delete(key)) assert(tree.delete(key));
            else model.add(key), tree.set(key, undefined);
            if (index % 40 === 0) check();
          }
          check();
        };
        // A start in the middle has a long common prefix, which later keys break from both sides.
        const middle = all.slice(all.length >> 2, -all.length >> 2);
        tree.setAll(middle);
        for (const key of middle) model.add(key);
        check();
        toggle(shuffled(all, seed));
        const original = tree;
        tree = new BTree("set", {}, splitSize);
        tree.copyFrom(original);
        toggle(seed & 1 ? middle : middle.toReversed());
        toggle(shuffled(all, seed + 1));
      }),
      { seed: SEED, numRuns: 15 },
    );
  });
}

Deno.test("BTree makes its codes from what follows a long common prefix", () => {
  const tree = new BTree<string, undefined>("set", {});
  const prefix = "https://example.com/".repeat(50);
  tree.setAll(shuffled(range(5000), SEED).map((n) => prefix + n));
  for (const { codes, size } of checkTree(tree).flat()) {
    assertEquals(new Set(codes!.slice(0, size)).size, size);
  }
});

Deno.test("BTree fills over three quarters of its leaves when keys arrive shuffled", () => {
  const tree = new BTree<number, undefined>("set", {});
  tree.setAll(shuffled(range(30_000), SEED));
  assert(checkTree(tree).at(-1)!.length < 30_000 / 48);
});

Deno.test("BTree loads sorted keys of every count into a valid tree", () => {
  for (const count of range(130)) {
    const tree = new BTree<number, undefined>("set", {}, 4);
    tree.setAll(range(count));
    checkTree(tree);
    assertEquals([...new Cursor(tree, "keys")], range(count));
  }
});

Deno.test("BTree fills its leaves when keys arrive in either order", () => {
  for (const sign of [1, -1]) {
    const tree = new BTree<number, undefined>("set", {});
    for (const n of range(10_000)) tree.set(sign * n, undefined);
    assert(checkTree(tree).at(-1)!.length <= Math.ceil(10_000 / 62));
  }
});

Deno.test("BTree gives back its nodes as scattered keys are deleted", () => {
  const tree = new BTree<number, undefined>("set", {});
  const keys = shuffled(range(30_000), SEED);
  tree.setAll(keys);
  const before = checkTree(tree).flat().length;
  for (const key of keys.slice(300)) tree.delete(key);
  assert(checkTree(tree).flat().length < before / 20);
});

Deno.test("BTree is unchanged by a comparator that throws at any point", () => {
  const wire = new Tripwire();
  const tree = new BTree<number, undefined>("set", wire, 4);
  const attempt = (change: () => void) => {
    const before = tree.toString();
    wire.failEach(change, () => assertEquals(tree.toString(), before));
    checkTree(tree);
  };
  for (const n of shuffled(range(60), 1)) attempt(() => tree.set(n, undefined));
  attempt(() => deleteRange(tree, { gte: 20, lt: 30 }));
  assertEquals(tree.root.count, 50);
  for (const n of shuffled(range(60), 2)) attempt(() => tree.delete(n));
  attempt(() => tree.setAll([...range(10), 4.5]));
  assertEquals(tree.root.count, 11);
});

Deno.test("BTree refuses a change whose comparator changed the tree", () => {
  const wire = new Tripwire();
  const tree = new BTree<number, undefined>("set", wire, 4);
  tree.setAll(range(20));
  [
    () => tree.set(5.5, undefined),
    () => tree.delete(5),
    () => deleteRange(tree, { lt: 5 }),
  ].forEach((change, index) => {
    wire.arm(0, () => tree.set(100 + index, undefined));
    assertThrows(change, TypeError, "its comparator changed it");
    checkTree(tree);
  });
  assertEquals([...new Cursor(tree, "keys")], [...range(20), 100, 101, 102]);
});
