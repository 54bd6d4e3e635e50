// The contract that it shares with RedisMutex, and the faults of their one core, are in mutex_test.ts.
import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { redisTest } from "../_testing/redis/register.ts";
import { stage } from "../_testing/redis/stage.ts";
import { until } from "../_testing/redis/until.ts";
import { ClosedError, RedisSemaphore } from "./mod.ts";

Deno.test("RedisSemaphore refuses bad arguments, and calls once it is closed", async () => {
  const link = { send: () => Promise.reject(new Error("ERR sent")) };
  for (const permits of [0, 1.5, NaN]) {
    assertThrows(() => new RedisSemaphore(link, "a", permits), RangeError);
  }
  const semaphore = new RedisSemaphore(link, "a", 2);
  await assertRejects(() => semaphore.acquire({ permits: 0 }), RangeError);
  await assertRejects(() => semaphore.tryAcquire(1 as never), TypeError);
  await assertRejects(() => semaphore.resize(0), RangeError);
  await semaphore.close();
  await assertRejects(() => semaphore.resize(1), ClosedError);
  await assertRejects(() => semaphore.run(() => {}), ClosedError);
});

redisTest(
  "RedisSemaphore.resize() that is sent again does not undo a later one",
  async () => {
    await using scene = await stage("link");
    await using a = new RedisSemaphore(scene.relayed, "test", 1);
    await using b = new RedisSemaphore(scene.direct, "test", 1);
    const dropped = scene.relay.dropReply();
    const resized = a.resize(2);
    await dropped;
    scene.relay.refusing = true;
    await b.resize(3);
    scene.relay.refusing = false;
    await resized;
    assertEquals((await a.stats()).permits, 3);
    assertEquals(
      await scene.server.send("HGETALL", "millrace:{semaphore:test}:meta"),
      ["layout", "1", "permits", "3", "had:2", "", "had:1", "", "had:3", ""],
    );
  },
);

redisTest(
  "RedisSemaphore takes back the permits of a holder that is cut off, and no others",
  async () => {
    await using scene = await stage("link");
    const a = new RedisSemaphore(scene.relayed, "test", 3, { lease: 300 });
    await using b = new RedisSemaphore(scene.direct, "test", 3);
    await using _kept = await b.acquire();
    const lost = await a.acquire({ permits: 2 });
    scene.relay.stall();
    await using _next = await b.acquire({ permits: 2 });
    await until(() => lost.signal.aborted);
    scene.relay.resume();
    await a.close();
    assertEquals(await b.stats(), { permits: 3, available: 0, waiting: 0 });
  },
);

redisTest(
  "RedisSemaphore serves more waiters than one script does",
  async () => {
    await using scene = await stage("link");
    const options = { lease: 600_000 };
    await using a = new RedisSemaphore(scene.direct, "test", 1, options);
    await using b = new RedisSemaphore(scene.direct, "test", 1, options);
    const calls = Array.from(
      { length: 501 },
      () => b.acquire({ timeout: 3000 }),
    );
    await until(async () => (await a.stats()).waiting === 500);
    await a.resize(501);
    const locks = await Promise.all(calls);
    assertEquals((await a.stats()).available, 0);
    await Promise.all(locks.map((lock) => lock.release()));
    assertEquals((await a.stats()).available, 501);
  },
);
