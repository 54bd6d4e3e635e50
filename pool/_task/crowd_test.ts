// A TaskPool whose line is long enough for its calls to park in crowds.

import { AsyncLocalStorage } from "node:async_hooks";
import { assertEquals } from "@std/assert";
import { range, seededRandom } from "../../_testing/seeded.ts";
import { collectGarbage } from "../../_testing/testing.ts";
import { TaskPool } from "../task_pool.ts";

const IDS = range(1500);

for (const concurrency of [1, 7, 100]) {
  Deno.test(`TaskPool gives a long line its results in order and before idle(), ${concurrency} at once`, async () => {
    const pool = new TaskPool({ concurrency });
    const results: number[] = [];
    for (const id of IDS) pool.run(() => id).then((id) => results.push(id));
    await pool.idle();
    assertEquals(results, IDS);
  });
}

for (const seed of range(5)) {
  Deno.test(`TaskPool starts a long line by priority and as its callers, through pauses (seed ${seed})`, async () => {
    const random = seededRandom(seed);
    const caller = new AsyncLocalStorage<number>();
    const pool = new TaskPool({ concurrency: 5 });
    const priorities = IDS.map(() => Math.floor(random() * 3));
    const started: number[] = [];
    function task() {
      const id = caller.getStore()!;
      started.push(id);
      if (random() < 0.02) {
        pool.pause();
        queueMicrotask(() => pool.resume());
      }
      if (id % 9 === 0) throw id;
      return id;
    }
    pool.pause();
    const calls = IDS.map((id) => {
      const signal = random() < 0.2 ? new AbortController().signal : undefined;
      const options = { priority: priorities[id], signal };
      return caller.run(id, () => pool.run(task, options));
    });
    pool.resume();
    assertEquals<unknown>(
      await Promise.allSettled(calls),
      IDS.map((id) =>
        id % 9 === 0
          ? { status: "rejected", reason: id }
          : { status: "fulfilled", value: id }
      ),
    );
    assertEquals(
      started,
      IDS.toSorted((a, b) => priorities[a]! - priorities[b]!),
    );
  });
}

Deno.test("TaskPool.clear() fails the rest of a long line, from inside a crowd", async () => {
  const pool = new TaskPool({ concurrency: 3 });
  const results = await Promise.all(IDS.map((id) =>
    pool.run(() => {
      if (id === 1200) pool.clear("cleared");
      return id;
    }).catch((reason) => reason)
  ));
  assertEquals(results, IDS.map((id) => id <= 1200 ? id : "cleared"));
});

Deno.test("TaskPool keeps no task of a long line that has run", async () => {
  const pool = new TaskPool({ concurrency: 2 });
  const tasks = IDS.map((id) => {
    // Bound, as V8 holds a plain closure for as long as it is optimizing it.
    const task = Number.bind(undefined, id);
    pool.run(task);
    return new WeakRef(task);
  });
  await collectGarbage();
  assertEquals(pool.finished, IDS.length);
  assertEquals(tasks.filter((task) => task.deref()), []);
});
