import {
  assertEquals,
  assertRejects,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import { range } from "../_testing/seeded.ts";
import {
  FakeClock,
  listenerCount,
  settle,
  watch,
} from "../_testing/testing.ts";
import { errorName, Gate, throwing } from "../_testing/gate.ts";
import { RateLimiter } from "./rate_limiter.ts";
import { ClosedError, TaskPool } from "./task_pool.ts";

function counts({ waiting, queued, running, finished }: TaskPool) {
  return [waiting, queued, running, finished];
}

function fulfilled(...values: unknown[]): PromiseSettledResult<unknown>[] {
  return values.map((value) => ({ status: "fulfilled", value }));
}

Deno.test("TaskPool.run() starts tasks in order, concurrency at a time", async () => {
  const pool = new TaskPool({ concurrency: 2 });
  const gate = new Gate<string, number>();
  const calls = range(4).map((id) => watch(pool.run(() => gate.fn(id))));
  assertEquals(counts(pool), [0, 2, 2, 0]);
  gate.at(1).resolve("second");
  await settle();
  assertEquals(gate.calls.map((call) => call.argument), [0, 1, 2]);
  assertEquals(calls[1], { state: "fulfilled", value: "second" });
  assertEquals(counts(pool), [0, 1, 2, 1]);
});

Deno.test("TaskPool.run() gives a failure to its own caller alone", async () => {
  const pool = new TaskPool({ concurrency: 1 });
  const results = await Promise.allSettled([
    pool.run(throwing(undefined)),
    pool.run(() => Promise.reject("rejected")),
    pool.run(() => ({ then: throwing("bad thenable") })),
    pool.run(() => 1),
  ]);
  assertEquals(results, [
    { status: "rejected", reason: undefined },
    { status: "rejected", reason: "rejected" },
    { status: "rejected", reason: "bad thenable" },
    ...fulfilled(1),
  ]);
  assertEquals(counts(pool), [0, 0, 0, 4]);
});

Deno.test("TaskPool.run() rejects at once when aborted, and frees the slot when the task ends", async () => {
  const pool = new TaskPool({ concurrency: 1, capacity: 1 });
  const controller = new AbortController();
  const { signal } = controller;
  const gate = new Gate();
  const calls = range(3).map(() => watch(pool.run(gate.fn, { signal })));
  const next = watch(pool.run(() => "next"));
  assertEquals([counts(pool), listenerCount(signal)], [[2, 1, 1, 0], 1]);
  controller.abort("stop");
  await settle();
  assertEquals(calls.map((call) => call.reason), ["stop", "stop", "stop"]);
  assertEquals(gate.at(0).argument.signal.reason, "stop");
  assertEquals([counts(pool), listenerCount(signal)], [[0, 1, 1, 0], 0]);
  gate.at(0).reject("heard by nobody");
  await settle();
  assertEquals([next.value, gate.calls.length], ["next", 1]);
});

Deno.test("TaskPool.run() counts its timeout across the line and the task", async () => {
  using clock = new FakeClock();
  const pool = new TaskPool({ concurrency: 1 });
  const gate = new Gate<void>();
  pool.run(gate.fn, { timeout: 1000 });
  const call = watch(pool.run(gate.fn, { timeout: 100 }));
  await clock.advance(60);
  gate.at(0).resolve();
  await clock.advance(40);
  assertEquals(errorName(call), "TimeoutError");
  assertStrictEquals(gate.at(1).argument.signal.reason, call.reason);
  assertEquals([gate.at(0).argument.signal.aborted, clock.pending], [false, 0]);
});

Deno.test("TaskPool.concurrency takes effect at once, and is never passed", async () => {
  const pool = new TaskPool({ concurrency: 1 });
  const gate = new Gate<void>();
  range(6).forEach(() => pool.run(gate.fn));
  pool.concurrency = 3;
  assertEquals(pool.running, 3);
  pool.concurrency = 1;
  const running = [];
  for (const index of range(3)) {
    gate.at(index).resolve();
    await settle();
    running.push(pool.running);
  }
  assertEquals([running, gate.calls.length], [[2, 1, 1], 4]);
  assertThrows(() => pool.concurrency = 0, RangeError, "concurrency must");
  assertEquals(pool.concurrency, 1);
});

Deno.test("TaskPool overflows no stack when every task calls back in", async () => {
  const pool = new TaskPool({ concurrency: Infinity });
  let left = 50_000;
  const chain = () => void (--left > 0 && pool.run(chain));
  pool.run(chain);
  await pool.idle();
  assertEquals(pool.finished, 50_000);
});

Deno.test("TaskPool.submit() waits for room, and its options do not reach the task", async () => {
  const pool = new TaskPool({ concurrency: 1, capacity: 1 });
  const controller = new AbortController();
  const { signal } = controller;
  const gate = new Gate();
  const calls = range(3).map(() => watch(pool.submit(gate.fn, { signal })));
  const results = watch(pool.results());
  controller.abort();
  for (const index of range(2)) {
    assertEquals(gate.at(index).argument.signal.aborted, false);
    gate.at(index).resolve(index);
    await settle();
  }
  assertEquals(calls.map((call) => call.state), [
    "fulfilled",
    "fulfilled",
    "rejected",
  ]);
  assertEquals([results.value, pool.capacity], [fulfilled(0, 1), 1]);
});

Deno.test("TaskPool accepts a task only as it starts, with capacity 0", async () => {
  const pool = new TaskPool({ concurrency: 1, capacity: 0 });
  const gate = new Gate();
  assertEquals(range(2).map(() => pool.trySubmit(gate.fn)), [true, false]);
  const call = watch(pool.submit(() => "b"));
  await settle();
  assertEquals([call.state, counts(pool)], ["pending", [1, 0, 1, 0]]);
  assertEquals(pool.trySubmit(gate.fn), false);
  gate.at(0).resolve("a");
  assertEquals(await pool.results(), fulfilled("a", "b"));
});

Deno.test("TaskPool.results() gives each earlier result once, in the order of submission", async () => {
  const pool = new TaskPool({ concurrency: 4 });
  const gate = new Gate();
  assertEquals(await pool.results(), []);
  range(2).forEach(() => pool.submit(gate.fn));
  pool.run(new Gate().fn);
  const controller = new AbortController();
  const cancelled = watch(pool.results({ signal: controller.signal }));
  const first = pool.results();
  assertEquals(pool.trySubmit(gate.fn), true);
  const second = pool.results();
  gate.at(1).reject("failed");
  controller.abort("stop");
  gate.at(0).resolve("a");
  assertEquals(await first, [
    ...fulfilled("a"),
    { status: "rejected", reason: "failed" },
  ]);
  gate.at(2).resolve("c");
  assertEquals([await second, await pool.results()], [fulfilled("c"), []]);
  assertEquals(cancelled.reason, "stop");
});

Deno.test("TaskPool.idle() waits for tasks whose callers have left", async () => {
  const pool = new TaskPool({ concurrency: 1 });
  await pool.idle();
  const controller = new AbortController();
  const { signal } = controller;
  const gate = new Gate<void>();
  watch(pool.run(gate.fn, { signal }));
  const [patient, impatient] = [pool.idle(), pool.idle({ signal })].map(watch);
  controller.abort();
  await settle();
  assertEquals([patient!.state, impatient!.state], ["pending", "rejected"]);
  gate.at(0).resolve();
  await settle();
  assertEquals(patient!.state, "fulfilled");
});

Deno.test("TaskPool.close() finishes what was accepted, and rejects the rest", async () => {
  const pool = new TaskPool({ concurrency: 1, capacity: 1 });
  const gate = new Gate();
  pool.submit(gate.fn);
  const accepted = watch(pool.run(() => "ran"));
  const outside = [pool.run(gate.fn), pool.submit(gate.fn)].map(watch);
  const closing = watch(pool.close());
  const again = watch(pool[Symbol.asyncDispose]());
  await assertRejects(() => pool.run(gate.fn), ClosedError, "pool is closed");
  await assertRejects(() => pool.submit(gate.fn), ClosedError);
  assertEquals(pool.trySubmit(gate.fn), false);
  assertEquals(outside.map(errorName), ["ClosedError", "ClosedError"]);
  assertEquals([closing.state, again.state, pool.closed], [
    "pending",
    "pending",
    true,
  ]);
  gate.at(0).resolve("submitted");
  await settle();
  assertEquals([closing.state, again.state, accepted.value], [
    "fulfilled",
    "fulfilled",
    "ran",
  ]);
  assertEquals(await pool.results(), fulfilled("submitted"));
});

Deno.test("TaskPool may be closed by a task, or by a listener on a task's signal", async () => {
  const first = new TaskPool({ concurrency: 1 });
  assertEquals(await first.run(() => (first.close(), 1)), 1);
  await first.close();

  const second = new TaskPool({ concurrency: 1 });
  const controller = new AbortController();
  const calls = range(2).map(() =>
    watch(second.run(({ signal }) =>
      new Promise((resolve) => {
        signal.onabort = () => resolve(void second.close());
      }), { signal: controller.signal }))
  );
  controller.abort("stop");
  await second.close();
  assertEquals(calls.map((call) => call.reason), ["stop", "stop"]);
  assertEquals(second.finished, 1);
});

Deno.test("TaskPool saves up no starts of its rateLimiter while it waits for a slot", async () => {
  using clock = new FakeClock();
  const rateLimiter = new RateLimiter({ limit: 1, interval: 100 });
  const pool = new TaskPool({ concurrency: 1, rateLimiter });
  const gate = new Gate<void>();
  const starts: number[] = [];
  pool.run(gate.fn);
  range(3).forEach(() => pool.run(() => starts.push(clock.now)));
  await clock.advance(1000);
  gate.at(0).resolve();
  await clock.advance(1000);
  assertEquals(starts, [1000, 1100, 1200]);
});

Deno.test("TaskPool leaves its rateLimiter's line when no task could start", async () => {
  using clock = new FakeClock();
  const rateLimiter = new RateLimiter({ limit: 1, interval: 100 });
  const pool = new TaskPool({ concurrency: 2, capacity: 0, rateLimiter });
  const gate = new Gate();
  assertEquals(range(2).map(() => pool.trySubmit(gate.fn)), [true, false]);
  const controller = new AbortController();
  watch(pool.run(gate.fn, { signal: controller.signal }));
  const waiting = [rateLimiter.waiting];
  for (
    const change of [
      () => pool.concurrency = 1,
      () => pool.concurrency = 2,
      () => controller.abort(),
    ]
  ) {
    change();
    waiting.push(rateLimiter.waiting);
  }
  assertEquals([waiting, clock.pending], [[1, 0, 1, 0], 0]);
  await clock.advance(100);
  assertEquals([rateLimiter.available, gate.calls.length], [1, 1]);
});

Deno.test("TaskPool takes turns with others that share its rateLimiter", async () => {
  using clock = new FakeClock();
  const rateLimiter = new RateLimiter({ limit: 1, interval: 10 });
  const starts: string[] = [];
  for (const name of "ab") {
    const pool = new TaskPool({ concurrency: 8, rateLimiter });
    range(3).forEach(() => pool.run(() => starts.push(name + clock.now)));
  }
  await clock.advance(100);
  assertEquals(starts, ["a0", "a10", "b20", "a30", "b40", "b50"]);
});

Deno.test("TaskPool refuses bad input", async () => {
  const create = (options: object) => () =>
    new TaskPool({ concurrency: 1, ...options });
  assertThrows(() => new TaskPool(4 as never), TypeError, "options must");
  assertThrows(create({ concurrency: 0 }), RangeError, "concurrency must");
  assertThrows(create({ capacity: -1 }), RangeError, "capacity must");
  assertThrows(create({ rateLimiter: {} }), TypeError, "rateLimiter must");
  const pool = create({})();
  const promise = Promise.resolve() as never;
  await assertRejects(() => pool.run(promise), TypeError, "task must");
  await assertRejects(() => pool.submit(promise), TypeError, "task must");
  await assertRejects(() => pool.run(() => 1, { timeout: NaN }), RangeError);
  const signal = AbortSignal.abort();
  await assertRejects(() => pool.results({ signal }), DOMException);
  await assertRejects(() => pool.idle({ signal }), DOMException);
  assertEquals(counts(pool), [0, 0, 0, 0]);
});
