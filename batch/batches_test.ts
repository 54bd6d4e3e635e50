import { AsyncLocalStorage } from "node:async_hooks";
import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { BlockingQueue } from "../queue/blocking_queue.ts";
import { range } from "../_testing/seeded.ts";
import { FakeClock, settle, watch } from "../_testing/testing.ts";
import { batches } from "./batches.ts";

Deno.test("batches() groups sync and async sources, with no empty batch", async () => {
  assertEquals(await Array.fromAsync(batches(range(4), { maxSize: 2 })), [[
    0,
    1,
  ], [2, 3]]);
  assertEquals(
    await Array.fromAsync(
      batches(ReadableStream.from(range(3)), { maxSize: 2 }),
    ),
    [[0, 1], [2]],
  );
  assertEquals(await Array.fromAsync(batches([])), []);
});

Deno.test("batches() reads nothing ahead, and closes the source when left", async () => {
  const log: unknown[] = [];
  function* source() {
    try {
      for (const n of range(9)) yield log.push(n);
    } finally {
      log.push("closed");
    }
  }
  for await (const _ of batches(source(), { maxSize: 2 })) break;
  assertEquals(log, [0, 1, "closed"]);
});

Deno.test("batches() yields at maxWait, and keeps the late item for the next batch", async () => {
  using clock = new FakeClock();
  const gate = Promise.withResolvers<number>();
  const iterator = batches(
    (async function* () {
      yield 1;
      yield await gate.promise;
      await new Promise(() => {});
    })(),
    { maxWait: 10 },
  );
  const first = watch(iterator.next());
  await clock.advance(9);
  assertEquals(first.state, "pending");
  await clock.advance(1);
  gate.resolve(2);
  await settle();
  const second = watch(iterator.next());
  await clock.advance(10);
  assertEquals([first.value?.value, second.value?.value], [[1], [2]]);
  assert(
    (await iterator.return!()).done,
    "a source that hangs does not hold up the exit",
  );
  assertEquals(clock.pending, 0);
});

Deno.test("batches() yields what it has read before an error or a timeout", async () => {
  function* failing() {
    yield 1;
    throw new Error("no");
  }
  for (
    const source of [
      failing(),
      (async function* () {
        yield* failing();
      })(),
    ]
  ) {
    const iterator = batches(source);
    assertEquals((await iterator.next()).value, [1]);
    await assertRejects(() => iterator.next(), Error, "no");
  }
  using clock = new FakeClock();
  const queue = new BlockingQueue<number>();
  queue.tryPut(1);
  const iterator = batches(queue, { timeout: 5 });
  const first = watch(iterator.next());
  await clock.advance(5);
  assertEquals([first.value?.value, queue.waitingTakers], [[1], 0]);
  assertEquals(
    (await assertRejects(() => iterator.next(), DOMException)).name,
    "TimeoutError",
  );
});

Deno.test("batches() loses no item of a queue, however late it comes", async () => {
  for (const hops of range(12)) {
    using clock = new FakeClock();
    const queue = new BlockingQueue<number>();
    queue.tryPut(1);
    const iterator = batches(queue, { maxWait: 10 });
    const first = iterator.next();
    await settle();
    clock.tick(10);
    for (let i = 0; i < hops; i++) await null;
    queue.tryPut(2);
    const { value } = await first;
    await iterator.return!();
    assertEquals([...value, ...queue.toArray()], [1, 2]);
  }
});

Deno.test("batches() goes on with a queue after a short batch", async () => {
  using clock = new FakeClock();
  const queue = new BlockingQueue<number>({ capacity: 0 });
  const all = Array.fromAsync(batches(queue, { maxSize: 3, maxWait: 10 }));
  await queue.put(0);
  await clock.advance(10);
  await queue.putAll([1, 2, 3, 4]);
  queue.close();
  assertEquals(await all, [[0], [1, 2, 3], [4]]);
});

Deno.test("batches() refuses bad arguments at once", () => {
  assertThrows(
    () => batches(null as never),
    TypeError,
    "source must be iterable",
  );
  assertThrows(() => batches([], { maxSize: 0 }), RangeError, "maxSize");
});

Deno.test("batches() of a queue ends a pending step when left, and takes no more", async () => {
  for (const read of [[], [1]]) {
    const queue = new BlockingQueue<number>();
    await queue.putAll(read);
    const groups = batches(queue, { maxSize: 2 });
    const step = groups.next();
    await settle();
    const left = groups.return!();
    await queue.putAll([2, 3]);
    await left;
    assertEquals([(await step).value ?? [], queue.toArray()], [read, [2, 3]]);
  }
});

Deno.test("batches() reads its source in the context of the next() that asks", async () => {
  const caller = new AsyncLocalStorage<string>();
  const iterator = batches({
    [Symbol.asyncIterator]: () => ({
      next: () => Promise.resolve({ value: caller.getStore() }),
    }),
  }, { maxSize: 2 });
  const steps = await Promise.all(
    [..."abc"].map((name) => caller.run(name, () => iterator.next())),
  );
  assertEquals(steps.map(({ value }) => value.join("")), ["aa", "bb", "cc"]);
});

Deno.test("batches() takes nothing from a queue after an abort that another listener hid", async () => {
  const queue = new BlockingQueue<number>();
  const controller = new AbortController();
  const { signal } = controller;
  signal.addEventListener("abort", (event) => event.stopImmediatePropagation());
  const step = watch(batches(queue, { signal }).next());
  await settle();
  controller.abort("stop");
  queue.tryPut(1);
  await settle();
  assertEquals([step.reason, queue.toArray()], ["stop", [1]]);
});
