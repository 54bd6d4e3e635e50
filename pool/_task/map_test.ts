import { assertEquals, assertRejects } from "@std/assert";
import { range } from "../../_testing/seeded.ts";
import {
  FakeClock,
  listenerCount,
  settle,
  watch,
} from "../../_testing/testing.ts";
import { errorName, Gate, throwing } from "../../_testing/gate.ts";
import { ClosedError, TaskPool } from "../task_pool.ts";

/** An endless count that notes how far it was read, and whether it was closed. */
function counter() {
  const state = { read: 0, closed: false };
  function* items() {
    try {
      while (true) yield state.read++;
    } finally {
      state.closed = true;
    }
  }
  return { state, items: items() };
}

Deno.test("TaskPool.map() yields in the order of the items, whatever order they finish in", async () => {
  const pool = new TaskPool({ concurrency: 3 });
  const gate = new Gate<string, number>();
  const results = Array.fromAsync(pool.map(range(3), gate.fn));
  await settle();
  for (const index of [2, 0, 1]) gate.at(index).resolve(`#${index}`);
  assertEquals(await results, ["#0", "#1", "#2"]);
  assertEquals(await Array.fromAsync(pool.map([], gate.fn)), []);
});

Deno.test("TaskPool.map() reads nothing until asked, and a bounded way ahead", async () => {
  for (const [concurrency, ahead] of [[3, 3], [Infinity, 1024]] as const) {
    const { state, items } = counter();
    const results = new TaskPool({ concurrency }).map(items, (id) => id);
    await settle();
    assertEquals(state.read, 0);
    assertEquals((await results.next()).value, 0);
    await settle();
    assertEquals(state.read, ahead);
    await results.return!();
    assertEquals(state, { read: ahead, closed: true });
  }
});

Deno.test("TaskPool.map() cancels the tasks read ahead when left early", async () => {
  const pool = new TaskPool({ concurrency: 3 });
  const gate = new Gate();
  range(2).forEach(() => pool.run(gate.fn));
  const results = pool.map(range(9), (id, context) => id && gate.fn(context));
  for await (const _ of results) break;
  assertEquals(errorName(gate.at(2).argument.signal), "AbortError");
  assertEquals([gate.calls.length, pool.queued], [3, 0]);
});

Deno.test("TaskPool.map() throws a task's failure in its turn, and closes the source", async () => {
  const { state, items } = counter();
  const pool = new TaskPool({ concurrency: 4 });
  const seen: number[] = [];
  const reason = await assertRejects(async () => {
    const results = pool.map(items, (id) => id < 2 ? id : Promise.reject(id));
    for await (const id of results) seen.push(id);
  });
  assertEquals([seen, reason, state.closed], [[0, 1], 2, true]);
});

Deno.test("TaskPool.map() throws the source's failure after the results before it", async () => {
  function* sync() {
    yield 1;
    throw new Error("source failed");
  }
  async function* async() {
    yield* sync();
  }
  for (const items of [sync(), async()]) {
    const results = new TaskPool({ concurrency: 4 }).map(items, (id) => -id);
    assertEquals((await results.next()).value, -1);
    await assertRejects(() => results.next(), Error, "source failed");
  }
});

Deno.test("TaskPool.map() yields, and can be left, while its source stalls", async () => {
  const stall = new Gate<number, void>();
  let closed = false;
  async function* items() {
    try {
      yield 1;
      yield await stall.fn();
    } finally {
      closed = true;
    }
  }
  const pool = new TaskPool({ concurrency: 4 });
  const results = pool.map(items(), (id) => -id);
  assertEquals((await results.next()).value, -1);
  await results.return!();
  stall.at(0).resolve(2);
  await settle();
  assertEquals([closed, pool.finished], [true, 1]);
});

Deno.test("TaskPool.map() runs the items of an async source concurrently", async () => {
  const pool = new TaskPool({ concurrency: 3 });
  const gate = new Gate<number, number>();
  watch(pool.map(ReadableStream.from(range(9)), gate.fn).next());
  await settle();
  assertEquals(gate.calls.map((call) => call.argument), [0, 1, 2]);
});

Deno.test("TaskPool.map() stops at an abort or a timeout", async () => {
  using clock = new FakeClock();
  const pool = new TaskPool({ concurrency: 2 });
  const controller = new AbortController();
  const { signal } = controller;
  const { state, items } = counter();
  const results = pool.map(items, (id) => id, { signal });
  await results.next();
  controller.abort("stop");
  assertEquals(await assertRejects(() => results.next()), "stop");
  assertEquals([state.closed, listenerCount(signal)], [true, 0]);

  const stalled = { [Symbol.asyncIterator]: () => ({ next: new Gate().fn }) };
  const steps = [stalled as never, [1]].map((source) =>
    watch(pool.map(source, new Gate<void, number>().fn, { timeout: 5 }).next())
  );
  await clock.advance(5);
  assertEquals(steps.map(errorName), ["TimeoutError", "TimeoutError"]);
  assertEquals(clock.pending, 0);
});

Deno.test("TaskPool.map() yields what was accepted before the pool closed", async () => {
  const pool = new TaskPool({ concurrency: 2 });
  const { state, items } = counter();
  const results = pool.map(items, (id) => id);
  await results.next();
  await pool.close();
  assertEquals((await results.next()).value, 1);
  await assertRejects(() => results.next(), ClosedError);
  assertEquals(state.closed, true);
  await assertRejects(() => pool.map([], () => 0).next(), ClosedError);
});

Deno.test("TaskPool.map() keeps a task's failure when closing the source fails too", async () => {
  const items = Object.assign(counter().items, { return: throwing("closing") });
  const results = new TaskPool({ concurrency: 1 }).map(items, throwing("task"));
  assertEquals(await assertRejects(() => results.next()), "task");
});

Deno.test("TaskPool.map() refuses bad input", async () => {
  const pool = new TaskPool({ concurrency: 1 });
  const first = (items: unknown, fn: unknown) => () =>
    pool.map(items as never, fn as never).next();
  await assertRejects(first(null, () => 0), TypeError, "items must");
  await assertRejects(first([], null), TypeError, "fn must");
});

for (
  const [options, took] of [[{}, 1000], [{ readAhead: 40 }, 330], [{
    ordered: false,
  }, 330]] as const
) {
  Deno.test(`TaskPool.map() with ${JSON.stringify(options)} takes ${took} ms over uneven tasks`, async () => {
    using clock = new FakeClock();
    const pool = new TaskPool({ concurrency: 4 });
    const results = pool.map(
      range(40),
      (item, { index }) =>
        new Promise<number>((resolve) =>
          setTimeout(() => resolve(index), item % 4 ? 5 : 100)
        ),
      options,
    );
    const outcome = watch(
      Array.fromAsync(results).then((all) => ({ all, at: clock.now })),
    );
    await clock.advance(2000);
    const { all, at } = outcome.value!;
    assertEquals(all.toSorted((a, b) => a - b), range(40));
    assertEquals([at, all[0]], [took, "ordered" in options ? 1 : 0]);
  });
}

Deno.test("TaskPool.map() reads no further than readAhead, and fills no line", async () => {
  const pool = new TaskPool({ concurrency: 2 });
  const slow = new Gate<number, number>();
  const results = pool.map(range(100), (item) => item ? item : slow.fn(item), {
    readAhead: 10,
  });
  const first = results.next();
  assertEquals(pool.queued, 0);
  await settle();
  assertEquals(pool.finished, 9);
  slow.at(0).resolve(0);
  assertEquals((await first).value, 0);
  await results.return!();
  await pool.idle();
  assertEquals(pool.finished, 10);
});

Deno.test("TaskPool.map() out of order throws a failure at once, and cancels the rest", async () => {
  const pool = new TaskPool({ concurrency: 3 });
  const gate = new Gate();
  const all = watch(Array.fromAsync(
    pool.map(range(9), (_, context) => gate.fn(context), { ordered: false }),
  ));
  gate.at(1).reject("failed");
  await settle();
  assertEquals([
    all.reason,
    gate.calls.map((call) => call.argument.signal.aborted),
  ], ["failed", [true, false, true]]);
});

Deno.test("TaskPool.map() refuses a bad ordered or readAhead", async () => {
  const pool = new TaskPool({ concurrency: 1 });
  const first = (options: object) => () =>
    pool.map([1], String, options).next();
  await assertRejects(first({ readAhead: 0 }), RangeError, "readAhead must");
  await assertRejects(first({ ordered: "no" }), TypeError, "ordered must");
});
