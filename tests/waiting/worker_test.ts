import { assertEquals, assertRejects } from "@std/assert";
import { AsyncLocalStorage } from "node:async_hooks";
import { LocalWorker } from "../../pool/_worker/local_testing.ts";
import { WorkerPool } from "../../pool/mod.ts";
import { settle } from "../../_testing/testing.ts";

Deno.test("WorkerPool replaces an aborted call's worker, though an earlier start failed", async () => {
  const api = {
    hang: () => new Promise(() => {}),
    double: (n: number) => 2 * n,
  };
  let spawned = 0;
  await using pool = new WorkerPool<typeof api>({
    size: 2,
    spawn() {
      if (++spawned === 2) throw new Error("Out of threads");
      return new LocalWorker(api);
    },
  });
  await pool.run("double", [0]);
  const controller = new AbortController();
  const hung = pool.run("hang", [], { signal: controller.signal });
  const queued = pool.run("double", [2]);
  controller.abort();
  await assertRejects(() => hung, DOMException);
  assertEquals([await queued, spawned], [4, 3]);
});

Deno.test("WorkerPool spawns a replacement as a caller who waits for it", async () => {
  const caller = new AsyncLocalStorage<string>();
  const api = { hang: () => new Promise(() => {}), one: () => 1 };
  const spawnedAs: unknown[] = [];
  await using pool = new WorkerPool<typeof api>({
    size: 1,
    spawn: () => (spawnedAs.push(caller.getStore()), new LocalWorker(api)),
  });
  const [first, second] = [new AbortController(), new AbortController()];
  const calls = Promise.allSettled([
    caller.run("a", () => pool.run("hang", [], { signal: first.signal })),
    caller.run("b", () => pool.run("one", [], { signal: second.signal })),
    caller.run("c", () => pool.run("one", [])),
  ]);
  await settle();
  caller.run("other", () => [first.abort(), second.abort()]);
  assertEquals([(await calls)[2].status, spawnedAs], ["fulfilled", ["a", "c"]]);
});
