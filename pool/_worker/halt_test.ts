// Deno's terminate() leaves a worker's synchronous code running, so these fail there without the library's help.
import { assertEquals, assertRejects } from "@std/assert";
import { Worker as NodeWorker } from "node:worker_threads";
import { asleep } from "../../_testing/shared.ts";
import { settle } from "../../_testing/testing.ts";
import { SharedMutex } from "../../atomic/shared_mutex.ts";
import { ITEM_BELL } from "../../queue/_shared/slots.ts";
import { jsonCodec } from "../../queue/codecs.ts";
import { SharedQueue } from "../../queue/shared_queue.ts";
import { SharedRing } from "../../ring/shared_ring.ts";
import { type WorkerLike, WorkerPool } from "../worker_pool.ts";
import type { Api, Overstay } from "./api_testing.ts";

const SCRIPT = new URL("api_testing.ts", import.meta.url);

const newQueue = () =>
  SharedQueue.create({ capacity: 2, maxMessageBytes: 8, codec: jsonCodec() });

/** Nothing tells that a thread will do no more, so it gets this long to do it. */
const aWhile = () => new Promise((resolve) => setTimeout(resolve, 100));

/** Starts a call that will overstay once its flag is lowered. */
async function start(
  pool: WorkerPool<Api>,
  how: Overstay,
  buffer: SharedArrayBuffer,
  signal?: AbortSignal,
) {
  const flag = new Int32Array(new SharedArrayBuffer(4));
  const call = pool.run("overstay", [flag, how, buffer], { signal });
  const rejected = assertRejects(() => call);
  while (Atomics.load(flag, 0) === 0) await settle();
  return { flag, rejected };
}

for (
  const [kind, spawn] of Object.entries<() => WorkerLike>({
    "a Web worker": () => new Worker(SCRIPT, { type: "module" }),
    "worker_threads": () => new NodeWorker(SCRIPT),
  })
) {
  Deno.test(`WorkerPool's call that is cancelled in takeSync takes nothing more, on ${kind}`, async () => {
    await using pool = new WorkerPool<Api>({ spawn, size: 1 });
    const queue = newQueue();
    const controller = new AbortController();
    const call = await start(pool, "takeSync", queue.buffer, controller.signal);
    Atomics.store(call.flag, 0, 0);
    await asleep(queue.buffer, ITEM_BELL);
    controller.abort();
    queue.tryPut(1);
    await Promise.all([call.rejected, aWhile()]);
    assertEquals([queue.tryTake(), call.flag[0]], [1, 0]);
  });
}

Deno.test("WorkerPool's terminated workers take, read and lock nothing, and run no finally", async () => {
  const spawn = () => new Worker(SCRIPT, { type: "module" });
  const pool = new WorkerPool<Api>({ spawn, size: 3 });
  const queue = newQueue();
  const ring = SharedRing.create(Uint8Array, 1);
  const mutex = SharedMutex.create();
  queue.tryPut(1);
  ring.tryWrite(Uint8Array.of(1));
  const calls = await Promise.all([
    start(pool, "take", queue.buffer),
    start(pool, "tryRead", ring.buffer),
    start(pool, "lockSync", mutex.buffer),
  ]);
  await pool.terminate();
  for (const { flag } of calls) Atomics.store(flag, 0, 0);
  await Promise.all([...calls.map(({ rejected }) => rejected), aWhile()]);
  assertEquals([queue.size, ring.size, mutex.locked], [1, 1, false]);
  assertEquals(calls.filter(({ flag }) => flag[0] !== 0), []);
});

Deno.test("WorkerPool's terminated worker hands on what it had taken, and unlocks", async () => {
  const spawn = () => new Worker(SCRIPT, { type: "module" });
  const pool = new WorkerPool<Api>({ spawn, size: 1 });
  const [from, to, mutex] = [newQueue(), newQueue(), SharedMutex.create()];
  from.tryPut(1);
  from.tryPut(2);
  const flag = new Int32Array(new SharedArrayBuffer(4));
  const buffers = { mutex: mutex.buffer, from: from.buffer, to: to.buffer };
  const rejected = assertRejects(() => pool.run("relay", [flag, buffers]));
  while (Atomics.load(flag, 0) === 0) await settle();
  await pool.terminate();
  Atomics.store(flag, 0, 0);
  await Promise.all([rejected, mutex.run(aWhile, { timeout: 5000 })]);
  assertEquals([to.tryTake(), from.tryTake(), from.closed], [1, 2, false]);
});
