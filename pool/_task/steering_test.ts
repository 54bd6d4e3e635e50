// What steers a TaskPool beyond its concurrency: priorities, pausing, clearing and onError.

import { AsyncLocalStorage } from "node:async_hooks";
import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { errorName, Gate, throwing } from "../../_testing/gate.ts";
import { range } from "../../_testing/seeded.ts";
import { collectGarbage, settle, watch } from "../../_testing/testing.ts";
import { TaskPool } from "../task_pool.ts";

for (const capacity of [Infinity, 0]) {
  Deno.test(`TaskPool starts the smallest priority first, ties in order, at capacity ${capacity}`, async () => {
    const pool = new TaskPool({ concurrency: 1, capacity });
    const order: number[] = [];
    pool.pause();
    [1, undefined, -Infinity, 1, -0, 0.5, Infinity, -2].forEach((
      priority,
      id,
    ) => pool[id % 2 ? "run" : "submit"](() => order.push(id), { priority }));
    pool.resume();
    await pool.idle();
    assertEquals(order, [2, 7, 1, 4, 5, 0, 3, 6]);
  });
}

Deno.test("TaskPool.pause() holds even the tasks that were just given slots", async () => {
  const pool = new TaskPool({ concurrency: 3 });
  const order: number[] = [];
  pool.pause();
  range(4).forEach((id) =>
    pool.run(() => {
      order.push(id);
      if (id === 0) pool.pause();
    })
  );
  pool.resume();
  await settle();
  assertEquals([order, pool.paused, pool.queued, pool.running], [
    [0],
    true,
    3,
    0,
  ]);
  await pool.close();
  assertEquals([order, pool.paused], [[0, 1, 2, 3], false]);
});

Deno.test("TaskPool.clear() fails all that has not started, and leaves the pool open", async () => {
  const pool = new TaskPool({ concurrency: 1, capacity: 3 });
  const gate = new Gate();
  const running = watch(pool.run(gate.fn));
  const inLine = [pool.run(gate.fn), pool.run(gate.fn, { timeout: 60_000 })];
  pool.submit(gate.fn);
  const atDoor = [pool.run(gate.fn), pool.submit(gate.fn)];
  const calls = [...inLine, ...atDoor].map(watch);
  assertEquals(pool.clear("cleared"), 5);
  assertEquals(await pool.results(), [{
    status: "rejected",
    reason: "cleared",
  }]);
  await settle();
  assertEquals(calls.map(({ reason }) => reason), Array(4).fill("cleared"));
  const later = watch(pool.run(gate.fn));
  pool.clear();
  gate.at(0).resolve("done");
  assertEquals(await pool.run(() => gate.calls.length), 1);
  assertEquals([running.value, errorName(later)], ["done", "AbortError"]);
});

Deno.test("TaskPool's onError hears each failure as its submitter, and nothing is kept", async () => {
  const user = new AsyncLocalStorage<string>();
  const heard: unknown[] = [];
  const pool = new TaskPool({
    concurrency: 1,
    onError: (error) => heard.push([user.getStore(), error]),
  });
  let result: WeakRef<object> | undefined;
  pool.submit(() => (result = new WeakRef({})).deref());
  user.run("a", () => pool.submit(throwing(1)));
  user.run("b", () => pool.trySubmit(() => Promise.reject(2)));
  await assertRejects(() => pool.run(throwing(new Error("the caller's"))));
  pool.pause();
  user.run("c", () => pool.submit(() => {}));
  pool.clear(3);
  await collectGarbage();
  assertEquals(heard, [["a", 1], ["b", 2], ["c", 3]]);
  assertEquals([result!.deref(), await pool.results()], [undefined, []]);
});

Deno.test("TaskPool.idle() resolves after the callers have their results", async () => {
  const pool = new TaskPool({ concurrency: 1 });
  const results: number[] = [];
  range(3).forEach((id) => pool.run(() => id).then((id) => results.push(id)));
  await pool.idle();
  assertEquals(results, [0, 1, 2]);
});

Deno.test("TaskPool.run() leaves a failure that its caller ignores unhandled", async () => {
  const reasons: unknown[] = [];
  const listener = (event: PromiseRejectionEvent) => {
    event.preventDefault();
    reasons.push(event.reason);
  };
  addEventListener("unhandledrejection", listener);
  const pool = new TaskPool({ concurrency: 1 });
  range(2).forEach((id) => pool.run(throwing(id)));
  await pool.idle();
  await settle();
  removeEventListener("unhandledrejection", listener);
  assertEquals(reasons, [0, 1]);
});

Deno.test("TaskPool refuses a bad priority or onError", async () => {
  const onError = "log" as never;
  assertThrows(
    () => new TaskPool({ concurrency: 1, onError }),
    TypeError,
    "onError must",
  );
  const pool = new TaskPool({ concurrency: 1 });
  const task = throwing("ran");
  await assertRejects(
    () => pool.run(task, { priority: NaN }),
    RangeError,
    "priority must",
  );
  await assertRejects(
    () => pool.submit(task, { priority: "1" as never }),
    TypeError,
    "priority must",
  );
  assertThrows(() => pool.trySubmit(task, { priority: NaN }), RangeError);
  assert(pool.finished + pool.running + pool.queued === 0);
});
