import {
  assertEquals,
  assertRejects,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import { range, seededRandom } from "../_testing/seeded.ts";
import { FakeClock, SEED, settle, watch } from "../_testing/testing.ts";
import { Atomic } from "./atomic.ts";

const failure = new Error("failed");
function fail(): never {
  throw failure;
}

/** Collects what is passed to `console.error` until disposed. */
function captureErrors(): unknown[] & Disposable {
  const { error } = console;
  const logged: unknown[] = [];
  console.error = (value) => logged.push(value);
  return Object.assign(logged, {
    [Symbol.dispose]: () => void (console.error = error),
  });
}

Deno.test("Atomic loads, stores and swaps, and serves as a one-value slot", () => {
  const slot = new Atomic<string | undefined>(undefined);
  slot.store("job");
  assertEquals(slot.load(), "job");
  assertEquals(Deno.inspect(new Atomic(5)), "Atomic(1) [ 5 ]");
  assertEquals([slot.swap(undefined), slot.swap(undefined)], [
    "job",
    undefined,
  ]);
});

Deno.test("Atomic.compareAndSwap() compares with Object.is, or with equals", () => {
  const number = new Atomic(NaN);
  assertEquals([number.compareAndSwap(NaN, 0), number.compareAndSwap(-0, 1)], [
    true,
    false,
  ]);
  assertEquals(number.load(), 0);
  const user = new Atomic({ id: 1 }, { equals: (a, b) => a.id === b.id });
  assertEquals(user.compareAndSwap({ id: 1 }, { id: 2 }), true);
  assertEquals(user.load(), { id: 2 });
});

Deno.test("Atomic refuses arguments of the wrong type", async () => {
  assertThrows(
    () => new Atomic(0, null as never),
    TypeError,
    "options must be an object",
  );
  assertThrows(
    () => new Atomic(0, { equals: 1 as never }),
    TypeError,
    "equals must be a function",
  );
  const atomic = new Atomic(0);
  assertThrows(
    () => atomic.update(1 as never),
    TypeError,
    "fn must be a function",
  );
  assertThrows(
    () => atomic.subscribe(1 as never),
    TypeError,
    "listener must be a function",
  );
  await assertRejects(
    () => atomic.updateAsync(1 as never),
    TypeError,
    "fn must be a function",
  );
  await assertRejects(
    () => atomic.waitFor(1 as never),
    TypeError,
    "predicate must be a function",
  );
});

Deno.test("Atomic.update() stores the result, and nothing if fn throws", () => {
  const atomic = new Atomic(1);
  assertEquals(atomic.update((n) => n + 1), 2);
  assertStrictEquals(assertThrows(() => atomic.update(fail)), failure);
  assertEquals(atomic.load(), 2);
});

Deno.test("Atomic does not overwrite a write made from inside fn or equals", () => {
  const atomic: Atomic<number> = new Atomic(0, {
    equals: () => atomic.swap(7) >= 0,
  });
  const message = "written from inside the callback";
  assertThrows(() => atomic.update(() => atomic.swap(5)), TypeError, message);
  assertEquals(atomic.load(), 5);
  assertThrows(() => atomic.compareAndSwap(5, 6), TypeError, message);
  assertEquals(atomic.load(), 7);
});

Deno.test("Atomic.updateAsync() runs updates one at a time, in order, and goes on after a failure", async () => {
  const atomic = new Atomic("");
  const append = (letter: string) => async (text: string) => {
    await settle();
    return text + letter;
  };
  const results = await Promise.allSettled(
    [append("a"), fail, () => Promise.reject(failure), append("b")].map((fn) =>
      atomic.updateAsync(fn)
    ),
  );
  assertEquals(
    results.map((r) => r.status === "fulfilled" ? r.value : r.reason),
    ["a", failure, failure, "ab"],
  );
});

Deno.test("Atomic.updateAsync() runs again after a plain write, even one that was undone", async () => {
  const atomic = new Atomic(1);
  let runs = 0;
  const update = atomic.updateAsync((n) => (runs++, n * 10));
  atomic.store(2);
  atomic.store(1);
  assertEquals([await update, runs], [10, 2]);
});

Deno.test("Atomic.updateAsync() started by a departing listener still notices the next write", async () => {
  const atomic = new Atomic(0);
  const stop = atomic.subscribe(() => {
    stop();
    atomic.updateAsync((n) => n * 10);
  });
  atomic.store(1);
  atomic.store(2);
  await settle();
  assertEquals(atomic.load(), 20);
});

Deno.test("Atomic loses no increment among plain and async updates", async () => {
  const random = seededRandom(SEED);
  const dawdle = async () => {
    while (random() < 0.7) await undefined;
  };
  const atomic = new Atomic(0);
  await Promise.all(
    range(20).map(async () => {
      for (let i = 0; i < 100; i++) {
        await dawdle();
        if (random() < 0.5) atomic.update((n) => n + 1);
        else await atomic.updateAsync((n) => dawdle().then(() => n + 1));
      }
    }),
  );
  assertEquals(atomic.load(), 2000);
});

Deno.test("Atomic.updateAsync() aborted while running rejects at once, tells fn and stores nothing", async () => {
  for (const ending of ["resolve", "reject"] as const) {
    const atomic = new Atomic(0);
    const controller = new AbortController();
    const work = Promise.withResolvers<number>();
    let told: AbortSignal | undefined;
    const first = watch(
      atomic.updateAsync((_, { signal }) => (told = signal, work.promise), {
        signal: controller.signal,
      }),
    );
    const second = watch(atomic.updateAsync((n) => n + 1));
    controller.abort("stop");
    await settle();
    assertEquals([first.reason, told?.reason, second.state], [
      "stop",
      "stop",
      "pending",
    ]);
    work[ending](100);
    await settle();
    assertEquals([second.value, atomic.load()], [1, 1]);
  }
});

Deno.test("Atomic.updateAsync() resolves when a listener aborts it on hearing its write", async () => {
  const atomic = new Atomic(0);
  const controller = new AbortController();
  atomic.subscribe(() => controller.abort());
  assertEquals(
    await atomic.updateAsync(() => 1, { signal: controller.signal }),
    1,
  );
});

Deno.test("Atomic.updateAsync() whose fn always writes can still time out", async () => {
  using clock = new FakeClock();
  const atomic = new Atomic(0);
  const update = watch(
    atomic.updateAsync((n) => atomic.swap(n + 1), { timeout: 5 }),
  );
  await settle();
  clock.tick(5);
  await settle();
  assertEquals([(update.reason as Error).name, clock.pending], [
    "TimeoutError",
    0,
  ]);
  assertEquals(await atomic.updateAsync(() => -1), -1);
});

Deno.test("Atomic.waitFor() sees the present value, a fleeting one, and one changed in place", async () => {
  const atomic = new Atomic([0]);
  assertEquals(await atomic.waitFor(([n]) => n === 0), [0]);
  const fleeting = atomic.waitFor(([n]) => n === 1);
  const grown = atomic.waitFor((list) => list.length > 1);
  atomic.store([1]);
  atomic.store([2]);
  atomic.update((list) => (list.push(3), list));
  assertEquals([await fleeting, await grown], [[1], [2, 3]]);
});

Deno.test("Atomic.waitFor() rejects only the call whose predicate throws", async () => {
  const atomic = new Atomic(0);
  const calls = [fail, (n: number) => n && fail(), (n: number) => n].map((
    predicate,
  ) => watch(atomic.waitFor(predicate)));
  atomic.store(1);
  await settle();
  assertEquals(calls.map((call) => call.reason ?? call.value), [
    failure,
    failure,
    1,
  ]);
});

Deno.test("Atomic.waitFor() survives predicates that write and that abort other calls", async () => {
  const atomic = new Atomic(0);
  assertEquals(await atomic.waitFor((n) => n > 0 || atomic.store(1)), 1);
  const controller = new AbortController();
  const seen: number[] = [];
  const calls = [
    atomic.waitFor((n) => n === 2 && (controller.abort("stop"), true)),
    atomic.waitFor((n) => void seen.push(n), { signal: controller.signal }),
    atomic.waitFor((n) => n === 2),
  ].map(watch);
  atomic.store(2);
  await settle();
  assertEquals(calls.map((call) => call.reason ?? call.value), [2, "stop", 2]);
  assertEquals(seen, [1]);
});

Deno.test("Atomic.subscribe() reports changes until unsubscribed, once for each subscription", () => {
  const atomic = new Atomic(0);
  const seen: number[][] = [];
  const listener = (value: number, previous: number) =>
    seen.push([previous, value]);
  const stop = atomic.subscribe(listener);
  {
    using _again = atomic.subscribe(listener);
    atomic.store(1);
  }
  atomic.store(1);
  atomic.compareAndSwap(1, 2);
  stop();
  stop();
  atomic.store(3);
  assertEquals(seen, [[0, 1], [0, 1], [1, 2]]);
});

Deno.test("Atomic.subscribe() keeps the order of writes that listeners make, at any depth", () => {
  const atomic = new Atomic(0);
  const seen: number[] = [];
  atomic.subscribe((n) => n < 50_000 && atomic.store(n + 1));
  atomic.subscribe((n) => seen.push(n - 1));
  atomic.store(1);
  assertEquals(seen, range(50_000));
});

Deno.test("Atomic shows a newcomer no write from before it came", async () => {
  const atomic = new Atomic(0);
  const seen: number[] = [];
  const stop = atomic.subscribe(() => {
    stop();
    atomic.store(2);
    atomic.store(3);
    atomic.subscribe((n) => seen.push(n));
    atomic.waitFor((n) => n % 2 === 0).then((n) => seen.push(n));
  });
  atomic.subscribe(() => {});
  atomic.store(1);
  atomic.store(4);
  await settle();
  assertEquals(seen, [4, 4]);
});

Deno.test("Atomic.subscribe() logs the errors of listeners and of equals, and tells the rest", async () => {
  using logged = captureErrors();
  const atomic = new Atomic(0, { equals: fail });
  const seen: number[] = [];
  atomic.subscribe(fail);
  atomic.subscribe(() => Promise.reject(failure));
  atomic.subscribe((n) => seen.push(n));
  atomic.store(1);
  await settle();
  assertEquals([[...logged], seen], [[failure, failure, failure], [1]]);
});

Deno.test("Atomic.waitFor() narrows to what a type guard admits", async () => {
  const slot = new Atomic<string | undefined>(undefined);
  const filled: Promise<string> = slot.waitFor((value) => value !== undefined);
  slot.store("here");
  assertEquals(await filled, "here");
});

Deno.test("Atomic announces in order the writes that its listeners' writes cause", () => {
  const cell = new Atomic(0);
  const heard: number[] = [];
  cell.subscribe((value) => {
    heard.push(value);
    if (value >= 512) return;
    cell.store(2 * value);
    cell.store(2 * value + 1);
  });
  cell.store(1);
  cell.store(1024);
  assertEquals(heard, range(1025).slice(1));
});
