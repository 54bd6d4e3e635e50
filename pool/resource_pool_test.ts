import { assertEquals, assertRejects } from "@std/assert";
import { range } from "../_testing/seeded.ts";
import {
  FakeClock,
  listenerCount,
  settle,
  watch,
} from "../_testing/testing.ts";
import { errorName, Gate, throwing } from "../_testing/gate.ts";
import { counts, numbers } from "./_resource/numbers_testing.ts";
import { ClosedError, PoolFullError, ResourcePool } from "./resource_pool.ts";

Deno.test("ResourcePool.acquire() creates up to max, then serves callers in order", async () => {
  const { pool } = numbers({ max: 2 });
  const calls = range(4).map(() => watch(pool.acquire()));
  await settle();
  assertEquals(counts(pool), { size: 2, idle: 0, waiting: 2 });
  calls[1]!.value!.release();
  calls[1]!.value!.release();
  const newcomer = watch(pool.acquire());
  await settle();
  assertEquals(calls.map((call) => call.value?.value), [0, 1, 1, undefined]);
  assertEquals(newcomer.state, "pending");
});

Deno.test("ResourcePool lends the resource that came back last", async () => {
  const { pool } = numbers({ max: 3 });
  for (const lease of await Promise.all(range(3).map(() => pool.acquire()))) {
    lease.release();
  }
  using lease = await pool.acquire();
  assertEquals(lease.value, 2);
  assertEquals(counts(pool), { size: 3, idle: 2, waiting: 0 });
});

Deno.test("ResourcePool lends undefined like any resource", async () => {
  const pool = new ResourcePool({ create: () => undefined, max: 1 });
  assertEquals(await pool.use((resource) => [resource]), [undefined]);
  assertEquals(await pool.use((resource) => [resource]), [undefined]);
  await pool.close();
  assertEquals(pool.size, 0);
});

Deno.test("Lease.discard() frees the place only once the resource is destroyed", async () => {
  const destroy = new Gate<void, number>();
  const { pool } = numbers({ destroy: destroy.fn });
  const lease = await pool.acquire();
  const next = watch(pool.acquire());
  lease.discard();
  lease.release();
  await settle();
  assertEquals([next.state, pool.size], ["pending", 1]);
  destroy.at(0).resolve();
  await settle();
  assertEquals([next.value?.value, destroy.calls.length], [1, 1]);
});

Deno.test("ResourcePool rejects one waiter for each failed create, and does not retry", async () => {
  let attempts = 0;
  const { pool, errors } = numbers({
    create: () =>
      ++attempts % 2 ? throwing(attempts)() : Promise.reject(attempts),
  });
  const calls = range(3).map(() => watch(pool.acquire()));
  await settle();
  assertEquals(calls.map((call) => call.reason), [1, 2, 3]);
  assertEquals([attempts, pool.size, errors], [3, 0, []]);
});

Deno.test("ResourcePool gives the resource of a waiter that left to the next, or keeps it", async () => {
  const create = new Gate<number>();
  const { pool } = numbers({ create: create.fn, max: 2 });
  const controller = new AbortController();
  const { signal } = controller;
  const left = range(2).map(() => watch(pool.acquire({ signal })));
  const next = watch(pool.acquire());
  controller.abort("gone");
  create.calls.forEach((call, index) => call.resolve(index));
  await settle();
  assertEquals(left.map((call) => call.reason), ["gone", "gone"]);
  assertEquals([next.value?.value, listenerCount(signal)], [0, 0]);
  assertEquals(counts(pool), { size: 2, idle: 1, waiting: 0 });
});

Deno.test("ResourcePool does not strand later callers behind a hung create", async () => {
  using clock = new FakeClock();
  const create = new Gate<number>();
  const { pool, errors } = numbers({ create: create.fn, max: 2 });
  const first = watch(pool.acquire({ timeout: 10 }));
  await clock.advance(10);
  assertEquals(errorName(first), "TimeoutError");
  const second = pool.acquire();
  create.at(1).resolve(7);
  assertEquals((await second).value, 7);
  create.at(0).reject("too late");
  await settle();
  assertEquals([errors, pool.size], [["too late"], 1]);
});

Deno.test("ResourcePool does not fail a newcomer with the create of a caller that has left", async () => {
  for (const max of [1, 2]) {
    const create = new Gate<number>();
    const { pool, errors } = numbers({ create: create.fn, max });
    const controller = new AbortController();
    watch(pool.acquire({ signal: controller.signal }));
    controller.abort();
    const newcomer = watch(pool.acquire());
    create.at(0).reject("stale");
    await settle();
    create.at(1).resolve(7);
    await settle();
    assertEquals([newcomer.value?.value, errors], [7, ["stale"]]);
    assertEquals(create.calls.length, 2);
  }
});

Deno.test("ResourcePool does not fail a waiter with the create of a caller that was served otherwise", async () => {
  const create = new Gate<number>();
  const { pool, errors } = numbers({ create: create.fn, max: 3 });
  const calls = range(2).map(() => watch(pool.acquire()));
  create.at(1).resolve(1);
  await settle();
  assertEquals(create.calls.length, 2, "the second waits for the first create");
  create.at(0).reject("stale");
  await settle();
  create.at(2).resolve(2);
  await settle();
  assertEquals(calls.map((call) => call.value?.value), [1, 2]);
  assertEquals(errors, ["stale"]);
});

Deno.test("ResourcePool rejects the longest waiter when creates fail out of order", async () => {
  const create = new Gate<number>();
  const { pool, errors } = numbers({ create: create.fn, max: 3 });
  const calls = range(3).map(() => watch(pool.acquire()));
  for (const index of [2, 0, 1]) {
    create.at(index).reject(index);
    await settle();
  }
  assertEquals(calls.map((call) => call.reason), [2, 0, 1]);
  assertEquals([create.calls.length, errors], [3, []]);
});

Deno.test("ResourcePool refuses callers beyond maxWaiting at once, cold or warm", async () => {
  for (const maxWaiting of [0, 2]) {
    const { pool } = numbers({ max: 2, maxWaiting });
    const calls = range(2 + maxWaiting).map(() => watch(pool.acquire()));
    await assertRejects(() => pool.acquire(), PoolFullError, "maxWaiting");
    await settle();
    await assertRejects(() => pool.use(() => {}), PoolFullError);
    assertEquals(counts(pool), { size: 2, idle: 0, waiting: maxWaiting });
    calls[0]!.value!.discard();
    const admitted = watch(pool.acquire());
    await assertRejects(() => pool.acquire(), PoolFullError);
    await settle();
    assertEquals(admitted.state, maxWaiting ? "pending" : "fulfilled");
  }
});

Deno.test("ResourcePool gives the place of a cancelled waiter to a newcomer under maxWaiting", async () => {
  const { pool } = numbers({ maxWaiting: 1 });
  const lease = await pool.acquire();
  const controller = new AbortController();
  watch(pool.acquire({ signal: controller.signal }));
  controller.abort();
  const newcomer = pool.use((id) => id);
  lease.release();
  assertEquals(await newcomer, 0);
});

Deno.test("ResourcePool serves a caller from a release while its create hangs", async () => {
  for (const validate of [undefined, () => true]) {
    const create = new Gate<number>();
    const { pool } = numbers({ create: create.fn, validate, max: 2 });
    const [first, second] = [pool.acquire(), pool.acquire()];
    create.at(0).resolve(5);
    (await first).release();
    assertEquals((await second).value, 5);
  }
});

Deno.test("ResourcePool replaces used resources that validate refuses or fails on", async () => {
  const verdicts = [
    () => true,
    () => false,
    () => Promise.resolve(false),
    throwing("thrown"),
    () => Promise.reject("rejected"),
  ];
  const { pool, destroyed, errors } = numbers({
    validate: () => verdicts.shift()!(),
  });
  const lent = await Promise.all(range(6).map(() => pool.use((id) => id)));
  assertEquals(lent, [0, 0, 1, 2, 3, 4]);
  assertEquals([destroyed, errors], [[0, 1, 2, 3], ["thrown", "rejected"]]);
});

Deno.test("ResourcePool does not strand later callers behind a hung validate", async () => {
  const validate = new Gate<boolean, number>();
  const { pool } = numbers({ validate: validate.fn, max: 2 });
  await pool.use(() => {});
  const controller = new AbortController();
  watch(pool.acquire({ signal: controller.signal }));
  controller.abort();
  assertEquals((await pool.acquire()).value, 1);
  validate.at(0).resolve(true);
  await settle();
  assertEquals(counts(pool), { size: 2, idle: 1, waiting: 0 });
});

Deno.test("ResourcePool.use() releases the resource however fn ends", async () => {
  const { pool } = numbers();
  assertEquals(await assertRejects(() => pool.use(throwing("a"))), "a");
  assertEquals(
    await assertRejects(() => pool.use(() => Promise.reject("b"))),
    "b",
  );
  assertEquals(await pool.use((id) => id), 0);
  assertEquals(counts(pool), { size: 1, idle: 1, waiting: 0 });
});

Deno.test("ResourcePool.use() keeps the resource out until a cancelled fn ends", async () => {
  const { pool } = numbers();
  const controller = new AbortController();
  const { signal } = controller;
  const work = new Gate();
  const calls = range(2).map(() =>
    watch(pool.use((_, context) => work.fn(context), { signal }))
  );
  await settle();
  const next = watch(pool.acquire());
  controller.abort("stop");
  await settle();
  assertEquals(calls.map((call) => call.reason), ["stop", "stop"]);
  assertEquals(work.at(0).argument.signal.reason, "stop");
  assertEquals(next.state, "pending");
  work.at(0).reject("heard by nobody");
  await settle();
  assertEquals([next.value?.value, work.calls.length], [0, 1]);
});

Deno.test("ResourcePool.use() does not start fn with a lease that its own abort released", async () => {
  const { pool } = numbers();
  const controller = new AbortController();
  const { signal } = controller;
  const lease = await pool.acquire();
  signal.addEventListener("abort", () => lease.release());
  const work = new Gate<void, number>();
  const call = watch(pool.use(work.fn, { signal }));
  controller.abort("stop");
  await settle();
  assertEquals([call.reason, work.calls.length, pool.idle], ["stop", 0, 1]);
});

Deno.test("ResourcePool destroys what has been idle for idleTimeout, on a background timer", async () => {
  using clock = new FakeClock();
  const { pool, destroyed } = numbers({ max: 3, idleTimeout: 100 });
  for (const lease of await Promise.all(range(3).map(() => pool.acquire()))) {
    lease.release();
    await clock.advance(10);
  }
  assertEquals([clock.pending, clock.keepingAlive], [1, 0]);
  const held = await pool.acquire();
  await clock.advance(79);
  assertEquals(destroyed, [0]);
  await clock.advance(1000);
  assertEquals([destroyed, clock.pending], [[0, 1], 0]);
  held.release();
  await pool.close();
  assertEquals([destroyed, clock.pending], [[0, 1, 2], 0]);
});

Deno.test("ResourcePool lends nothing past idleTimeout when its timer is late", async () => {
  using clock = new FakeClock();
  const { pool, destroyed } = numbers({ idleTimeout: 100 });
  await pool.use(() => {});
  clock.now = 5000;
  assertEquals([await pool.use((id) => id), destroyed], [1, [0]]);
});

Deno.test("ResourcePool.close() rejects waiters, waits for leases, and destroys each resource once", async () => {
  const { pool, destroyed } = numbers({ max: 2 });
  const [a, b] = await Promise.all([pool.acquire(), pool.acquire()]);
  const waiter = watch(pool.acquire());
  const closing = watch(pool.close());
  const again = watch(pool[Symbol.asyncDispose]());
  await assertRejects(() => pool.acquire(), ClosedError, "pool is closed");
  await assertRejects(() => pool.use(() => 1), ClosedError);
  b.release();
  await settle();
  assertEquals([errorName(waiter), closing.state, again.state], [
    "ClosedError",
    "pending",
    "pending",
  ]);
  a.discard();
  await settle();
  assertEquals([closing.state, destroyed], ["fulfilled", [1, 0]]);
  assertEquals([pool.closed, pool.size, again.state], [true, 0, "fulfilled"]);
});

Deno.test("ResourcePool.close() aborts creations, and destroys those that succeed anyway", async () => {
  const create = new Gate<number>();
  const { pool, destroyed, errors } = numbers({ create: create.fn, max: 2 });
  range(2).forEach(() => watch(pool.acquire()));
  const closing = pool.close();
  assertEquals(errorName(create.at(0).argument.signal), "ClosedError");
  create.at(0).reject(create.at(0).argument.signal.reason);
  create.at(1).resolve(9);
  await closing;
  assertEquals([destroyed, errors], [[9], []]);
});

Deno.test("ResourcePool logs the errors of destroy without onError, and those of onError", async () => {
  const logged: unknown[] = [];
  const { error } = console;
  console.error = (value) => logged.push(value);
  try {
    for (const onError of [undefined, throwing("onError failed")]) {
      const { pool } = numbers({ destroy: throwing("not destroyed"), onError });
      await pool.use(() => {});
      await pool.close();
      await settle();
    }
  } finally {
    console.error = error;
  }
  assertEquals(logged, ["not destroyed", "onError failed"]);
});

Deno.test("ResourcePool stays within max when callbacks call back in", async () => {
  const inner: Promise<unknown>[] = [];
  let live = 0;
  let peak = 0;
  const again = () => inner.length < 30 && inner.push(pool.use(() => {}));
  const pool: ResourcePool<number> = new ResourcePool({
    create: () => (again(), peak = Math.max(peak, ++live)),
    validate: () => (again(), inner.length % 2 === 0),
    destroy: () => (again(), live--),
    max: 3,
  });
  await pool.use(again);
  await settle();
  await Promise.all(inner);
  await pool.close();
  assertEquals([inner.length, peak, live], [30, 3, 0]);
});

Deno.test("ResourcePool may be closed from its own callbacks", async () => {
  const { pool, destroyed }: ReturnType<typeof numbers> = numbers({
    create: () => (pool.close(), 4),
  });
  await assertRejects(() => pool.acquire(), ClosedError);
  await pool.close();
  assertEquals(destroyed, [4]);
});

Deno.test("ResourcePool refuses bad calls", async () => {
  const { pool } = numbers();
  await assertRejects(() => pool.use(1 as never), TypeError, "fn must");
  await assertRejects(() => pool.acquire({ timeout: -1 }), RangeError);
  await assertRejects(() => pool.acquire({ signal: AbortSignal.abort() }));
  assertEquals(pool.size, 0);
  await pool.close();
});
