import { assertEquals, assertRejects } from "@std/assert";
import { errorName, Gate } from "../../_testing/gate.ts";
import { range } from "../../_testing/seeded.ts";
import { FakeClock, settle, watch } from "../../_testing/testing.ts";
import { ClosedError } from "../resource_pool.ts";
import { counts, numbers } from "./numbers_testing.ts";

Deno.test("ResourcePool keeps min resources from its first use, and makes none before", async () => {
  const { pool } = numbers({ min: 3, max: 9 });
  await settle();
  assertEquals(pool.size, 0);
  const leases = await Promise.all([pool.acquire(), pool.acquire()]);
  await settle();
  assertEquals(counts(pool), { size: 3, idle: 1, waiting: 0 });
  for (const lease of leases) lease.discard();
  await settle();
  assertEquals(counts(pool), { size: 3, idle: 3, waiting: 0 });
  await pool.close();
  await settle();
  assertEquals(pool.size, 0);
});

Deno.test("ResourcePool refills within max", async () => {
  const destroy = new Gate<void, number>();
  const { pool } = numbers({ min: 1, destroy: destroy.fn });
  (await pool.acquire()).discard();
  await settle();
  assertEquals(counts(pool), { size: 1, idle: 0, waiting: 0 });
  destroy.at(0).resolve();
  await settle();
  assertEquals(counts(pool), { size: 1, idle: 1, waiting: 0 });
});

Deno.test("ResourcePool.ready() waits until min resources are made, lent or not", async () => {
  const create = new Gate<number>();
  const { pool } = numbers({ create: create.fn, min: 2, max: 4 });
  const ready = watch(pool.ready());
  await settle();
  create.at(0).resolve(0);
  await settle();
  await pool.acquire();
  assertEquals(ready.state, "pending");
  create.at(1).resolve(1);
  await settle();
  assertEquals([ready.state, create.calls.length], ["fulfilled", 2]);
  await pool.ready();
});

Deno.test("ResourcePool.ready() makes nothing without min, or when it is refused", async () => {
  const { pool } = numbers();
  await pool.ready();
  await pool.close();
  await assertRejects(() => pool.ready(), ClosedError);
  const other = numbers({ min: 1 }).pool;
  await assertRejects(() => other.ready({ signal: AbortSignal.abort() }));
  await settle();
  assertEquals([pool.size, other.size], [0, 0]);
});

Deno.test("ResourcePool backs off from failed refills, one at a time, and starts afresh after a success", async () => {
  using clock = new FakeClock();
  let down = true;
  const times: number[] = [];
  const { pool, errors } = numbers({
    create: () => (times.push(clock.now), down ? Promise.reject("down") : 0),
    min: 3,
    max: 3,
  });
  const ready = watch(pool.ready());
  await clock.advance(12_000);
  assertEquals(
    times.splice(0),
    [0, 0, 0, 100, 300, 700, 1500, 3100, 6300, 11_300],
  );
  assertEquals([ready.state, errors.length], ["pending", 10]);
  down = false;
  await clock.advance(5000);
  assertEquals(times.splice(0), [16_300, 16_300, 16_300]);
  assertEquals([ready.state, clock.pending], ["fulfilled", 0]);
  down = true;
  (await pool.acquire()).discard();
  await clock.advance(100);
  assertEquals(times, [17_000, 17_100]);
  await pool.close();
  assertEquals(clock.pending, 0);
});

Deno.test("ResourcePool keeps the process alive between refills only while ready() waits", async () => {
  using clock = new FakeClock();
  const { pool } = numbers({ create: () => Promise.reject("down"), min: 1 });
  await assertRejects(() => pool.acquire());
  await settle();
  assertEquals([clock.pending, clock.keepingAlive], [1, 0]);
  const controller = new AbortController();
  watch(pool.ready({ signal: controller.signal }));
  await clock.advance(1000);
  assertEquals(clock.keepingAlive, 1);
  controller.abort();
  assertEquals([clock.pending, clock.keepingAlive], [1, 0]);
  const ready = watch(pool.ready());
  await pool.close();
  await settle();
  assertEquals([errorName(ready), clock.pending], ["ClosedError", 0]);
});

Deno.test("ResourcePool makes no caller wait out a back-off, or fail with a refill", async () => {
  using clock = new FakeClock();
  const create = new Gate<number>();
  const { pool, errors } = numbers({ create: create.fn, min: 2, max: 2 });
  watch(pool.ready());
  await settle();
  const call = watch(pool.acquire());
  range(2).forEach((index) => create.at(index).reject("down"));
  await settle();
  create.at(2).resolve(2);
  await settle();
  assertEquals([call.value?.value, errors], [2, ["down", "down"]]);
  assertEquals([create.calls.length, clock.now], [4, 0]);
});
