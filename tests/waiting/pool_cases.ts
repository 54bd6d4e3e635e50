import { assertEquals } from "@std/assert";
import {
  Future,
  KeyedRateLimiter,
  RateLimiter,
  type RateLimiterOptions,
  TaskGroup,
  TaskPool,
  type TaskPoolOptions,
} from "../../pool/mod.ts";
import type { FakeClock } from "../../_testing/testing.ts";
import {
  auditPuts,
  type Cases,
  hit,
  taskRig,
  Turnstile,
  withOptions,
} from "./case.ts";

/** A pool whose one slot is taken by a submitted task, until `gate` lets it go. */
function busyPool(options?: Partial<TaskPoolOptions>) {
  const gate = new Turnstile();
  const pool = new TaskPool({ concurrency: 1, ...options });
  pool.trySubmit(() => gate.pass());
  return { pool, gate, allow: () => gate.open() };
}

/**
 * A limiter with no start left. Its window moves only on `allow`, apart from the
 * clock that drives timeouts, so to the limiter each timer rings early until then.
 */
function spent<L extends { tryAcquire(key: string): boolean }>(
  Limiter: new (options: RateLimiterOptions) => L,
  clock: FakeClock,
) {
  let now = 0;
  performance.now = () => now;
  const limiter = new Limiter({ limit: 1, interval: 1 });
  limiter.tryAcquire("key");
  function allow() {
    now++;
    clock.tick(1);
  }
  return { limiter, allow };
}

export const poolCases: Cases = {
  "TaskPool.run in the line": {
    serves: "all",
    setUp() {
      const { pool, allow } = busyPool();
      return {
        ...taskRig(allow, (task, wait) => pool.run(task, wait)),
        waiting: () => pool.queued,
      };
    },
  },
  "TaskPool.run waiting for room": {
    serves: "all",
    setUp() {
      const { pool, allow } = busyPool({ capacity: 0 });
      return {
        ...taskRig(allow, (task, wait) => pool.run(task, wait)),
        waiting: () => pool.waiting,
        closable: pool,
      };
    },
  },
  "TaskPool.run waiting for the rate limiter": {
    serves: "one",
    polls: true,
    setUp(clock) {
      const { limiter, allow } = spent(RateLimiter, clock);
      const pool = new TaskPool({ concurrency: 1, rateLimiter: limiter });
      return {
        ...taskRig(allow, (task, wait) => pool.run(task, wait)),
        waiting: () => pool.queued,
      };
    },
  },
  "TaskPool.run in a paused pool, with a priority": {
    serves: "all",
    setUp() {
      const pool = new TaskPool({ concurrency: 3 });
      pool.pause();
      return {
        ...taskRig(
          () => pool.resume(),
          (task, wait) => pool.run(task, withOptions(wait, { priority: 1 })),
        ),
        waiting: () => pool.queued,
      };
    },
  },
  "TaskPool.submit": {
    serves: "one",
    setUp() {
      const { pool, gate } = busyPool({ capacity: 0 });
      const task = (id: number) => () => gate.pass().then(() => id);
      return {
        call: (id, wait) => pool.submit(task(id), wait),
        tryCall: (id) => hit(pool.trySubmit(task(id))),
        allow: () => gate.letOne(),
        async audit(served) {
          gate.open();
          const results = await pool.results() as PromiseFulfilledResult<
            number
          >[];
          auditPuts(results.map(({ value }) => value), served);
        },
        waiting: () => pool.waiting,
        closable: pool,
      };
    },
  },
  "TaskPool.results": {
    serves: "all",
    setUp() {
      const { pool, allow } = busyPool();
      return {
        call: (_, wait) => pool.results(wait),
        allow,
        async audit(served) {
          allow();
          const results = [
            ...served.flatMap(({ value }) => value),
            ...await pool.results(),
          ];
          assertEquals(results.length, 1);
        },
      };
    },
  },
  "TaskPool.idle": {
    serves: "all",
    setUp() {
      const { pool, allow } = busyPool();
      return { call: (_, wait) => pool.idle(wait), allow };
    },
  },
  "TaskPool.close": {
    serves: "all",
    setUp() {
      const { pool, allow } = busyPool();
      return { call: (_, wait) => pool.close(wait), allow };
    },
  },
  "TaskPool.map": {
    serves: "all",
    setUp() {
      const { pool, allow } = busyPool();
      return {
        ...taskRig(allow, async (task, wait) => {
          for await (
            const result of pool.map([0], (_, context) => task(context), wait)
          ) return result;
          throw new Error("The results ended early");
        }),
        waiting: () => pool.queued,
      };
    },
  },
  "RateLimiter.acquire": {
    serves: "one",
    polls: true,
    setUp(clock) {
      const { limiter, allow } = spent(RateLimiter, clock);
      return {
        call: (_, wait) => limiter.acquire(wait),
        tryCall: () => hit(limiter.tryAcquire()),
        allow,
        waiting: () => limiter.waiting,
      };
    },
  },
  "RateLimiter.run": {
    serves: "one",
    polls: true,
    setUp(clock) {
      const { limiter, allow } = spent(RateLimiter, clock);
      return {
        ...taskRig(allow, (task, wait) => limiter.run(task, wait)),
        waiting: () => limiter.waiting,
      };
    },
  },
  "KeyedRateLimiter.acquire": {
    serves: "one",
    polls: true,
    setUp(clock) {
      const { limiter, allow } = spent(KeyedRateLimiter<string>, clock);
      return {
        call: (_, wait) => limiter.acquire("key", wait),
        tryCall: () => hit(limiter.attempt("key").allowed),
        allow,
      };
    },
  },
  "KeyedRateLimiter.run": {
    serves: "one",
    polls: true,
    setUp(clock) {
      const { limiter, allow } = spent(KeyedRateLimiter<string>, clock);
      return taskRig(allow, (task, wait) => limiter.run("key", task, wait));
    },
  },
  "Future.get": {
    serves: "all",
    setUp() {
      const gate = new Turnstile();
      const future = new Future(() => gate.pass());
      return { call: (_, wait) => future.get(wait), allow: () => gate.open() };
    },
  },
  "TaskGroup.wait": {
    serves: "all",
    setUp() {
      const gate = new Turnstile();
      const group = new TaskGroup();
      group.add(() => gate.pass());
      return { call: (_, wait) => group.wait(wait), allow: () => gate.open() };
    },
  },
};
