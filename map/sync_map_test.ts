import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { SyncMap } from "./sync_map.ts";

Deno.test("SyncMap can stand in for a Map", () => {
  const map: Map<string, number> = new SyncMap([["a", 1]]);
  map.set("b", 2).set("c", 3).set("a", 0);
  assertEquals([map.delete("c"), map.delete("c"), map.has("c"), map.get("c")], [
    true,
    false,
    false,
    undefined,
  ]);
  assertEquals([[...map.keys()], [...map.values()], map.size], [["a", "b"], [
    0,
    2,
  ], 2]);
  assertEquals([...map.entries()], [...map]);
  const calls: unknown[] = [];
  map.forEach(function (this: unknown, value, key, owner) {
    calls.push([this, value, key, owner === map]);
  }, "this");
  assertEquals(calls, [["this", 0, "a", true], ["this", 2, "b", true]]);
  assertEquals(String(map), "[object SyncMap]");
});

Deno.test("SyncMap copies, prints and goes through JSON", () => {
  const map = new SyncMap([[1, 2]]);
  const copies = [map.clone(), new SyncMap(JSON.parse(JSON.stringify(map)))];
  assertEquals(Deno.inspect(map), "SyncMap(1) { 1 => 2 }");
  map.clear();
  assertEquals([map.isEmpty(), new SyncMap(null).isEmpty()], [true, true]);
  for (const copy of copies) assertEquals(copy.toArray(), [[1, 2]]);
});

Deno.test("SyncMap refuses arguments of the wrong type", async () => {
  assertThrows(
    () => new SyncMap(5 as never),
    TypeError,
    "entries must be iterable, received 5",
  );
  const map = new SyncMap([[1, 1]]);
  assertThrows(
    () => map.forEach(1 as never),
    TypeError,
    "callback must be a function",
  );
  assertThrows(
    () => map.getOrInsertComputed(1, 1 as never),
    TypeError,
    "compute must be a function",
  );
  await assertRejects(
    () => map.getOrLoad(1, 1 as never),
    TypeError,
    "load must be a function",
  );
});

Deno.test("SyncMap swaps, inserts and deletes in one step", () => {
  const map = new SyncMap<string, number>();
  assertEquals([map.swap("a", 1), map.swap("a", NaN)], [undefined, 1]);
  assertEquals(
    [map.compareAndSwap("a", 1, 2), map.compareAndSwap("a", NaN, 3)],
    [false, true],
  );
  assertEquals([map.compareAndDelete("a", 2), map.compareAndDelete("a", 3)], [
    false,
    true,
  ]);
  assertEquals([map.getOrInsert("a", 4), map.getOrInsert("a", 5)], [4, 4]);
  assertEquals([map.getAndDelete("a"), map.getAndDelete("a")], [4, undefined]);
  assertEquals(map.getOrInsertComputed("four", (key) => key.length), 4);
  assertEquals(map.getOrInsertComputed("four", () => 0), 4);
});

Deno.test("SyncMap tells a value of undefined from a missing key", async () => {
  const map = new SyncMap<string, number | undefined>();
  assertEquals([
    map.compareAndSwap("a", undefined, 1),
    map.compareAndDelete("a", undefined),
  ], [false, false]);
  await map.getOrLoad("a", () => undefined);
  assertEquals([map.getOrInsert("a", 1), await map.getOrLoad("a", () => 1)], [
    undefined,
    undefined,
  ]);
  assertEquals(map.compareAndDelete("a", undefined), true);
});

Deno.test("SyncMap.swap() and getAndDelete() win over a load", async () => {
  const map = new SyncMap<string, number>();
  const calls = ["a", "b"].map((key) => map.getOrLoad(key, () => 1));
  map.swap("a", 5);
  map.getAndDelete("b");
  assertEquals([await Promise.all(calls), map.toArray()], [[5, 1], [["a", 5]]]);
});

Deno.test("SyncMap of a narrower key is assignable to one of a wider", async () => {
  const wide: SyncMap<unknown, number> = new SyncMap<string, number>();
  assertEquals(await wide.getOrLoad("a", () => 1), 1);
});
