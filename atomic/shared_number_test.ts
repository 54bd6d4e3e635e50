import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { FakeClock, settle, watch } from "../_testing/testing.ts";
import { Thread, threads } from "../_testing/thread.ts";
import { JOBS, type Jobs } from "./_shared/jobs_testing.ts";
import { SharedBigInt64, SharedFloat64, SharedInt32 } from "./shared_number.ts";

Deno.test("SharedInt32 shows each change through every handle", () => {
  const ours = SharedInt32.create(5);
  const theirs = SharedInt32.from(ours.buffer);
  assertEquals(theirs.swap(6), 5);
  assertEquals(ours.compareAndSwap(5, 9), false);
  assertEquals(ours.compareAndSwap(6, 7), true);
  assertEquals(theirs.add(-10), -3);
  assertEquals(ours.update((value) => value * 2), -6);
  theirs.store(1);
  assertEquals(Deno.inspect(ours), "SharedInt32(1)");
});

Deno.test("SharedNumber starts at zero, and opens only a buffer of its own kind", () => {
  const big = SharedBigInt64.create();
  assertEquals([big.load(), SharedFloat64.create().load()], [0n, 0]);
  const open = () => SharedFloat64.from(big.buffer);
  assertThrows(open, TypeError, "received that of a SharedBigInt64");
  assertThrows(() => SharedInt32.from(undefined as never), TypeError);
});

Deno.test("SharedNumber.add() wraps an integer around", () => {
  assertEquals(SharedInt32.create(2 ** 31 - 1).add(1), -(2 ** 31));
  assertEquals(SharedBigInt64.create(-(2n ** 63n)).add(-1n), 2n ** 63n - 1n);
});

Deno.test("SharedNumber refuses a value that it cannot hold, and stays as it was", () => {
  const int = SharedInt32.create(1);
  const big = SharedBigInt64.create(1n);
  const float = SharedFloat64.create(1);
  assertThrows(() => SharedInt32.create(0.5), RangeError, "initial");
  assertThrows(() => int.store(2 ** 31), RangeError);
  assertThrows(() => int.add(NaN), RangeError, "delta");
  assertThrows(() => int.compareAndSwap(2 ** 32 + 1, 0), RangeError);
  assertThrows(() => int.compareAndSwap(1, 0.5), RangeError, "next");
  assertThrows(() => int.update(() => 0.5), RangeError, "result of fn");
  assertThrows(() => int.update(1 as never), TypeError, "function");
  assertThrows(() => big.store(2n ** 63n), RangeError);
  assertThrows(() => big.add(1 as never), TypeError, "bigint");
  assertThrows(() => float.store("2" as never), TypeError, "number");
  assertEquals([int.load(), big.load(), float.load()], [1, 1n, 1]);
});

Deno.test("SharedFloat64.compareAndSwap() compares as Object.is does", () => {
  const oddNaN = new Float64Array(BigInt64Array.of(-1n).buffer)[0]!;
  const float = SharedFloat64.create(oddNaN);
  assertEquals(float.add(1), NaN);
  assertEquals(float.compareAndSwap(NaN, -0), true);
  assertEquals(float.compareAndSwap(0, 1), false);
  assertEquals(float.swap(Infinity), -0);
});

Deno.test("SharedNumber.update() calls again when a write came between", () => {
  const int = SharedInt32.create(1);
  const result = int.update((value) => {
    if (value === 1) int.store(10);
    return value + 1;
  });
  assertEquals([result, int.load()], [11, 11]);
});

Deno.test("SharedNumber.waitFor() serves each waiter by its own predicate", async () => {
  const int = SharedInt32.create();
  assertEquals(await int.waitFor((value) => value === 0), 0);
  const late = int.waitFor((value) => value >= 3);
  const passing = int.waitFor((value) => value === 1);
  int.add(1);
  int.add(1);
  assertEquals(await passing, 1);
  SharedInt32.from(int.buffer).compareAndSwap(2, 3);
  assertEquals(await late, 3);
});

Deno.test("SharedNumber.waitFor() survives a predicate that throws, stores or aborts", async () => {
  using clock = new FakeClock();
  const int = SharedInt32.create();
  const controller = new AbortController();
  const { signal } = controller;
  const outcomes = [
    int.waitFor((value) => value === 2),
    int.waitFor((value) => value && JSON.parse("{")),
    int.waitFor((value) => value && (controller.abort(), int.store(2), true)),
    int.waitFor(Boolean, { signal }),
  ].map(watch);
  int.store(1);
  await settle();
  assertEquals(outcomes.map(({ state, value }) => value ?? state), [
    2,
    "rejected",
    1,
    "rejected",
  ]);
  assertEquals(clock.pending, 0);
});

Deno.test("SharedNumber.waitFor() rejects a bad predicate, and a signal that is aborted before it waits", async () => {
  const int = SharedInt32.create();
  await assertRejects(() => int.waitFor(0 as never), TypeError, "predicate");
  const controller = new AbortController();
  const { signal } = controller;
  await assertRejects(() => int.waitFor(() => controller.abort(), { signal }));
  await assertRejects(() => int.waitFor(() => true, { signal }), DOMException);
});

Deno.test("SharedNumber loses no update among three workers", async () => {
  using workers = threads<Jobs>(JOBS, 3);
  const start = SharedInt32.create();
  const int = SharedInt32.create();
  const big = SharedBigInt64.create(2n ** 60n);
  const float = SharedFloat64.create();
  const buffers = { int: int.buffer, big: big.buffer, float: float.buffer };
  const reached = float.waitFor((value) => value >= 60_000);
  await Promise.all(
    workers.map((worker) => worker.run("count", start.buffer, buffers, 20_000)),
  );
  assertEquals([int.load(), big.load() - 2n ** 60n], [120_000, 120_000n]);
  assertEquals(await reached, 60_000);
});

Deno.test("SharedNumber.waitFor() times out while a worker never stops writing", async () => {
  using worker = new Thread<Jobs>(JOBS);
  const counter = SharedBigInt64.create();
  const churning = worker.run("churn", counter.buffer);
  await counter.waitFor((value) => value > 1000n);
  const never = () => counter.waitFor(() => false, { timeout: 5 });
  await assertRejects(never, DOMException, "Timed out");
  counter.store(-10n);
  await churning;
});

Deno.test("SharedNumber.waitFor() judges a change through its own handle at once", async () => {
  const [done, total] = [SharedInt32.create(0), SharedInt32.create(1)];
  const idle = done.waitFor((n) => n === total.load(), { timeout: 1000 });
  done.add(1);
  total.add(1);
  assertEquals(await idle, 1);
});

Deno.test("SharedNumber.waitFor() sees each value that its own handle held before a cancellation", async () => {
  const number = SharedInt32.create();
  const controller = new AbortController();
  const { signal } = controller;
  const waits = [2, 3, 4].map((wanted) =>
    number.waitFor((value) => value === wanted, { signal }).catch(String)
  );
  for (let i = 0; i < 3; i++) number.add(1);
  controller.abort("stop");
  number.add(1);
  assertEquals(await Promise.all(waits), [2, 3, "stop"]);
});
