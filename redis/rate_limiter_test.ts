import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { contractTests, redisTest } from "../_testing/redis/register.ts";
import { startServer } from "../_testing/redis/server.ts";
import { clockOff, stage } from "../_testing/redis/stage.ts";
import { sleep, until } from "../_testing/redis/until.ts";
import { watch } from "../_testing/testing.ts";
import { inLine } from "./_limiter/contract_testing.ts";
import { ClosedError, type RedisClient, RedisRateLimiter } from "./mod.ts";

contractTests(
  "RedisRateLimiter",
  import.meta.resolve("./_limiter/contract_testing.ts"),
);

const STEM = "millrace:{limiter:test}:";
const HOUR = 3_600_000;
const hourly = (client: RedisClient, limit: number) =>
  new RedisRateLimiter(client, "test", { limit, interval: HOUR });

Deno.test("RedisRateLimiter refuses bad arguments", async () => {
  const link = { send: () => Promise.reject(new Error("ERR sent")) };
  const make = (...args: unknown[]) => () =>
    Reflect.construct(RedisRateLimiter, args);
  assertThrows(make(null, "a", { limit: 1, interval: 1 }), TypeError, "client");
  assertThrows(make(link, "a"), TypeError, "options must be an object");
  assertThrows(make(link, "a", { limit: 0, interval: 1 }), RangeError, "limit");
  for (const interval of [0, Infinity, 2 ** 43]) {
    assertThrows(
      make(link, "a", { limit: 1, interval }),
      RangeError,
      "interval",
    );
  }
  await using limiter = new RedisRateLimiter(link, "a", {
    limit: 1,
    interval: 1,
  });
  await assertRejects(() => limiter.attempt(1 as never), TypeError, "key must");
  await assertRejects(() => limiter.run("a", 1 as never), TypeError, "fn must");
  await assertRejects(() => limiter.reset("a", { timeout: NaN }), RangeError);
});

redisTest(
  "RedisRateLimiter reads and writes layout 1, and refuses another",
  async () => {
    await using scene = await stage("link");
    const { server } = scene;
    const starts = `${STEM}starts:a%007b`;
    const time = Date.now() * 1000;
    const recent = `${time - HOUR * 500}`;
    await server.send("RPUSH", starts, time - HOUR * 1001, recent);
    await server.send(
      "EVAL",
      "redis.call('HSET', KEYS[1], KEYS[2], cmsgpack.pack({ old = { ARGV[1] + 6e7, { ARGV[1] + 0 } } }))",
      2,
      `${STEM}lines`,
      starts,
      time,
    );
    await using limiter = hourly(scene.direct, 3);
    assertEquals(await limiter.attempt("a{"), {
      allowed: true,
      remaining: 0,
      retryAfter: 0,
    });
    const [first, second] = await server.send<string[]>(
      "LRANGE",
      starts,
      0,
      -1,
    );
    assertEquals([first, Math.round((+second! - time) / 6e7)], [recent, 0]);
    assertEquals(
      Math.round((await limiter.attempt("a{")).retryAfter / 60_000),
      30,
    );
    assertEquals(await server.send("HKEYS", `${STEM}meta`), [
      "layout",
      `interval:${HOUR * 1000}`,
    ]);
    assertEquals(await server.send("HGET", `${STEM}meta`, "layout"), "1");

    await server.send("HSET", `${STEM}meta`, "layout", 2);
    for (const method of ["attempt", "acquire", "reset"] as const) {
      await assertRejects(
        () => limiter[method]("a"),
        Error,
        "have layout 2",
      );
    }
  },
);

redisTest(
  "RedisRateLimiter forgets just the starts that have left the window",
  async () => {
    await using scene = await stage("link");
    await using limiter = hourly(scene.direct, 100);
    const time = Date.now() * 1000;
    for (let over = 0; over <= 17; over++) {
      for (const live of [0, 1, 2, 9]) {
        const key = `${over}-${live}`;
        const starts = [
          ...Array(over).fill(time - HOUR * 1001),
          ...Array(live).fill(time),
        ];
        if (starts.length > 0) {
          await scene.server.send(
            "RPUSH",
            `${STEM}starts:${key}`,
            ...starts,
          );
        }
        assertEquals((await limiter.attempt(key)).remaining, 99 - live, key);
      }
    }
  },
);

redisTest(
  "RedisRateLimiter keeps every window to its limit, and its keys expire",
  async () => {
    await using scene = await stage("ioredis");
    using _clock = clockOff(HOUR);
    const rate = { limit: 5, interval: 50 };
    // The server's own times of the starts, from the replies that gave any.
    const times: number[] = [];
    scene.relay.dropReply(([name], reply) => {
      if (!name!.startsWith("EVAL") || !Array.isArray(reply)) return false;
      const [time, first] = reply;
      // One key, so one request: for waiters if it has two figures.
      const count = reply.length === 3 ? first : first >= 0 ? 1 : 0;
      times.push(...Array(count).fill(time));
      return false;
    });
    let started = 0;
    await Promise.all([0, 1, 2, 3].map(async (handle) => {
      await using limiter = new RedisRateLimiter(scene.relayed, "test", rate);
      if (handle === 0) {
        for (let i = 0; i < 50; i++) {
          if (await limiter.tryAcquire("key")) started++;
          await sleep(5);
        }
      } else {
        await Promise.all(Array.from({ length: 12 }, async (_, i) => {
          await sleep(7 * i);
          await limiter.run("key", () => started++);
        }));
      }
    }));
    assertEquals(times.length, started);
    times.slice(rate.limit).forEach((time, i) =>
      assert(time - times[i]! >= rate.interval * 1000)
    );
    await until(async () =>
      await scene.server.send("EXISTS", `${STEM}starts:key`, `${STEM}lines`) ===
        0
    );
    for (const key of await scene.server.send<string[]>("KEYS", "*")) {
      assert(await scene.server.send("PTTL", key) !== -1, key);
    }
  },
);

redisTest(
  "RedisRateLimiter keeps a list for as long as its last start counts",
  async () => {
    await using scene = await stage("link");
    await using limiter = hourly(scene.direct, 5);
    const life = (key: string) =>
      scene.server.send<number>("PTTL", `${STEM}starts:${key}`);
    // From an earlier period, and so with an earlier expiry.
    const earlier = (Date.now() - Date.now() % HOUR) * 1000 - 1;
    await scene.server.send("RPUSH", `${STEM}starts:old`, earlier);
    await scene.server.send("PEXPIRE", `${STEM}starts:old`, 60_000);
    for (const key of ["old", "new", "new"]) {
      await limiter.attempt(key);
      const left = await life(key);
      assert(left > HOUR - 30_000 && left <= 2 * HOUR, key);
    }
  },
);

for (const name of ["ioredis", "node-redis", "Upstash"] as const) {
  redisTest(
    `RedisRateLimiter counts once with each reply that ${name} loses`,
    async () => {
      await using scene = await stage(name);
      const { relay, server } = scene;
      await using limiter = hourly(scene.relayed, 3);
      await using other = hourly(scene.direct, 3);
      const used = () => server.send("LLEN", `${STEM}starts:key`);
      await Promise.all([
        relay.dropReply(),
        limiter.attempt("key"),
        limiter.acquire("key"),
      ]);
      assertEquals(await used(), 2);

      // A start is given back, once, though another has the same time.
      await limiter.reset("key");
      const stop = new AbortController();
      const cancelled = assertRejects(() => limiter.attempt("key", stop));
      relay.onCommand = () => stop.abort();
      const givenBack = relay.dropReply((_, reply) => `${reply}` === "");
      await Promise.all([limiter.attempt("key"), cancelled, givenBack]);
      assertEquals((await limiter.attempt("key")).remaining, 1);

      // A reset does not forget what came after its first sending.
      const dropped = relay.dropReply();
      const reset = limiter.reset("key");
      await dropped;
      relay.stall();
      await other.acquire("key");
      relay.resume();
      await reset;
      assertEquals(await used(), 1);
    },
  );
}

redisTest(
  "RedisRateLimiter gives back a start that came after its caller's timeout",
  async () => {
    await using scene = await stage("link");
    const limiter = hourly(scene.relayed, 5);
    await limiter.acquire("key");
    scene.relay.stall("replies");
    const wait = { timeout: 50 };
    await Promise.all([
      limiter.acquire("key", wait),
      limiter.attempt("key", wait),
      limiter.run("key", () => {}, wait),
    ].map((call) => assertRejects(() => call, DOMException, "Timed out")));
    const used = () => scene.server.send("LLEN", `${STEM}starts:key`);
    await until(async () => await used() === 4);
    // The reply never comes, and only the receipt can tell.
    scene.relay.cut();
    scene.relay.resume();
    await limiter.close();
    assertEquals(await used(), 1);
  },
);

redisTest(
  "RedisRateLimiter keeps its windows and waiters through a restart, a demotion and a flush",
  async () => {
    await using scene = await stage("ioredis", { aof: true });
    const { server } = scene;
    await using primary = await startServer();
    primary.pause();
    await using limiter = hourly(scene.relayed, 1);
    await limiter.acquire("key");
    const waiter = watch(limiter.acquire("key"));
    await inLine(limiter, "key", 1);
    await server.restart();
    await inLine(limiter, "key", 1);

    await server.send("REPLICAOF", "127.0.0.1", primary.port);
    const reset = limiter.reset("key");
    await until(async () =>
      /READONLY/.test(await server.send("INFO", "errorstats"))
    );
    assertEquals(waiter.state, "pending");
    await server.send("SCRIPT", "FLUSH");
    await server.send("REPLICAOF", "NO", "ONE");
    await reset;
    await until(() => waiter.state === "fulfilled");
    assertEquals(await limiter.tryAcquire("key"), false);
  },
);

redisTest(
  "RedisRateLimiter rejects with a full server's error, and counts nothing",
  async () => {
    await using scene = await stage("ioredis");
    await using limiter = new RedisRateLimiter(scene.direct, "test", {
      limit: 2,
      interval: 2 ** 40,
    });
    await limiter.acquire("key");
    await scene.server.send("CONFIG", "SET", "maxmemory", 1);
    await assertRejects(() => limiter.attempt("key"), Error, "OOM");
    await assertRejects(() => limiter.acquire("key"), Error, "OOM");
    await limiter.reset("other");
    await scene.server.send("CONFIG", "SET", "maxmemory", 0);
    assertEquals(await limiter.tryAcquire("key"), true);
    assertEquals(
      Math.round((await limiter.attempt("key")).retryAfter / 2 ** 20),
      2 ** 20,
    );
  },
);

redisTest(
  "RedisRateLimiter keeps no place for long for a waiter that is cut off",
  async () => {
    await using scene = await stage("link");
    const cutOff = hourly(scene.relayed, 1);
    await using limiter = hourly(scene.direct, 1);
    await limiter.acquire("key");
    const waiter = watch(cutOff.acquire("key"));
    await inLine(limiter, "key", 1);
    scene.relay.stall();
    await limiter.reset("key");
    assertEquals(await limiter.tryAcquire("key"), false);
    await limiter.acquire("key", { timeout: 10_000 });
    assertEquals(waiter.state, "pending");
    await assertRejects(() => cutOff.close({ timeout: 0 }), DOMException);
  },
);

redisTest(
  "RedisRateLimiter holds each handle of a name to its own interval",
  async () => {
    await using scene = await stage("link");
    await using long = hourly(scene.direct, 4);
    await using short = new RedisRateLimiter(scene.direct, "test", {
      limit: 2,
      interval: 200,
    });
    await short.acquire("key");
    await long.acquire("key");
    // Past the expiry that the short interval alone would give.
    await sleep(450);
    const [a, b, c] = await Promise.all(
      [0, 1, 2].map(() => short.attempt("key")),
    );
    assertEquals([a!.remaining, b!.allowed, c!.allowed], [1, true, false]);
    assertEquals(c!.retryAfter, 200);
    await short.acquire("key", { timeout: 2000 });
    assertEquals(await long.tryAcquire("key"), false);

    // The long interval's use lapses.
    await scene.server.send(
      "HSET",
      `${STEM}meta`,
      `interval:${HOUR * 1000}`,
      1,
    );
    await sleep(210);
    await short.acquire("key");
    assertEquals(await scene.server.send("LLEN", `${STEM}starts:key`), 1);
    assertEquals(await scene.server.send("HLEN", `${STEM}meta`), 2);
  },
);

redisTest(
  "RedisRateLimiter.close() waits for attempts under way, or rejects them",
  async () => {
    await using scene = await stage("link");
    const patient = hourly(scene.direct, 5);
    const answered = watch(patient.attempt("key"));
    await patient.close();
    assertEquals(answered.state, "fulfilled");

    const hasty = hourly(scene.relayed, 5);
    const used = () => scene.server.send("LLEN", `${STEM}starts:key`);
    scene.relay.stall("replies");
    const refused = assertRejects(() => hasty.tryAcquire("key"), ClosedError);
    await until(async () => await used() === 2);
    await assertRejects(() => hasty.close({ timeout: 10 }), DOMException);
    await refused;
    scene.relay.resume();
    await until(async () => await used() === 1);
  },
);
