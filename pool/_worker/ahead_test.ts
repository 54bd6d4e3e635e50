// Calls that are sent ahead, stepped with workers on this thread. The clock
// stands still, so every task counts as quick until a test moves it.
import { assert, assertEquals, assertRejects } from "@std/assert";
import { range } from "../../_testing/seeded.ts";
import { FakeClock, settle, watch } from "../../_testing/testing.ts";
import { ClosedError, WorkerError, WorkerPool } from "../worker_pool.ts";
import { SLOTS } from "./board.ts";
import { LocalWorker } from "./local_testing.ts";

/** A pool whose workers have each proved quick. `hold(id)` ends on `release(id)`. */
async function setUp(
  size: number,
  copy: (message: unknown) => unknown = structuredClone,
) {
  const clock = new FakeClock();
  const workers: LocalWorker[] = [];
  const started: unknown[] = [];
  const held = new Map<number, () => void>();
  const counts = { messages: 0 };
  const scratch = { id: 0 };
  const api = {
    echo: (value: unknown) => (started.push(value), value),
    hold(id: number) {
      started.push(id);
      return new Promise((resolve) => held.set(id, () => resolve(id)));
    },
    reuse: (id: number) => Object.assign(scratch, { id }),
    pad: (id: number) => String(id).padEnd(400),
    giveFunction: () => () => {},
    throw: () => Promise.reject(new URIError("on purpose")),
  };
  const spawn = () => {
    const worker = new LocalWorker(api, (message) => {
      counts.messages++;
      return copy(message);
    });
    workers.push(worker);
    return worker;
  };
  const pool = new WorkerPool<typeof api>({ spawn, size });
  const release = (id: number) => (held.get(id)!(), settle());
  const warm = range(size).map((id) => pool.run("hold", [-1 - id]));
  await settle();
  for (const id of range(size)) await release(-1 - id);
  await Promise.all(warm);
  // These go by message, and keep every worker busy until the test has made its calls.
  const ahead = range(size).map(() => pool.run("reuse", [0]));
  started.length = counts.messages = 0;
  return {
    ...{ clock, pool, workers, started, counts, release },
    async [Symbol.asyncDispose]() {
      using _ = clock;
      await Promise.all([...ahead, pool.terminate()]);
    },
  };
}

const states = (calls: { state: string }[]) => calls.map(({ state }) => state);

Deno.test("WorkerPool starts a long line of quick calls in order, with few messages", async () => {
  await using scene = await setUp(2);
  const { pool, started, counts } = scene;
  const ids = range(4 * SLOTS);
  assertEquals(await Promise.all(ids.map((id) => pool.run("echo", [id]))), ids);
  assertEquals(started, ids);
  // On this thread each result is heard at once, but no call needs a message of its own.
  assert(counts.messages < 1.1 * ids.length, `${counts.messages} messages`);
});

Deno.test("WorkerPool gives a result at once, though the next task is long", async () => {
  await using scene = await setUp(1);
  const { pool } = scene;
  const calls = [
    pool.run("echo", [0]),
    pool.run("echo", [1]),
    pool.run("hold", [2]),
    pool.run("echo", [3]),
  ].map(watch);
  await settle();
  assertEquals(states(calls), ["fulfilled", "fulfilled", "pending", "pending"]);
  assertEquals([pool.running, pool.queued], [1, 1]);
  await pool.terminate();
  await settle();
  await scene.release(2);
  assert(calls.slice(2).every(({ reason }) => reason instanceof ClosedError));
  assertEquals(scene.started, [0, 1, 2]);
});

Deno.test("WorkerPool leaves no call behind a long task while a worker is free", async () => {
  await using scene = await setUp(2);
  const { pool, started, release } = scene;
  const held = [0, 1].map((id) => watch(pool.run("hold", [id])));
  const quick = [2, 3, 4].map((id) => pool.run("echo", [id]));
  await settle();
  await release(1);
  assertEquals(await Promise.all(quick), [2, 3, 4]);
  assertEquals([started, states(held)], [range(5), ["pending", "fulfilled"]]);
});

Deno.test("WorkerPool never starts a call that was sent ahead and then cancelled", async () => {
  await using scene = await setUp(1);
  const { pool, started, workers, clock, release } = scene;
  const controller = new AbortController();
  const calls = [
    pool.run("hold", [0]),
    pool.run("echo", [1], { signal: controller.signal }),
    pool.run("echo", [2], { timeout: 1 }),
    pool.run("echo", [3]),
  ].map(watch);
  await settle();
  controller.abort();
  clock.tick(1);
  assertEquals(pool.queued, 1);
  await release(0);
  assertEquals(states(calls), [
    "fulfilled",
    "rejected",
    "rejected",
    "fulfilled",
  ]);
  assertEquals([started, workers.length], [[0, 3], 1]);
});

Deno.test("WorkerPool takes back a call whose abort another listener kept from it", async () => {
  await using scene = await setUp(1);
  const { pool, started, clock, release } = scene;
  const controller = new AbortController();
  const { signal } = controller;
  signal.addEventListener("abort", (event) => event.stopImmediatePropagation());
  const calls = [pool.run("hold", [0]), pool.run("echo", [1], { signal })]
    .map(watch);
  await settle();
  controller.abort();
  clock.tick(10);
  await release(0);
  assertEquals([states(calls), started], [["fulfilled", "rejected"], [0]]);
});

for (const end of ["abort", "error", "exit"]) {
  Deno.test(`WorkerPool keeps the calls before and after one that ends in an ${end}`, async () => {
    await using scene = await setUp(1);
    const { pool, workers, started, release } = scene;
    const controller = new AbortController();
    const before = [0, 1].map((id) => pool.run("echo", [id]));
    const fatal = pool.run("hold", [2], { signal: controller.signal });
    const after = [3, 4].map((id) => pool.run("echo", [id]));
    // The pool does not hear the worker ring.
    while (started.length === 0) await undefined;
    workers[0]!.terminated = true;
    await settle();
    after.push(pool.run("echo", [5]));
    if (end === "abort") controller.abort();
    else workers[0]!.emit(end, new Error("on purpose"));
    await assertRejects(() => fatal, end === "abort" ? Error : WorkerError);
    // The old worker runs on, as on Deno.
    await release(2);
    assertEquals(await Promise.all([...before, ...after]), [0, 1, 3, 4, 5]);
    assertEquals(started, range(6));
  });
}

Deno.test("WorkerPool keeps a worker that has moved on from an aborted call", async () => {
  await using scene = await setUp(1);
  const { pool, workers, started, release } = scene;
  const controller = new AbortController();
  const done = pool.run("echo", [0], { signal: controller.signal });
  const next = pool.run("hold", [1]);
  while (started.length < 2) await undefined;
  controller.abort("late");
  assertEquals(await assertRejects(() => done), "late");
  await release(1);
  assertEquals([await next, workers.length], [1, 1]);
});

Deno.test("WorkerPool sends by message, in its turn, what shared memory cannot carry", async () => {
  await using scene = await setUp(1);
  const { pool, started } = scene;
  const values = [0, 1, new Map([[2, 2]]), 3, "4".repeat(999), 5n, 6, 7];
  const failing: Promise<unknown>[] = [];
  const calls = values.map((value) => {
    failing.push(
      ...[
        pool.run("giveFunction", []),
        pool.run("throw", []),
        pool.run("echo", [() => {}]),
      ].map((call) => call.catch(({ name }) => name)),
    );
    return pool.run("echo", [value]);
  });
  assertEquals([await Promise.all(calls), started], [values, values]);
  assertEquals(
    await Promise.all(failing),
    values.flatMap(() => ["DataCloneError", "URIError", "DataCloneError"]),
  );
});

Deno.test("WorkerPool copies each result before the next task runs, until the desk is full and after", async () => {
  await using scene = await setUp(1);
  const { pool } = scene;
  const ids = range(100);
  const reused = Promise.all(ids.map((id) => pool.run("reuse", [id])));
  const padded = Promise.all(ids.map((id) => pool.run("pad", [id])));
  assertEquals(await reused, ids.map((id) => ({ id })));
  assertEquals(await padded, ids.map((id) => String(id).padEnd(400)));
});

Deno.test("WorkerPool copies arguments at once when a worker has just become idle", async () => {
  await using scene = await setUp(1);
  const { pool } = scene;
  await Promise.all(range(10).map((id) => pool.run("echo", [id])));
  const value = { id: 1 };
  const call = pool.run("echo", [value]);
  value.id = 2;
  assertEquals(await call, { id: 1 });
});

Deno.test("WorkerPool sends each call by message on a channel that cannot share memory", async () => {
  const channels = [
    (message: unknown) => JSON.parse(JSON.stringify(message)),
    (message: unknown) =>
      (message as unknown[]).map((part) =>
        part instanceof SharedArrayBuffer ? part.slice(0) : part
      ),
    (message: unknown) => {
      if ((message as unknown[])[1] instanceof SharedArrayBuffer) throw "no";
      return message;
    },
  ];
  for (const copy of channels) {
    await using scene = await setUp(2, copy);
    const ids = range(50);
    const calls = ids.map((id) => scene.pool.run("echo", [id]));
    assertEquals(await Promise.all(calls), ids);
    assertEquals(scene.counts.messages, 2 * ids.length + 2);
  }
});

Deno.test("WorkerPool gives the reply that Node delivers after the crash that followed it", async () => {
  await using scene = await setUp(1);
  const { pool, workers: [worker], release } = scene;
  await settle();
  const exit = Promise.withResolvers<void>();
  worker!.terminate = () => exit.promise;
  const calls = [pool.run("hold", [0]), pool.run("echo", [1])];
  await settle();
  worker!.emit("error", new Error("on purpose"));
  await release(0);
  assertEquals(scene.started, [0]);
  exit.resolve();
  assertEquals(await Promise.all(calls), [0, 1]);
});

Deno.test("WorkerPool lets a crashed worker keep the process alive until it has ended", async () => {
  await using scene = await setUp(1);
  await settle();
  const exit = Promise.withResolvers<void>();
  let keepsAlive = false;
  const worker = Object.assign(scene.workers[0]!, {
    terminate: () => exit.promise,
    ref: () => keepsAlive = true,
    unref: () => keepsAlive = false,
  });
  const call = scene.pool.run("echo", [0]);
  worker.emit("error", new Error("on purpose"));
  await call;
  exit.resolve();
  assert(keepsAlive);
});

Deno.test("WorkerPool sends a call again if its worker died before starting it, but not for ever", async () => {
  await using scene = await setUp(1);
  const { pool, workers, started } = scene;
  await settle();
  const call = pool.run("echo", [0]);
  workers[0]!.emit("exit", 1);
  assertEquals([await call, started], [0, [0]]);

  let spawned = 0;
  await using doomed = new WorkerPool<{ one(): number }>({
    size: 1,
    spawn() {
      const worker = new LocalWorker({ one: () => 1 });
      worker.postMessage = () => queueMicrotask(() => worker.emit("exit", 1));
      spawned++;
      return worker;
    },
  });
  await assertRejects(() => doomed.run("one", []), WorkerError, "exited");
  assertEquals(spawned, 1);
});

Deno.test("WorkerPool replaces a worker that cannot be sent to the board", async () => {
  await using scene = await setUp(1);
  scene.workers[0]!.postMessage = () => {
    throw new Error("on purpose");
  };
  const calls = range(3).map((id) => scene.pool.run("echo", [id]));
  assertEquals([await Promise.all(calls), scene.workers.length], [range(3), 2]);
});

Deno.test("WorkerPool.close() leaves nothing to claim when the last calls are aborted unheard", async () => {
  await using scene = await setUp(1);
  const { pool, started } = scene;
  const controller = new AbortController();
  const { signal } = controller;
  signal.addEventListener("abort", (event) => event.stopImmediatePropagation());
  const calls = [0, 1].map((id) => watch(pool.run("echo", [id], { signal })));
  // Until the worker has been sent to the board, but has not arrived.
  while (pool.running > 0) await undefined;
  controller.abort();
  await pool.close();
  await settle();
  assertEquals([states(calls), started], [["rejected", "rejected"], []]);
});
