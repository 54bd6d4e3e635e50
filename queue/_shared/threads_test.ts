import { assert, assertEquals } from "@std/assert";
import { asleep, patch } from "../../_testing/shared.ts";
import { settle } from "../../_testing/testing.ts";
import { Thread, threads } from "../../_testing/thread.ts";
import {
  exchange,
  exchangeQueue,
  JOBS,
  type Jobs,
  NO_FAULTS,
  startBefore,
} from "./jobs_testing.ts";
import { ITEM_BELL, ROOM_BELL, TAIL } from "./slots.ts";
import { jsonCodec } from "../codecs.ts";
import { SharedQueue } from "../shared_queue.ts";

const create = () =>
  SharedQueue.create({ capacity: 1, maxMessageBytes: 16, codec: jsonCodec() });

Deno.test("SharedQueue among six workers", async (test) => {
  using workers = threads<Jobs>(JOBS, 6);

  await test.step("delivers each message once and in order at capacity 3, past 2^31 and 2^32", async () => {
    for (const boundary of [2 ** 31, 2 ** 32]) {
      const queue = exchangeQueue(3);
      startBefore(queue, boundary, 500);
      const outcome = await exchange(workers, queue, 2000);
      assertEquals(outcome, { sent: 6000, faults: NO_FAULTS });
    }
  });

  await test.step("delivers exactly the puts that succeeded, when they race with close", async () => {
    for (let round = 0; round < 30; round++) {
      const queue = exchangeQueue(round % 2 ? 3 : 64);
      const running = exchange(workers, queue, 100_000);
      const words = new Int32Array(queue.buffer);
      while (Atomics.load(words, TAIL) <= round * 20) await settle();
      queue.close();
      const { sent, faults } = await running;
      assertEquals(faults, NO_FAULTS);
      assert(sent < 300_000);
    }
  });

  await test.step("close() from a worker frees every waiter", async () => {
    for (const suffix of ["", "Sync"] as const) {
      const [empty, full] = [create(), create()];
      full.tryPut(0);
      const calls = [
        workers[0]!.run("call", empty.buffer, `take${suffix}`),
        workers[1]!.run("call", full.buffer, `put${suffix}`, 1),
      ];
      await asleep(empty.buffer, ITEM_BELL);
      await asleep(full.buffer, ROOM_BELL);
      calls.push(empty.take().catch(String), full.put(1).catch(String));
      await workers[2]!.run("call", empty.buffer, "close", new URIError("bad"));
      await workers[2]!.run("call", full.buffer, "close");
      const ends = [
        "URIError: bad",
        "ClosedError: Cannot put: the queue is closed",
      ];
      assertEquals(await Promise.all(calls), [...ends, ...ends]);
    }
  });

  await test.step("take() hears a worker where there is no Atomics.waitAsync", async () => {
    using _ = patch(Atomics, "waitAsync", undefined);
    const queue = create();
    const [taken] = await Promise.all([
      queue.take(),
      workers[0]!.run("call", queue.buffer, "putSync", "\ufeffhi"),
    ]);
    assertEquals(taken, "\ufeffhi");
  });
});

Deno.test("SharedQueue loses no wake-up to a worker that was terminated while it waited", async () => {
  const queue = create();
  {
    using worker = new Thread<Jobs>(JOBS);
    worker.run("call", queue.buffer, "takeSync");
    await asleep(queue.buffer, ITEM_BELL);
  }
  // Termination takes a moment, in which the worker may still take one message.
  const taken = queue.take();
  const producer = SharedQueue.from(queue.buffer, jsonCodec());
  await producer.put("x");
  await producer.put("x");
  assertEquals(await taken, "x");
});

Deno.test("SharedQueue ends with whole messages and no gap when a busy producer is terminated", async () => {
  const queue = exchangeQueue(64);
  const each = 2 ** 24;
  const seen = new Int32Array(new SharedArrayBuffer(each / 8));
  using consumer = new Thread<Jobs>(JOBS);
  const consumed = consumer.run("consume", queue.buffer, "async", seen, each);
  {
    using producer = new Thread<Jobs>(JOBS);
    producer.run("produce", queue.buffer, "blocking", 0, each);
    while (Atomics.load(seen, 100) === 0) await settle();
  }
  queue.close();
  assertEquals(await consumed, NO_FAULTS);
  const last = seen.findLastIndex(Boolean);
  assert(seen.subarray(0, last).every((bits) => bits === -1));
});
