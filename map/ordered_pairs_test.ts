import { assert, assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { checkModel, smallItem, stepsOf } from "../_testing/model.ts";
import { seededRandom } from "../_testing/seeded.ts";
import { SEED } from "../_testing/testing.ts";
import { OrderedPairs } from "./ordered_pairs.ts";

type Real = OrderedPairs<unknown, unknown>;
type Model = [unknown, unknown][];

Deno.test("OrderedPairs behaves as an array of pairs under random operations", () => {
  const step = stepsOf<Real, Model>();
  const pair = fc.tuple(smallItem, smallItem);
  checkModel<Real, Model>(() => [new OrderedPairs(), []], [
    step("add", [pair], (r, m, p) => [r.add(...p).size, m.push(p)]),
    step(
      "addAll",
      [fc.array(pair)],
      (r, m, ps) => [r.addAll(ps).size, m.push(...ps)],
    ),
    step("get", [smallItem], (r, m, k) => {
      const latest = m.findLast(([key]) => Object.is(key, k));
      return [[r.has(k), r.get(k)], [!!latest, latest?.[1]]];
    }),
    step("clear", [], (r, m) => [r.clear(), void m.splice(0)]),
  ], (pairs, model) => {
    assertEquals([pairs.size, [...pairs]], [model.length, model]);
    assertEquals([...pairs.keys()], model.map(([key]) => key));
  });
});

Deno.test("OrderedPairs.random() gives each pair as often, repeated keys too", () => {
  assertEquals(new OrderedPairs().random(), undefined);
  const pairs = new OrderedPairs([["a", 1], ["a", 2], ["b", 3]]);
  const { random } = Math;
  Math.random = seededRandom(SEED);
  try {
    const draws = Array.from({ length: 3000 }, () => `${pairs.random()}`);
    assertEquals([...new Set(draws)].sort(), ["a,1", "a,2", "b,3"]);
    for (const group of Map.groupBy(draws, String).values()) {
      assert(
        Math.abs(group.length - 1000) < 150,
        `${group.length} of ${group[0]}`,
      );
    }
  } finally {
    Math.random = random;
  }
});
