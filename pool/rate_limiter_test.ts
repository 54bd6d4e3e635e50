import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { range } from "../_testing/seeded.ts";
import {
  FakeClock,
  listenerCount,
  settle,
  watch,
} from "../_testing/testing.ts";
import { errorName, Gate, throwing } from "../_testing/gate.ts";
import { RateLimiter } from "./rate_limiter.ts";

Deno.test("RateLimiter lets no burst through at the edge of a window", async () => {
  using clock = new FakeClock();
  const limiter = new RateLimiter({ limit: 3, interval: 100 });
  const starts: number[] = [];
  const start = () => limiter.run(() => starts.push(clock.now));
  start();
  await clock.advance(99);
  range(7).forEach(start);
  assertEquals([limiter.available, limiter.waiting], [0, 5]);
  await clock.advance(1000);
  assertEquals(starts, [0, 99, 99, 100, 199, 199, 200, 299]);
  assertEquals([limiter.available, clock.pending], [3, 0]);
  assertEquals([limiter.limit, limiter.interval], [3, 100]);
});

Deno.test("RateLimiter holds when its timer rings early or late", async () => {
  using clock = new FakeClock();
  const limiter = new RateLimiter({ limit: 1, interval: 100 });
  let skew = 0;
  performance.now = () => clock.now + skew;
  const starts: number[] = [];
  range(4).forEach(() => limiter.run(() => starts.push(performance.now())));
  skew = -1;
  await clock.advance(101);
  assertEquals(starts, [0, 100]);
  skew = 499;
  await clock.advance(1000);
  assertEquals(starts, [0, 100, 700, 800]);
});

Deno.test("RateLimiter keeps to its rate on the real clock", async () => {
  const limiter = new RateLimiter({ limit: 2, interval: 2.5 });
  const began = performance.now();
  await Promise.all(range(10).map(() => limiter.acquire()));
  assert(performance.now() - began >= 10);
});

Deno.test("RateLimiter lets no newcomer overtake a waiter whose timer is late", async () => {
  using clock = new FakeClock();
  const limiter = new RateLimiter({ limit: 1, interval: 100 });
  assertEquals([limiter.tryAcquire(), limiter.tryAcquire()], [true, false]);
  const first = watch(limiter.acquire());
  clock.now = 150;
  assertEquals([limiter.tryAcquire(), limiter.available], [false, 0]);
  const second = watch(limiter.acquire());
  await clock.advance(0);
  assertEquals([first.state, second.state], ["fulfilled", "pending"]);
  await clock.advance(100);
  assertEquals(second.state, "fulfilled");
});

Deno.test("RateLimiter uses no start for a cancelled call, and leaves no timer or listener", async () => {
  using clock = new FakeClock();
  const limiter = new RateLimiter({ limit: 1, interval: 100 });
  await assertRejects(() => limiter.acquire({ signal: AbortSignal.abort() }));
  await limiter.acquire();
  const controller = new AbortController();
  const gate = new Gate();
  const aborted = watch(limiter.run(gate.fn, { signal: controller.signal }));
  const timedOut = watch(limiter.acquire({ timeout: 50 }));
  controller.abort("stop");
  await clock.advance(50);
  assertEquals([aborted.reason, errorName(timedOut)], ["stop", "TimeoutError"]);
  assertEquals([clock.pending, listenerCount(controller.signal)], [0, 0]);
  await clock.advance(50);
  assertEquals([gate.calls.length, limiter.available], [0, 1]);
});

Deno.test("RateLimiter.run() tells a started task of its cancellation", async () => {
  const limiter = new RateLimiter({ limit: 1, interval: 100 });
  const controller = new AbortController();
  const gate = new Gate();
  const call = watch(limiter.run(gate.fn, { signal: controller.signal }));
  controller.abort("stop");
  gate.at(0).reject(new Error("late, and heard by nobody"));
  await settle();
  assertEquals(call.reason, "stop");
  assertEquals(gate.at(0).argument.signal.reason, "stop");
});

Deno.test("RateLimiter.run() goes on past tasks that throw, hang or call back in", async () => {
  using clock = new FakeClock();
  const limiter = new RateLimiter({ limit: 2, interval: 10 });
  const calls = [
    limiter.run(throwing("thrown")),
    limiter.run(new Gate().fn),
    limiter.run(() => limiter.run(() => clock.now)),
    limiter.run(() => clock.now),
  ].map(watch);
  await clock.advance(100);
  assertEquals(calls, [
    { state: "rejected", reason: "thrown" },
    { state: "pending" },
    { state: "fulfilled", value: 20 },
    { state: "fulfilled", value: 10 },
  ]);
});

Deno.test("RateLimiter refuses bad input", async () => {
  const create = (limit: unknown, interval: unknown) => () =>
    new RateLimiter({ limit, interval } as never);
  for (const limit of [0, 1.5, Infinity]) {
    assertThrows(create(limit, 1), RangeError, "limit must");
  }
  for (const interval of [0, -1, NaN, Infinity]) {
    assertThrows(create(1, interval), RangeError, "interval must");
  }
  assertThrows(create(1, "1"), TypeError, "interval must");
  const limiter = create(1, 1000)();
  await assertRejects(() => limiter.run(1 as never), TypeError, "fn must");
  await assertRejects(() => limiter.run(() => 1, { timeout: -1 }), RangeError);
  assertEquals(limiter.available, 1);
});

Deno.test("RateLimiter.limit takes effect at once, over the starts already made", async () => {
  using clock = new FakeClock();
  const limiter = new RateLimiter({ limit: 1, interval: 100 });
  const starts: number[] = [];
  range(5).forEach(() => limiter.run(() => starts.push(clock.now)));
  await clock.advance(10);
  limiter.limit = 3;
  await clock.advance(10);
  limiter.limit = 1;
  await clock.advance(1000);
  assertEquals(starts, [0, 10, 10, 110, 210]);
  assertThrows(() => limiter.limit = 0, RangeError, "limit must");
  assertEquals([limiter.limit, limiter.available], [1, 1]);
});

Deno.test("RateLimiter.run() counts a start from when it really begins", async () => {
  using clock = new FakeClock();
  const limiter = new RateLimiter({ limit: 1, interval: 100 });
  const starts: number[] = [];
  range(3).forEach(() => limiter.run(() => starts.push(clock.now)));
  clock.tick(100);
  clock.now += 50;
  await clock.advance(1000);
  assertEquals(starts, [0, 150, 250]);
});

Deno.test("RateLimiter.run() passes on a start that was granted just before an abort", async () => {
  using clock = new FakeClock();
  const limiter = new RateLimiter({ limit: 1, interval: 100 });
  const controller = new AbortController();
  limiter.tryAcquire();
  const aborted = watch(limiter.run(throwing("ran"), controller));
  const next = watch(limiter.run(() => clock.now));
  clock.tick(100);
  controller.abort("stop");
  await settle();
  assertEquals([aborted.reason, next.value], ["stop", 100]);
});
