import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { delay } from "@std/async";
import { AsyncLocalStorage } from "node:async_hooks";
import { inspect } from "node:util";
import { FakeClock, listenerCount, watch } from "../../_testing/testing.ts";
import { every, formatDuration, Timer } from "./mod.ts";

Deno.test("Timer gives the elapsed time in units and styles", () => {
  using clock = new FakeClock();
  clock.tick(7);
  const timer = new Timer();
  clock.tick(90_000);
  const units = ["ns", "us", "ms", "s", "m", "h"] as const;
  assertEquals(units.map((unit) => timer.elapsed(unit)), [
    9e10,
    9e7,
    9e4,
    90,
    1.5,
    0.025,
  ]);
  assertEquals([timer.format(), `${timer}`], ["00:01:30.000", "1m30s"]);
  assertEquals([timer.hasElapsed(90_000), timer.hasElapsed(90_001)], [
    true,
    false,
  ]);
  assertEquals([timer.expired, timer.remaining(), clock.pending], [
    false,
    Infinity,
    0,
  ]);
});

Deno.test("Timer leaves paused time out of laps and the deadline", () => {
  using clock = new FakeClock();
  const timer = new Timer({ deadline: 100 });
  clock.tick(10);
  assertEquals(timer.lap(), 10);
  for (const step of ["pause", "pause", "resume", "resume"] as const) {
    timer[step]();
    clock.tick(20);
  }
  assertEquals([timer.lap(), timer.laps, timer.remaining()], [
    40,
    [10, 40],
    50,
  ]);
  clock.tick(60);
  timer.pause();
  assertEquals([timer.expired, timer.remaining()], [true, 0]);
  assertEquals(inspect(timer), "Timer(00:00:00.110, paused)");
  timer.reset();
  clock.tick(1);
  assertEquals([timer.elapsed(), timer.laps, timer.deadline], [1, [], 100]);
});

Deno.test("Timer refuses bad arguments", () => {
  assertThrows(() => new Timer([] as never), TypeError, "received an array");
  assertThrows(() => new Timer(5 as never), TypeError);
  assertThrows(() => new Timer({ deadline: -1 }), RangeError);
  assertThrows(() => new Timer().hasElapsed(NaN), RangeError);
  assertThrows(() => new Timer().elapsed("days" as never), RangeError, "unit");
});

Deno.test("formatDuration() cuts off rather than rounding up", () => {
  for (
    const [ms, clock, short] of [
      [0, "00:00:00.000", "0ms"],
      [999.9, "00:00:00.999", "999ms"],
      [1500, "00:00:01.500", "1.5s"],
      [59_999, "00:00:59.999", "59.99s"],
      [83_000, "00:01:23.000", "1m23s"],
      [3_723_456, "01:02:03.456", "1h2m3s"],
      [360_000_000, "100:00:00.000", "100h0m0s"],
    ] as const
  ) {
    assertEquals([formatDuration(ms), formatDuration(ms, "short")], [
      clock,
      short,
    ]);
  }
  assertThrows(() => formatDuration(-1), RangeError);
  assertThrows(() => formatDuration(1, "long" as never), RangeError, "style");
});

Deno.test("every() keeps its beat, and skips those that fall during a call", async () => {
  using clock = new FakeClock();
  const stop = new AbortController();
  const starts: number[] = [];
  every(10, () => delay(starts.push(clock.now) === 2 ? 25 : 3), {
    signal: stop.signal,
    immediate: true,
  });
  assertEquals(starts, [0]);
  await clock.advance(55);
  stop.abort();
  assertEquals(starts, [0, 10, 40, 50]);
});

Deno.test("every() stops at once, leaving no timer or listener", async () => {
  using clock = new FakeClock();
  for (const [interval, expected] of [[10, 2], [2 ** 32, 0], [Infinity, 0]]) {
    const stop = new AbortController();
    const { signal } = stop;
    let calls = 0;
    let stops = 0;
    const done = watch(
      every(interval!, () => calls++, { signal, onStop: () => stops++ }),
    );
    await clock.advance(25);
    stop.abort();
    assertEquals([clock.pending, listenerCount(signal)], [0, 0]);
    await clock.advance(100);
    assertEquals([calls, stops, done.state], [expected, 1, "fulfilled"]);
  }
});

Deno.test("every() starts no call after an abort, even in the tick of a beat", async () => {
  using clock = new FakeClock();
  const stop = new AbortController();
  const { signal } = stop;
  let calls = 0;
  const done = every(0, () => calls++, { signal });
  clock.tick(0);
  stop.abort();
  await done;
  await every(10, () => calls++, { signal, immediate: true });
  assertEquals(calls, 0);
});

Deno.test("every() lets a running call end before onStop", async () => {
  using clock = new FakeClock();
  const stop = new AbortController();
  const events: unknown[] = [];
  every(10, async ({ signal }) => {
    await delay(5);
    events.push("end");
    signal.throwIfAborted();
  }, {
    signal: stop.signal,
    onError: (error) => events.push(error),
    onStop: () => events.push("stop"),
  });
  await clock.advance(12);
  stop.abort();
  await clock.advance(50);
  assertEquals(events, ["end", "stop"]);
});

Deno.test("every() goes on after a call, or onError, fails", async () => {
  using clock = new FakeClock();
  const stop = new AbortController();
  const { signal } = stop;
  const logged: unknown[] = [];
  const { error } = console;
  console.error = (reason) => logged.push(reason);
  try {
    every(10, () => {
      throw "thrown";
    }, { signal });
    every(11, () => Promise.reject("rejected"), {
      signal,
      onError: (reason) => Promise.reject(`${reason} again`),
    });
    await clock.advance(25);
  } finally {
    console.error = error;
    stop.abort();
  }
  assertEquals(logged, [
    "thrown",
    "rejected again",
    "thrown",
    "rejected again",
  ]);
});

Deno.test("every() rejects bad arguments", async () => {
  const signal = AbortSignal.abort();
  const fn = () => {};
  await assertRejects(() => every(-1, fn, { signal }), RangeError, "interval");
  await assertRejects(() => every(1, 1 as never, { signal }), TypeError, "fn");
  await assertRejects(() => every(1, fn, {} as never), TypeError, "signal");
  await assertRejects(
    () => every(1, fn, { signal, onStop: 1 as never }),
    TypeError,
    "onStop",
  );
});

Deno.test("every() runs each callback in its caller's async context, whoever aborts", async () => {
  const storage = new AsyncLocalStorage<string>();
  const controller = new AbortController();
  const seen: unknown[] = [];
  const note = () => seen.push(storage.getStore());
  const twice = Promise.withResolvers<void>();
  const fail = () => {
    if (note() > 2) twice.resolve();
    throw new Error("failed");
  };
  const options = { signal: controller.signal, onError: note, onStop: note };
  const done = storage.run("caller", () => every(1, fail, options));
  await twice.promise;
  storage.run("other", () => controller.abort());
  await done;
  assertEquals(seen, Array(5).fill("caller"));
});
