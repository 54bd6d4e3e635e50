// WorkerPool's scheduling, stepped with workers that do as the test says.
import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import {
  FakeClock,
  listenerCount,
  SEED,
  settle,
  watch,
} from "../../_testing/testing.ts";
import { READY, RETURN } from "./protocol.ts";
import { ClosedError, WorkerError, WorkerPool } from "../worker_pool.ts";

interface Api {
  echo(value: unknown): unknown;
}

class Puppet extends EventTarget {
  ended = false;
  keepsAlive = true;
  /** The arguments of the calls that it has not answered. */
  readonly inbox: unknown[] = [];
  readonly #started: unknown[];

  constructor(started: unknown[]) {
    super();
    this.#started = started;
  }
  postMessage(message: unknown) {
    const value = (structuredClone(message) as unknown[])[2];
    this.inbox.push(value);
    this.#started.push(value);
  }
  terminate = () => this.ended = true;
  ref = () => this.keepsAlive = true;
  unref = () => this.keepsAlive = false;
  say = (data: unknown) =>
    this.dispatchEvent(new MessageEvent("message", { data }));
  load = () => this.say([READY]);
  reply = () => this.say([RETURN, this.inbox.shift()]);
  fire = (type: string) => this.dispatchEvent(new Event(type));
}

function setUp(size: number) {
  const workers: Puppet[] = [];
  const started: unknown[] = [];
  const pool = new WorkerPool<Api>({
    spawn: () => workers[workers.push(new Puppet(started)) - 1]!,
    size,
  });
  return { pool, workers, started };
}

Deno.test("WorkerPool spawns only what its calls need", async () => {
  const { pool, workers } = setUp(3);
  assertEquals([pool.size, workers.length], [3, 0]);
  const calls = [pool.run("echo", [1]), pool.run("echo", [2])];
  workers[0]!.load();
  assertEquals([workers.length, pool.running, pool.queued], [2, 1, 1]);
  workers[0]!.reply();
  workers[0]!.reply();
  assertEquals(await Promise.all(calls), [1, 2]);
  assertEquals(workers.map((worker) => worker.keepsAlive), [false, false]);
  await pool.close();
});

Deno.test("WorkerPool ignores the user's own messages", async () => {
  const { pool, workers } = setUp(1);
  const call = pool.run("echo", [1]);
  workers[0]!.load();
  for (const data of [null, "progress", [0, 1], {}]) workers[0]!.say(data);
  workers[0]!.reply();
  assertEquals(await call, 1);
  await pool.close();
});

Deno.test("WorkerPool.run() starts none of the calls that one signal aborts", async () => {
  const { pool, workers, started } = setUp(1);
  const controller = new AbortController();
  const { signal } = controller;
  const calls = [1, 2, 3].map((n) => pool.run("echo", [n], { signal }));
  workers[0]!.load();
  controller.abort("stop");
  calls.push(pool.run("echo", [4], { signal }));
  for (const call of calls) {
    assertEquals(await assertRejects(() => call), "stop");
  }
  assertEquals([started, workers.length, workers[0]!.ended], [[1], 1, true]);
});

Deno.test("WorkerPool carries on when one of its workers cannot start", async () => {
  const { pool, workers } = setUp(2);
  const calls = [1, 2, 3].map((n) => pool.run("echo", [n]));
  workers[0]!.load();
  workers[1]!.fire("error");
  for (const _ of calls) workers[0]!.reply();
  assertEquals([await Promise.all(calls), workers.length], [[1, 2, 3], 2]);
  // The next burst tries again.
  const burst = Promise.allSettled([4, 5].map((n) => pool.run("echo", [n])));
  assertEquals(workers.length, 3);
  await Promise.all([pool.terminate(), burst]);
});

Deno.test("WorkerPool gives up on a worker that never calls expose()", async () => {
  using clock = new FakeClock();
  const { pool, workers } = setUp(1);
  const call = pool.run("echo", [1]);
  clock.tick(29_999);
  assertEquals([pool.queued, clock.keepingAlive], [1, 0]);
  clock.tick(1);
  await assertRejects(() => call, WorkerError, "expose() within 30000 ms");
  assertEquals(workers.map((worker) => worker.ended), [true]);
});

Deno.test("WorkerPool.run() rejects when spawn throws or gives no worker", async () => {
  const cause = new Error("no threads");
  const results = [() => ({}), () => {
    throw cause;
  }];
  const pool = new WorkerPool<Api>({
    spawn: () => results.pop()!() as never,
    size: 4,
  });
  const run = () => pool.run("echo", [1]);
  assert((await assertRejects(run, WorkerError)).cause === cause);
  await assertRejects(run, WorkerError, "spawn must return a worker");
});

Deno.test("WorkerPool.run() survives an argument that aborts its own call", async () => {
  const { pool, workers } = setUp(1);
  const controller = new AbortController();
  const value = {
    get field() {
      controller.abort("inside");
      throw new Error("and throws");
    },
  };
  const first = pool.run("echo", [value], { signal: controller.signal });
  const second = pool.run("echo", [2]);
  workers[0]!.load();
  assertEquals(await assertRejects(() => first), "inside");
  workers[1]!.load();
  workers[1]!.reply();
  assertEquals(await second, 2);
  await pool.close();
});

Deno.test("WorkerPool.close() finishes earlier calls and refuses later ones", async () => {
  const { pool, workers } = setUp(1);
  const calls = [1, 2].map((n) => pool.run("echo", [n]));
  const closing = watch(pool.close());
  await assertRejects(() => pool.run("echo", [3]), ClosedError);
  workers[0]!.load();
  workers[0]!.reply();
  await settle();
  assertEquals([pool.closed, closing.state], [true, "pending"]);
  workers[0]!.reply();
  await pool.close();
  assertEquals([await Promise.all(calls), workers[0]!.ended], [[1, 2], true]);
});

Deno.test("WorkerPool.terminate() rejects every call and ends a pending close()", async () => {
  const { pool, workers } = setUp(1);
  const calls = [1, 2].map((n) => pool.run("echo", [n]));
  workers[0]!.load();
  await Promise.all([
    pool.close(),
    pool.terminate(),
    ...calls.map((call) => assertRejects(() => call, ClosedError)),
  ]);
  assertEquals(workers.map((worker) => worker.ended), [true]);
});

Deno.test("WorkerPool refuses bad arguments", async () => {
  const spawn = () => new Puppet([]);
  for (
    const [options, type, message] of [
      [undefined, TypeError, "options"],
      [{ size: 1 }, TypeError, "spawn"],
      [{ spawn, size: 0 }, RangeError, "size"],
      [{ spawn, size: 1, startTimeout: NaN }, RangeError, "startTimeout"],
    ] as const
  ) assertThrows(() => new WorkerPool(options as never), type, message);

  const { pool, workers } = setUp(1);
  for (
    const [message, call] of Object.entries({
      name: pool.run(1 as never, [] as never),
      args: pool.run("echo", "a" as never),
      transfer: pool.run("echo", [1], { transfer: {} as never }),
      timeout: pool.run("echo", [1], { timeout: "1" as never }),
    })
  ) await assertRejects(() => call, TypeError, message);
  assertEquals(workers, []);
});

Deno.test("WorkerPool accounts for every call under any schedule", async () => {
  const action = fc.constantFrom(
    ...["run", "run", "run", "load", "load", "reply", "reply"] as const,
    ...["abort", "tick", "error", "close", "messageerror", "shut"] as const,
  );
  const schedule = fc.array(fc.tuple(action, fc.nat(20)), {
    maxLength: 60,
    size: "max",
  });
  await fc.assert(
    fc.asyncProperty(
      fc.integer({ min: 1, max: 3 }),
      schedule,
      async (size, steps) => {
        using clock = new FakeClock();
        const { pool, workers, started } = setUp(size);
        const live = () => workers.filter((worker) => !worker.ended);
        const controllers: AbortController[] = [];
        const calls = [];
        const answered = new Set<unknown>();
        const reply = (worker: Puppet) => {
          if (worker.inbox.length > 0) answered.add(worker.inbox[0]);
          worker.reply();
        };
        for (const [step, n] of steps) {
          const worker = live()[n % size];
          if (step === "run") {
            const id = controllers.push(new AbortController()) - 1;
            const { signal } = controllers[id]!;
            calls.push(watch(pool.run("echo", [id], { signal, timeout: n })));
          } else if (step === "abort") controllers[n]?.abort();
          else if (step === "tick") clock.tick(n / 4);
          else if (step === "shut") n < 3 && pool.close();
          else if (step === "load") worker?.load();
          else if (step === "reply") worker && reply(worker);
          else worker?.fire(step);

          const busy = pool.queued + pool.running > 0;
          // A replacement is spawned a microtask later, as one of the callers.
          if (live().length === 0) await undefined;
          assert(live().length <= size && (!busy || live().length > 0));
          assert(live().every((each) => each.keepsAlive === busy));
          assertEquals(
            live().flatMap((each) => each.inbox).length,
            pool.running,
          );
        }
        const closing = pool.close();
        for (let worker; (worker = live()[0]); reply(worker)) {
          live().forEach((each) => each.load());
          live().slice(1).forEach(reply);
          if (worker.ended) break;
        }
        await closing;
        await settle();

        assertEquals(
          started,
          [...new Set(started as number[])].sort((a, b) => a - b),
        );
        assertEquals(
          calls.map(({ state, value }) =>
            state === "fulfilled" ? value : state
          ),
          calls.map((_, id) => answered.has(id) ? id : "rejected"),
        );
        assertEquals([clock.pending, live()], [0, []]);
        assert(controllers.every(({ signal }) => listenerCount(signal) === 0));
      },
    ),
    { seed: SEED, numRuns: 300 },
  );
});
