import { assertEquals, assertRejects } from "@std/assert";
import { WorkerPool } from "../../pool/mod.ts";
import { LocalWorker } from "./worker_cases.ts";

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
