import {
  assert,
  assertEquals,
  assertRejects,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import { forbidBlocking, patch } from "../_testing/shared.ts";
import {
  FakeClock,
  listenerCount,
  settle,
  watch,
} from "../_testing/testing.ts";
import { BODY, createShared } from "./shared_buffer.ts";
import { NOT_YET, SharedGate } from "./shared_gate.ts";

/** A stock of tokens, and three handles' gates on it. */
function stock() {
  const words = createShared("SharedMutex", 16);
  const gate = () => new SharedGate(words, BODY);
  const [a, b, giver] = [gate(), gate(), gate()];
  let tokens = 0;
  return {
    a,
    b,
    giver,
    take: () => tokens > 0 ? tokens-- : NOT_YET,
    give(count = 1) {
      tokens += count;
      giver.signal();
    },
    /** Wakes the sleepers, and gives their number. */
    wake: () => Atomics.notify(words, BODY),
  };
}

Deno.test("SharedGate.signal() notifies only when someone waits", async () => {
  const { a, take, give } = stock();
  const { notify } = Atomics;
  let calls = 0;
  using _ = patch(Atomics, "notify", (words: Int32Array, index: number) => {
    calls++;
    return notify(words, index);
  });
  give(0);
  assertEquals(calls, 0);
  const taken = a.park(take, undefined);
  give();
  give(0);
  await taken;
  assertEquals(calls, 1);
});

Deno.test("SharedGate.park() goes on waiting after a wake-up with no change", async () => {
  const { a, take, give, wake } = stock();
  const taken = a.park(take, undefined);
  const outcome = watch(taken);
  for (let woken = 0; woken < 3; woken += wake()) await settle();
  assertEquals(outcome.state, "pending");
  give();
  assertEquals(await taken, 1);
});

Deno.test("SharedGate.park() serves one handle's callers in order", async () => {
  const { a, take, give } = stock();
  const calls = [1, 2, 3].map(() => a.park(take, undefined));
  assertEquals(a.admits(), false);
  give(4);
  assertEquals(a.admits(), true);
  assertEquals(await Promise.all(calls), [4, 3, 2]);
});

Deno.test("SharedGate.park() passes on a wake-up whose waiter was aborted", async () => {
  for (const abortFirst of [true, false]) {
    const { a, b, take, give } = stock();
    const controller = new AbortController();
    const aborted = a.park(take, { signal: controller.signal });
    const other = b.park(take, undefined);
    if (abortFirst) controller.abort();
    give();
    controller.abort();
    await assertRejects(() => aborted, DOMException);
    assertEquals(await other, 1);
  }
});

Deno.test("SharedGate.park() sleeps once for a whole line, and leaves nothing when cancelled", async () => {
  using clock = new FakeClock();
  const { a, take, wake } = stock();
  const { signal } = new AbortController();
  const park = () => watch(a.park(take, { signal, timeout: 5 }));
  const outcomes = Array.from({ length: 100 }, park);
  assertEquals(wake(), 1);
  for (let i = 0; i < 100; i++) {
    outcomes.push(park());
    await clock.advance(5);
  }
  assert(outcomes.every(({ state }) => state === "rejected"));
  assertEquals([wake(), clock.pending, listenerCount(signal)], [0, 0, 0]);
});

Deno.test("SharedGate.wake() leaves other handles a chance before it serves its own", async () => {
  const { a, giver, take, give } = stock();
  const calls = [a.park(take, undefined), giver.park(take, undefined)];
  give();
  assertEquals(giver.empty, false);
  await Promise.race(calls);
  give();
  assertEquals(await Promise.all(calls), [1, 1]);
});

Deno.test("SharedGate.park() polls with backoff where there is no Atomics.waitAsync", async () => {
  using _ = patch(Atomics, "waitAsync", undefined);
  using clock = new FakeClock();
  const { a, take, give } = stock();
  const polls: number[] = [];
  const taken = watch(a.park(() => (polls.push(clock.now), take()), undefined));
  await clock.advance(100);
  assertEquals(polls, [0, 1, 3, 7, 15, 31, 63, 95]);
  give();
  await clock.advance(32);
  assertEquals([taken.value, clock.pending], [1, 0]);
});

Deno.test("SharedGate.park() polls on workerd, whose Atomics.waitAsync leaves the request", async () => {
  using clock = new FakeClock();
  Reflect.set(globalThis, "WebSocketPair", class {});
  try {
    const { a, take, give, wake } = stock();
    const taken = watch(a.park(take, undefined));
    assertEquals(wake(), 0);
    give();
    await clock.advance(1);
    assertEquals([taken.value, clock.pending], [1, 0]);
  } finally {
    Reflect.deleteProperty(globalThis, "WebSocketPair");
  }
});

Deno.test("SharedGate.park() lets timers run while the word never holds still", async () => {
  using clock = new FakeClock();
  const { a, give } = stock();
  const outcome = watch(a.park(() => (give(0), NOT_YET), { timeout: 10 }));
  await clock.advance(10);
  assertEquals([outcome.state, clock.pending], ["rejected", 0]);
});

Deno.test("SharedGate.block() times out, and never early", () => {
  const { a, take } = stock();
  const start = performance.now();
  const block = () => a.block(take, { timeout: 2 });
  assertEquals(assertThrows(block, DOMException).name, "TimeoutError");
  assert(performance.now() - start >= 2);
});

Deno.test("SharedGate.block() stays behind the handle's async waiters", async () => {
  const { a, take, give } = stock();
  const first = a.park(take, undefined);
  give(2);
  assertEquals([a.block(take, undefined), await first], [1, 2]);
});

Deno.test("SharedGate.checkBlocking() names the async twin on a thread that may not block", () => {
  using _ = forbidBlocking();
  assertThrows(
    () => stock().a.checkBlocking("take", undefined),
    TypeError,
    'Cannot takeSync: this thread may not block, so use "await take()"',
  );
});

/** Runs a module in a process of its own, which must end by itself. */
async function printedBy(source: string): Promise<string> {
  const { stdout, stderr, success } = await new Deno.Command(Deno.execPath(), {
    args: ["eval", "--no-config", source],
    env: { NO_COLOR: "1" },
    signal: AbortSignal.timeout(30_000),
  }).output();
  assert(success, new TextDecoder().decode(stderr));
  return new TextDecoder().decode(stdout).trim();
}

const specifier = (path: string) => JSON.stringify(import.meta.resolve(path));

Deno.test("SharedGate.park() holds the process open, and lets it go afterwards", async () => {
  // The only other thing pending is a timer that keeps nothing alive.
  const printed = await printedBy(`
    import { SharedInt32 } from ${specifier("../atomic/shared_number.ts")};
    const flag = SharedInt32.create();
    const later = (act) => Deno.unrefTimer(setTimeout(act, 30));
    later(() => SharedInt32.from(flag.buffer).store(1));
    flag.waitFor(Boolean).then(() => {
      console.log("woken");
      const controller = new AbortController();
      later(() => controller.abort("aborted"));
      flag.waitFor(() => false, { signal: controller.signal }).catch(console.log);
    });`);
  assertEquals(printed, "woken\naborted");
});

Deno.test("The shared structures import where there is no shared memory", async () => {
  const printed = await printedBy(`
    setTimeout; // Deno needs Atomics to load its own timers.
    delete globalThis.SharedArrayBuffer;
    delete globalThis.Atomics;
    await import(${specifier("../queue/mod.ts")});
    await import(${specifier("../ring/mod.ts")});
    const { SharedMutex } = await import(${specifier("../atomic/mod.ts")});
    try { SharedMutex.create(); } catch (error) { console.log(error.message); }`);
  assertStringIncludes(printed, "cross-origin isolation");
});
