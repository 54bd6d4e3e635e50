import {
  assertEquals,
  assertRejects,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import { settle, watch } from "../_testing/testing.ts";
import { SyncMap, type TaskContext } from "./sync_map.ts";

/** A `load` function whose calls the test settles by hand. */
function manualLoads() {
  const loads: (PromiseWithResolvers<number> & TaskContext)[] = [];
  function load(_key: string, { signal }: TaskContext) {
    loads.push({ ...Promise.withResolvers<number>(), signal });
    return loads.at(-1)!.promise;
  }
  return { map: new SyncMap<string, number>(), loads, load };
}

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

Deno.test("SyncMap.getOrLoad() shares one load for each key", async () => {
  const { map, loads, load } = manualLoads();
  const calls = ["a", "b", "a"].map((key) => map.getOrLoad(key, load));
  assertEquals([loads.length, map.size, map.has("a")], [2, 0, false]);
  loads.forEach(({ resolve }, index) => resolve(index));
  assertEquals(await Promise.all(calls), [0, 1, 0]);
  assertEquals([await map.getOrLoad("b", load), loads.length], [1, 2]);
});

Deno.test("SyncMap.getOrLoad() rejects every sharer and keeps no failure", async () => {
  const map = new SyncMap<string, number>();
  const error = new Error("failed");
  for (
    const load of [() => {
      throw error;
    }, () => Promise.reject(error)]
  ) {
    const calls = [map.getOrLoad("a", load), map.getOrLoad("a", () => 0)];
    for (const call of calls) {
      assertStrictEquals(await assertRejects(() => call), error);
    }
  }
  assertEquals(await map.getOrLoad("a", () => 1), 1);
});

Deno.test("SyncMap.getOrLoad() goes on for the others when the caller that started it aborts", async () => {
  const { map, loads, load } = manualLoads();
  const controller = new AbortController();
  const first = watch(map.getOrLoad("a", load, { signal: controller.signal }));
  const second = map.getOrLoad("a", load);
  controller.abort("stop");
  loads[0]!.resolve(1);
  assertEquals([await second, first.reason, loads[0]!.signal.aborted], [
    1,
    "stop",
    false,
  ]);
});

Deno.test("SyncMap.getOrLoad() abandons a load that every caller has left", async () => {
  for (const ending of ["resolve", "reject"] as const) {
    const { map, loads, load } = manualLoads();
    const controller = new AbortController();
    for (const _ of [1, 2]) {
      watch(map.getOrLoad("a", load, { signal: controller.signal }));
    }
    controller.abort("stop");
    assertEquals(loads[0]!.signal.reason, "stop");
    const fresh = map.getOrLoad("a", load);
    loads[0]![ending](1);
    await settle();
    assertEquals(map.has("a"), false);
    loads[1]!.resolve(2);
    assertEquals([await fresh, map.get("a")], [2, 2]);
  }
});

Deno.test("SyncMap.getOrLoad() gives way to a write during the load", async () => {
  for (const write of ["set", "swap", "getOrInsert"] as const) {
    const { map, loads, load } = manualLoads();
    const call = map.getOrLoad("a", load);
    map[write]("a", 5);
    assertEquals([await call, loads[0]!.signal.reason.name], [5, "AbortError"]);
    loads[0]!.resolve(1);
    await settle();
    assertEquals(map.get("a"), 5);
  }
});

Deno.test("SyncMap.getOrLoad() does not store or share a load from before a deletion", async () => {
  for (const remove of ["delete", "getAndDelete", "clear"] as const) {
    const { map, loads, load } = manualLoads();
    const stale = map.getOrLoad("a", load);
    map[remove]("a");
    const fresh = map.getOrLoad("a", load);
    loads[0]!.resolve(1);
    assertEquals([await stale, map.has("a")], [1, false]);
    loads[1]!.resolve(2);
    assertEquals([await fresh, map.get("a")], [2, 2]);
  }
});

Deno.test("SyncMap.getOrLoad() allows a load that calls back into the map", async () => {
  const map = new SyncMap<number, number>();
  const fibonacci = async (n: number): Promise<number> =>
    n < 2 ? n : await map.getOrLoad(n - 1, fibonacci) +
      await map.getOrLoad(n - 2, fibonacci);
  assertEquals(await map.getOrLoad(50, fibonacci), 12_586_269_025);
  assertEquals(await map.getOrLoad(-1, (key) => (map.set(key, 1), 2)), 1);
  assertEquals(await map.getOrLoad(-2, (key) => (map.delete(key), 2)), 2);
  assertEquals([map.get(-1), map.has(-2)], [1, false]);
});
