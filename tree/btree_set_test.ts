import { assert, assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { SEED } from "../_testing/testing.ts";
import { runCommands } from "./_order_testing.ts";
import { BTreeSet } from "./mod.ts";

const sorted = (values: Iterable<number>) => [...values].sort((a, b) => a - b);

Deno.test("BTreeSet matches a model", () => {
  runCommands({
    mix: ["add", "addAll", "addAll", "delete", "deleteAll", "cut", "pop"],
    limit: 400,
    runs: 15,
  }, () => {
    const set = new BTreeSet<number>();
    const model = new Set<number>();
    const some = (a: number, b: number) =>
      Array.from({ length: b >> 3 }, (_, i) => a + i * 3);
    return {
      add: (n) => assertEquals(set.add(n).size, model.add(n).size),
      addAll(a, b) {
        const values = some(a, b);
        assertEquals(set.addAll(values), values.some((n) => !model.has(n)));
        for (const n of values) model.add(n);
      },
      delete: (n) => assertEquals(set.delete(n), model.delete(n)),
      deleteAll(a, b) {
        const removed = some(a, b).filter((n) => model.delete(n));
        assertEquals(set.deleteAll(some(a, b)), removed.length > 0);
      },
      cut(gt, b) {
        const bounds = { gt, lte: gt + (b >> 2) };
        const inside = sorted(model).filter((n) => n > gt && n <= bounds.lte);
        assertEquals([...set.range(bounds)], inside);
        assertEquals(set.deleteRange(bounds), inside.length);
        for (const n of inside) model.delete(n);
      },
      pop(a) {
        const end = sorted(model).at(a & 1 ? 0 : -1);
        assertEquals(a & 1 ? set.popFirst() : set.popLast(), end);
        model.delete(end!);
      },
      check(n, b) {
        const all = sorted(model);
        assertEquals(set.toArray().join(), all.join());
        assertEquals(
          [set.lower(n), set.floor(n), set.ceiling(n), set.higher(n)],
          [
            all.findLast((m) => m < n),
            all.findLast((m) => m <= n),
            all.find((m) => m >= n),
            all.find((m) => m > n),
          ],
        );
        assertEquals(
          [set.first(), set.last(), set.at(b), set.rank(n)],
          [all[0], all.at(-1), all[b], all.filter((m) => m < n).length],
        );
        assertEquals(set.hasAll([n, b]), model.has(n) && model.has(b));
        assertEquals(set.hasAny([n, b]), model.has(n) || model.has(b));
      },
    };
  });
});

Deno.test("BTreeSet algebra agrees with that of Set", () => {
  const values = fc.array(fc.nat(6), { maxLength: 8 });
  fc.assert(
    fc.property(values, values, (a, b) => {
      const [set, left, right] = [new BTreeSet(a), new Set(a), new Set(b)];
      for (const other of [right, new BTreeSet(b)]) {
        for (
          const name of [
            "union",
            "intersection",
            "difference",
            "symmetricDifference",
          ] as const
        ) assertEquals(set[name](other).toArray(), sorted(left[name](right)));
        for (
          const name of [
            "isSubsetOf",
            "isSupersetOf",
            "isDisjointFrom",
          ] as const
        ) assertEquals(set[name](other), left[name](right));
        assertEquals(
          set.equals(other),
          `${sorted(left)}` === `${sorted(right)}`,
        );
      }
      assertEquals(right.intersection(set), right.intersection(left));
      assertEquals(set.toArray(), sorted(left));
    }),
    { seed: SEED },
  );
});

Deno.test("BTreeSet algebra goes by this set's order, and keeps its values", () => {
  const compare = (a: string, b: string) =>
    b.toLowerCase().localeCompare(a.toLowerCase());
  const set = new BTreeSet(["a", "B", "b"], { compare });
  const other = new Set(["A", "b", "c"]);
  assertEquals(set.union(other).toArray(), ["c", "B", "a"]);
  assertEquals(set.intersection(other).toArray(), ["B", "a"]);
  assertEquals(set.filter((value) => value !== "a").add("c").toArray(), [
    "c",
    "B",
  ]);
  assert(new BTreeSet([new Date(1)]).equals(new Set([new Date(1)])));
});

Deno.test("BTreeSet has the interface of Set", () => {
  const set = new BTreeSet([2, 1]);
  assertEquals([[...set.keys()], [...set.values()]], [[1, 2], [1, 2]]);
  assertEquals([...set.entries()], [[1, 1], [2, 2]]);
  const calls: unknown[] = [];
  set.forEach((a, b, self) => calls.push([a, b, self === set]));
  assertEquals(calls, [[1, 1, true], [2, 2, true]]);
  assertEquals(Deno.inspect(set), "BTreeSet(2) [ 1, 2 ]");
  assertEquals([JSON.stringify(set), String(set)], ["[1,2]", "[1, 2]"]);
  assertEquals([...set.clone().drain()], [1, 2]);
  assert(!set.isEmpty());
  set.clear();
  assert(set.isEmpty());
});

Deno.test("BTreeSet refuses NaN and other kinds of value, and changes nothing", () => {
  const set = new BTreeSet<unknown>([1]);
  assertThrows(() => set.add(NaN), RangeError, "received NaN");
  assertThrows(
    () => set.addAll([2, "3"]),
    TypeError,
    'Cannot add to set: a key must be a number or bigint like the others, received "3"',
  );
  assertThrows(() => set.union(new Set(["a"])), TypeError, "like the others");
  assertThrows(() => set.union([2] as never), TypeError, "other must have");
  assert(set.isDisjointFrom(new Set(["1", NaN])));
  assertEquals(set.toArray(), [1]);
});
