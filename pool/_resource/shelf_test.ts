import { assertEquals } from "@std/assert";
import { Gate } from "../../_testing/gate.ts";
import { range } from "../../_testing/seeded.ts";
import { FakeClock, settle, watch } from "../../_testing/testing.ts";
import { counts, numbers } from "./numbers_testing.ts";

Deno.test("ResourcePool stops at min when it destroys idle resources", async () => {
  using clock = new FakeClock();
  const { pool, destroyed } = numbers({ min: 2, max: 4, idleTimeout: 100 });
  await Promise.all(range(4).map(() => pool.use(settle)));
  await clock.advance(1000);
  assertEquals([destroyed, clock.pending], [[0, 1], 0]);
  assertEquals(await pool.use((id) => id), 3);
});

Deno.test("ResourcePool destroys an idle resource at maxLifetime, and a lent one when it comes back", async () => {
  using clock = new FakeClock();
  const { pool, destroyed } = numbers({ max: 3, maxLifetime: 100 });
  const leases = [];
  for (let i = 0; i < 3; i++) {
    leases.push(await pool.acquire());
    await clock.advance(10);
  }
  leases[2]!.release();
  leases[1]!.release();
  assertEquals(clock.keepingAlive, 0);
  await clock.advance(79);
  assertEquals(destroyed, []);
  await clock.advance(1);
  assertEquals(destroyed, [1]);
  leases[0]!.release();
  assertEquals(destroyed, [1, 0]);
  await pool.close();
  assertEquals([destroyed, clock.pending], [[1, 0, 2], 0]);
});

Deno.test("ResourcePool renews the resources of min at maxLifetime", async () => {
  using clock = new FakeClock();
  const { pool, destroyed } = numbers({ min: 2, max: 2, maxLifetime: 100 });
  await pool.ready();
  await clock.advance(250);
  assertEquals(destroyed, [0, 1, 2, 3]);
  assertEquals(counts(pool), { size: 2, idle: 2, waiting: 0 });
});

Deno.test("ResourcePool lends nothing past maxLifetime when its timer is late", async () => {
  using clock = new FakeClock();
  const { pool, destroyed } = numbers({ maxLifetime: 100 });
  await pool.use(() => {});
  clock.now = 100;
  const lease = await pool.acquire();
  const next = pool.use((id) => id);
  clock.now = 200;
  lease.release();
  assertEquals([lease.value, await next, destroyed], [1, 2, [0, 1]]);
});

Deno.test("ResourcePool does not lend a resource that reached maxLifetime in validate", async () => {
  using clock = new FakeClock();
  const validate = new Gate<boolean, number>();
  const { pool } = numbers({ validate: validate.fn, maxLifetime: 100 });
  await pool.use(() => {});
  const call = watch(pool.use((id) => id));
  await clock.advance(100);
  validate.at(0).resolve(true);
  await settle();
  assertEquals(call.value, 1);
});

Deno.test("ResourcePool lends each resource once with a maxLifetime of 0", async () => {
  const { pool, destroyed } = numbers({ maxLifetime: 0 });
  const lent = await Promise.all(range(3).map(() => pool.use((id) => id)));
  assertEquals([lent, destroyed], [[0, 1, 2], [0, 1, 2]]);
});

/** Fake timers as those of node:test and vitest 2, which move `Date` but not `performance.now()`. */
function clockOfDateAlone() {
  const clock = new FakeClock();
  const { now } = Date;
  Reflect.deleteProperty(performance, "now");
  Date.now = () => clock.now;
  return {
    clock,
    [Symbol.dispose]: () => (Date.now = now, clock[Symbol.dispose]()),
  };
}

Deno.test("ResourcePool expires resources on time under fake timers that leave performance.now alone", async () => {
  const expected = {
    idleTimeout: [[1, 80_000], [0, 90_000]],
    maxLifetime: [[0, 60_000], [1, 80_000]],
  };
  for (const [option, times] of Object.entries(expected)) {
    using faked = clockOfDateAlone();
    const { clock } = faked;
    const destroyed: number[][] = [];
    const { pool } = numbers({
      destroy: (id) => destroyed.push([id, clock.now]),
      max: 2,
      [option]: 60_000,
    });
    await pool.use(() => {});
    await clock.advance(20_000);
    const held = await pool.acquire();
    await pool.use(() => {});
    await clock.advance(10_000);
    held.release();
    await clock.advance(100_000);
    assertEquals(destroyed, times);
  }
});
