import { AsyncLocalStorage } from "node:async_hooks";
import { assertEquals, assertRejects, assertStrictEquals } from "@std/assert";
import { settle, watch } from "../_testing/testing.ts";
import { LruCache, SyncMap, type TaskContext } from "./mod.ts";

testLoads("SyncMap", () => new SyncMap());
testLoads("LruCache", () => new LruCache(null, { maxSize: 100 }));

function testLoads(
  name: string,
  create: <K>() => SyncMap<K, number> | LruCache<K, number>,
): void {
  const test = (what: string, run: () => Promise<void>) =>
    Deno.test(`${name}.getOrLoad() ${what}`, run);

  /** A `load` function whose calls the test settles by hand. */
  function manualLoads() {
    const loads: (PromiseWithResolvers<number> & TaskContext)[] = [];
    function load(_key: string, { signal }: TaskContext) {
      loads.push({ ...Promise.withResolvers<number>(), signal });
      return loads.at(-1)!.promise;
    }
    return { map: create<string>(), loads, load };
  }

  test("shares one load for each key", async () => {
    const { map, loads, load } = manualLoads();
    const calls = ["a", "b", "a"].map((key) => map.getOrLoad(key, load));
    assertEquals([loads.length, map.size, map.has("a")], [2, 0, false]);
    loads.forEach(({ resolve }, index) => resolve(index));
    assertEquals(await Promise.all(calls), [0, 1, 0]);
    assertEquals([await map.getOrLoad("b", load), loads.length], [1, 2]);
  });

  test("rejects every sharer and keeps no failure", async () => {
    const map = create<string>();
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

  test("goes on for the others when the caller that started it aborts", async () => {
    const { map, loads, load } = manualLoads();
    const controller = new AbortController();
    const first = watch(
      map.getOrLoad("a", load, { signal: controller.signal }),
    );
    const second = map.getOrLoad("a", load);
    controller.abort("stop");
    loads[0]!.resolve(1);
    assertEquals([await second, first.reason, loads[0]!.signal.aborted], [
      1,
      "stop",
      false,
    ]);
  });

  test("abandons a load that every caller has left", async () => {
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

  test("gives way to a write during the load", async () => {
    for (const write of ["set", "getOrInsert"] as const) {
      const { map, loads, load } = manualLoads();
      const call = map.getOrLoad("a", load);
      map[write]("a", 5);
      assertEquals([await call, loads[0]!.signal.reason.name], [
        5,
        "AbortError",
      ]);
      loads[0]!.resolve(1);
      await settle();
      assertEquals(map.get("a"), 5);
    }
  });

  test("does not store or share a load from before a deletion", async () => {
    for (const remove of ["delete", "clear"] as const) {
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

  test("allows a load that calls back into the map", async () => {
    const map = create<number>();
    const fibonacci = async (n: number): Promise<number> =>
      n < 2 ? n : await map.getOrLoad(n - 1, fibonacci) +
        await map.getOrLoad(n - 2, fibonacci);
    assertEquals(await map.getOrLoad(50, fibonacci), 12_586_269_025);
    assertEquals(await map.getOrLoad(-1, (key) => (map.set(key, 1), 2)), 1);
    assertEquals(await map.getOrLoad(-2, (key) => (map.delete(key), 2)), 2);
    assertEquals([map.get(-1), map.has(-2)], [1, false]);
  });

  test("runs each load in the async context of a call that shares it", async () => {
    const map = create<string>();
    const caller = new AsyncLocalStorage<number>();
    const load = () => settle().then(() => caller.getStore()!);
    const call = (id: number) => caller.run(id, () => map.getOrLoad("a", load));
    assertEquals(await Promise.all([call(1), call(2)]), [1, 1]);
    map.delete("a");
    assertEquals(await call(3), 3);
  });

  test("serves no caller whose abort another listener has kept from it", async () => {
    for (const others of [0, 1]) {
      const { map, loads, load } = manualLoads();
      const controller = new AbortController();
      const { signal } = controller;
      signal.addEventListener(
        "abort",
        (event) => event.stopImmediatePropagation(),
      );
      const aborted = watch(map.getOrLoad("a", load, { signal }));
      const other = others ? map.getOrLoad("a", load) : undefined;
      controller.abort("stop");
      loads[0]!.resolve(1);
      await settle();
      assertEquals([aborted.reason, await other], ["stop", map.get("a")]);
      // The value may still use its signal, as the body of a response does.
      assertEquals([map.size, loads[0]!.signal.aborted], [others, false]);
    }
  });
}
