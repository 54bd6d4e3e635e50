import {
  assert,
  assertEquals,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import * as fc from "fast-check";
import { checkModel, smallItem, stepsOf } from "../_testing/model.ts";
import { range, seededRandom } from "../_testing/seeded.ts";
import { SEED } from "../_testing/testing.ts";
import { OrderedMap } from "./ordered_map.ts";

type Real = OrderedMap<unknown, unknown>;
type Model = [unknown, unknown][];

const find = (model: Model, key: unknown) =>
  model.find(([other]) => Object.is(other, key));

/** Removes the entry of `key`, and gives it in an array, or an empty array. */
function take(model: Model, key: unknown): Model {
  const entry = find(model, key);
  return entry ? model.splice(model.indexOf(entry), 1) : [];
}

function set(model: Model, [key, value]: [unknown, unknown]): void {
  const entry = find(model, key);
  if (entry) entry[1] = value;
  else model.push([key, value]);
}

Deno.test("OrderedMap behaves as an array of entries under random operations", () => {
  const step = stepsOf<Real, Model>();
  const entry = fc.tuple(smallItem, smallItem);
  checkModel<Real, Model>(() => [new OrderedMap(), []], [
    step("set", [entry], (r, m, e) => (set(m, e), [r.set(...e) === r, true])),
    step(
      "setAll",
      [fc.array(entry)],
      (r, m, es) => (es.forEach((e) => set(m, e)), [r.setAll(es) === r, true]),
    ),
    step(
      "get",
      [smallItem],
      (r, m, k) => [[r.has(k), r.get(k)], [!!find(m, k), find(m, k)?.[1]]],
    ),
    step(
      "getOrDefault",
      [smallItem],
      (r, m, k) => [r.getOrDefault(k, "none"), (find(m, k) ?? [k, "none"])[1]],
    ),
    step(
      "delete",
      [smallItem],
      (r, m, k) => [r.delete(k), take(m, k).length > 0],
    ),
    step("popFirst", [], (r, m) => [r.popFirst(), m.shift()]),
    step("popLast", [], (r, m) => [r.popLast(), m.pop()]),
    step(
      "moveToFront",
      [smallItem],
      (r, m, k) => (m.unshift(...take(m, k)), [r.moveToFront(k), !!find(m, k)]),
    ),
    step(
      "moveToBack",
      [smallItem],
      (r, m, k) => (m.push(...take(m, k)), [r.moveToBack(k), !!find(m, k)]),
    ),
  ], (map, model) => {
    assertEquals([map.size, map.first(), map.last()], [
      model.length,
      model[0],
      model.at(-1),
    ]);
    assertEquals([[...map], [...map.reversed()]], [model, model.toReversed()]);
    for (const [key, value] of model) assertStrictEquals(map.get(key), value);
  });
});

/** For each turn of an iteration: keys to set, keys to delete (negated), or 0 to clear. */
const changes = fc.array(
  fc.array(fc.integer({ min: -8, max: 8 }), { maxLength: 4 }),
);

/** The keys that `iterate` gives while the map is changed as `turns` says. */
function visit<M extends Real | Map<unknown, unknown>>(
  map: M,
  iterate: (map: M) => Iterable<[unknown, unknown]>,
  turns: number[][],
): number[] {
  for (let key = 1; key <= 6; key++) map.set(key, key);
  return Array.from(iterate(map), ([key], turn) => {
    assert(map.has(key));
    for (const change of turns[turn] ?? []) {
      if (change > 0) map.set(change, turn);
      else if (change < 0) map.delete(-change);
      else map.clear();
    }
    return key as number;
  });
}

Deno.test("OrderedMap iteration sees sets, deletes and clears as that of a Map does", () => {
  fc.assert(
    fc.property(changes, (turns) => {
      assertEquals(
        visit(new OrderedMap(), (map) => map, turns),
        visit(new Map(), (map) => map, turns),
      );
    }),
    { seed: SEED, numRuns: 500 },
  );
});

Deno.test("OrderedMap.reversed() gives just the first entries that are still there at their turn", () => {
  fc.assert(
    fc.property(changes, (turns) => {
      const expected: number[] = [];
      for (let key = 6; key > 0; key--) {
        const past = turns.slice(0, expected.length).flat();
        if (!past.includes(0) && !past.includes(-key)) expected.push(key);
      }
      assertEquals(
        visit(new OrderedMap(), (map) => map.reversed(), turns),
        expected,
      );
    }),
    { seed: SEED, numRuns: 500 },
  );
});

Deno.test("OrderedMap iteration throws after a move, rather than go round for ever", () => {
  for (const method of ["moveToFront", "moveToBack"] as const) {
    const map = new OrderedMap([[1, 1], [2, 2]]);
    assertThrows(
      () => map.forEach((_, key) => map[method](key)),
      TypeError,
      "changed during iteration",
    );
  }
});

Deno.test("OrderedMap stores the key -0 as 0, as a Map does", () => {
  assertEquals(new OrderedMap([[-0, "zero"]]).first(), [0, "zero"]);
});

Deno.test("OrderedMap.setAll() refuses what is not an entry, and changes nothing", () => {
  const map = new OrderedMap([["a", 1]]);
  assertThrows(
    () => map.setAll([["a", 2], "b3" as never]),
    TypeError,
    'an entry must be [key, value], received "b3"',
  );
  assertEquals(map.toArray(), [["a", 1]]);
});

Deno.test("OrderedMap.getOrInsert() adds at the back only when the key is absent", () => {
  const map = new OrderedMap<string, number | undefined>([["a", undefined]]);
  assertEquals([map.getOrInsert("bb", 1), map.getOrInsert("a", 2)], [
    1,
    undefined,
  ]);
  assertEquals(map.getOrInsertComputed("ccc", (key) => key.length), 3);
  assertEquals(map.toArray(), [["a", undefined], ["bb", 1], ["ccc", 3]]);
});

const KEY_KINDS = [
  (n: number) => n,
  (n: number) => -n,
  (n: number) => n << 21,
  (n: number) => n + 2 ** 31 - 100,
  (n: number) => n / (n % 5),
  String,
  (n: number) => `${n}`.padStart(15 + n % 4, "é🙂"),
  BigInt,
];

for (const upsert of [true, false]) {
  Deno.test(`OrderedMap and its iterators follow a Map as it grows and shrinks, ${upsert ? "with" : "without"} Map.getOrInsert`, () => {
    using restore = new DisposableStack();
    if (!upsert) {
      const native = Object.getOwnPropertyDescriptor(
        Map.prototype,
        "getOrInsert",
      )!;
      Reflect.deleteProperty(Map.prototype, "getOrInsert");
      restore.defer(() =>
        void Object.defineProperty(Map.prototype, "getOrInsert", native)
      );
    }
    const random = seededRandom(SEED);
    const below = (limit: number) => Math.floor(random() * limit);
    const anyKey = () => KEY_KINDS[below(KEY_KINDS.length)]!(below(200));
    const real: Real = new OrderedMap();
    const model = new Map<unknown, unknown>();
    const open = () => [real.entries(), model.entries()] as const;
    const walks = range(4).map(open);
    for (let turn = 0; turn < 60_000; turn++) {
      const key = anyKey();
      const growing = turn % 6000 < 1000;
      if (random() < (growing ? 0.9 : 0.02)) {
        real.set(key, turn);
        model.set(key, turn);
      } else assertEquals(real.delete(key), model.delete(key));
      if (turn % 20_000 === 19_999) {
        for (const map of [real, model]) map.clear();
      }
      if (turn % 10 > 0) continue;
      // The walks go at different speeds, so some fall behind by several repackings.
      const which = below(1 + below(1 + below(walks.length)));
      const [ours, native] = walks[which]!;
      const step = native.next();
      assertEquals(ours.next(), step);
      if (step.done) walks[which] = open();
      const sought = anyKey();
      assertEquals([real.size, real.get(sought)], [
        model.size,
        model.get(sought),
      ]);
      if (turn % 500 === 0) assertEquals([...real], [...model]);
    }
  });
}

Deno.test("OrderedMap.reversed() keeps its place while most of the map is deleted", () => {
  const map = new OrderedMap(range(1000).map((key) => [key, key]));
  const seen = [];
  for (const [key] of map.reversed()) {
    seen.push(key);
    for (let gone = key; gone > key - 100; gone--) map.delete(gone);
  }
  assertEquals(seen, range(10).map((index) => 999 - 100 * index));
});
