import {
  assert,
  assertEquals,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import { range, shuffled } from "../_testing/seeded.ts";
import { collectGarbage, SEED } from "../_testing/testing.ts";
import { Version } from "./_order_testing.ts";
import { BTreeMap, descend } from "./mod.ts";

const mapOf = (keys: number[]) => new BTreeMap(keys.map((n) => [n, `v${n}`]));
const keysOf = <K>(entries: Iterable<[K, unknown]>) =>
  Array.from(entries, ([key]) => key);

Deno.test("BTreeMap has the interface of Map, in key order", () => {
  const map = new BTreeMap<string, number | undefined>([["b", 1], ["b", 2]]);
  assertStrictEquals(map.set("a", undefined).setAll(new Map([["B", 3]])), map);
  assertEquals([...map.keys()], ["B", "a", "b"]);
  assertEquals([...map.values()], [3, undefined, 2]);
  assertEquals([map.has("a"), map.has("c"), map.get("b")], [true, false, 2]);
  assertEquals([map.delete("a"), map.delete("a"), map.size], [true, false, 2]);
  assertEquals([...map.entries()], [["B", 3], ["b", 2]]);
  const calls: unknown[] = [];
  map.forEach(function (this: unknown, value, key, self) {
    calls.push([this, value, key, self === map]);
  }, "this");
  assertEquals(calls, [["this", 3, "B", true], ["this", 2, "b", true]]);
  assertEquals(Deno.inspect(map), 'BTreeMap(2) { "B" => 3, "b" => 2 }');
  assertEquals(JSON.stringify(map), '[["B",3],["b",2]]');
});

Deno.test("BTreeMap.getOrInsert() sets only an absent key", () => {
  const map = new BTreeMap<number, unknown>([[1, undefined]]);
  assertEquals([map.getOrInsert(1, "a"), map.getOrInsert(2, "b")], [
    undefined,
    "b",
  ]);
  assertEquals(map.getOrInsertComputed(3, (key) => key * 2), 6);
  assertEquals(map.toArray(), [[1, undefined], [2, "b"], [3, 6]]);
});

Deno.test("BTreeMap finds ends, neighbours and ranks", () => {
  const map = mapOf([10, 20, 30]);
  const near = (n: number) =>
    [map.lower(n), map.floor(n), map.ceiling(n), map.higher(n)]
      .map((entry) => entry?.[0]);
  assertEquals(near(20), [10, 20, 20, 30]);
  assertEquals(near(5), [undefined, undefined, 10, 10]);
  assertEquals([5, 10, 25, 99].map((n) => map.rank(n)), [0, 0, 2, 3]);
  assertEquals([map.at(-2), map.at(3)], [[20, "v20"], undefined]);
  assertEquals([map.first(), map.last()], [[10, "v10"], [30, "v30"]]);
  assertEquals([map.popFirst(), map.popLast()], [[10, "v10"], [30, "v30"]]);
  assertEquals([...map.drain()], [[20, "v20"]]);
  assert(map.isEmpty());
  assertEquals([map.first(), map.popLast()], [undefined, undefined]);
  assertEquals(near(20), [undefined, undefined, undefined, undefined]);
});

Deno.test("BTreeMap bounds follow the map's own order", () => {
  const map = new BTreeMap(mapOf(range(9)), { compare: descend }).clone();
  assertEquals(keysOf(map.range({ gt: 6, lte: 4 })), [5, 4]);
  assertEquals(map.deleteRange({ gte: 6, lt: undefined }), 7);
  assertEquals(keysOf(map.range({ reverse: true })), [7, 8]);
});

Deno.test("BTreeMap loads sorted entries in O(n), and reads a range lazily", () => {
  let calls = 0;
  const compare = (a: number, b: number) => (calls++, a - b);
  const map = new BTreeMap(mapOf(range(10_000)), { compare });
  assert(calls <= 10_000);
  calls = 0;
  assertEquals(map.range({ gte: 50, lt: 9000 }).next().value, [50, "v50"]);
  assert(calls < 40);
});

Deno.test("BTreeMap iterators go on from the next key after a change", () => {
  const map = mapOf(range(300));
  const seen = [];
  for (const key of map.keys()) {
    seen.push(key);
    map.deleteRange({ gte: key, lte: key + 1 });
    map.set(-1 - key, "behind");
    if (key === 298) map.set(1000, "ahead");
  }
  assertEquals(seen, [...range(150).map((n) => 2 * n), 1000]);
});

Deno.test("BTreeMap iterators stay done, and have the iterator helpers", () => {
  const map = mapOf([1]);
  const keys = map.keys();
  assertEquals((keys as IteratorObject<number>).map(String).toArray(), ["1"]);
  map.set(2, "late");
  assertEquals(keys.next(), { done: true, value: undefined });
});

Deno.test("BTreeMap keeps extreme numbers and all of int64 exactly", () => {
  const keys = [-Infinity, -(2n ** 63n), -0.5, 0, 2 ** 53, 2n ** 53n + 1n];
  keys.push(2n ** 63n - 2n, 2n ** 63n - 1n, Infinity);
  for (const seed of range(10)) {
    const map = new BTreeMap(shuffled(keys, seed).map((key) => [key, key]));
    assertEquals([...map.keys()], keys);
  }
  const map = new BTreeMap<number | bigint, string>(mapOf(range(100)));
  assertEquals([map.get(7n), map.has(Infinity)], ["v7", false]);
  map.set(Infinity, "top").set(-0, "zero");
  assertEquals([map.first(), map.get(Infinity)], [[0, "zero"], "top"]);
  assertEquals(map.set(7n, "seven").at(7), [7, "seven"]);
});

Deno.test("BTreeMap gives back every value as it was, among numbers or not", () => {
  const values = [-0, NaN, Infinity, 0.1, 2 ** 53, undefined, null, "1", 1n];
  const map = new BTreeMap<number, unknown>();
  for (const [index, value] of values.entries()) {
    map.set(-index, value);
    assertEquals([...map.values()], values.slice(0, index + 1).reverse());
  }
});

Deno.test("BTreeMap refuses NaN and other kinds of key, and changes nothing", () => {
  const kinds = [1, "1", new Date(1), new Version(1)];
  for (const present of kinds) {
    const map = new BTreeMap<unknown, number>([[present, 0]]);
    const others = kinds.filter((key) => key !== present);
    for (const key of [...others, NaN, new Date(NaN), null, true, {}]) {
      const type = Object.is(key, NaN) ? RangeError : TypeError;
      for (
        const call of [
          () => map.set(key, 1),
          () => map.setAll([[present, 1], [key, 1]]),
          () => map.getOrInsert(key, 1),
          () => map.floor(key),
          () => map.rank(key),
          () => map.range({ lt: key }),
          () => map.deleteRange({ gte: key }),
        ]
      ) assertThrows(call, type, "a key must be");
      assertEquals([map.get(key), map.has(key)], [undefined, false]);
      assertEquals(map.delete(key), false);
    }
    assertEquals(map.toArray(), [[present, 0]]);
  }
});

Deno.test("BTreeMap.setAll() leaves an empty map empty when an entry is bad", () => {
  const map = new BTreeMap<unknown, string>();
  for (const bad of [["a", "x"], [NaN, "x"], "ab", null]) {
    assertThrows(() => map.setAll([...mapOf(range(200)), bad as never]));
    assertEquals(map.size, 0);
  }
});

Deno.test("BTreeMap takes another kind of key once it is empty", () => {
  const map = new BTreeMap<unknown, number>([[1, 1]]);
  for (const key of ["a", 2n, new Date(3), 4]) {
    map.popFirst();
    assertEquals(map.set(key, 0).toArray(), [[key, 0]]);
  }
  map.clear();
  assertEquals(map.set("b", 0).get("b"), 0);
});

Deno.test("BTreeMap refuses a comparator result that would merge different keys", () => {
  const map = new BTreeMap<number, number>(null, { compare: (a, b) => a - b });
  assertThrows(() => map.set(NaN, 0), RangeError, "compare must return");
  map.set(Infinity, 1).set(Infinity, 2).set(0, 0);
  assertThrows(() => map.set(NaN, 0), RangeError, "compare must return");
  assertEquals(map.toArray(), [[0, 0], [Infinity, 2]]);
  const compare = ((a: number, b: number) => a > b) as never;
  assertThrows(() => new BTreeMap([[1, 1]], { compare }), TypeError, "false");
});

Deno.test("BTreeMap refuses bad arguments", () => {
  const map = mapOf([1, 2]);
  const cases: [() => unknown, string][] = [
    [() => new BTreeMap(5 as never), "entries must be iterable"],
    [() => new BTreeMap([1] as never), "a [key, value] pair"],
    [() => new BTreeMap(null, descend as never), "options must be an object"],
    [() => new BTreeMap(null, { compare: 1 as never }), "must be a function"],
    [() => map.deleteRange(undefined as never), "must be an object"],
    [() => map.deleteRange({ from: 2 } as never), 'received "from"'],
    [() => map.deleteRange(new Date() as never), "received a Date"],
    [() => map.range({ gt: 1, gte: 1 }), "one of gt and gte"],
    [() => map.range({ reverse: 1 as never }), "reverse must be a boolean"],
    [() => map.forEach(1 as never), "callback must be a function"],
  ];
  for (const [call, message] of cases) assertThrows(call, TypeError, message);
  assertThrows(() => map.at(0.5), RangeError, "index must be an integer");
  assertEquals(map.size, 2);
});

Deno.test("BTreeMap.toString() shows the nodes", () => {
  assertEquals(
    String(mapOf(range(65))),
    `[62, 64]\n  [${range(63).join(", ")}]\n  [63, 64]`,
  );
  const dated = new BTreeMap([[new Date(0), 1]]);
  assertEquals(String(dated), "[1970-01-01T00:00:00.000Z]");
});

Deno.test("BTreeMap lets go of removed keys and values", async () => {
  const map = new BTreeMap<Version, object>();
  const refs = shuffled(range(1000), SEED).map((n) => {
    const key = new Version(n);
    map.set(key, { key });
    return new WeakRef(key);
  });
  for (const n of range(1000)) if (n % 10) map.delete(new Version(n));
  await collectGarbage();
  assertEquals(refs.filter((ref) => ref.deref()).length, map.size);
});
