import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { range, seededRandom } from "../_testing/seeded.ts";
import { FakeClock, SEED, settle, watch } from "../_testing/testing.ts";
import { KeyedRateLimiter } from "./keyed_rate_limiter.ts";

Deno.test("KeyedRateLimiter.attempt() agrees with a list of each key's starts", () => {
  using clock = new FakeClock();
  const random = seededRandom(SEED);
  for (const limit of [1, 2, 5]) {
    const limiter = new KeyedRateLimiter<number>({ limit, interval: 40 });
    const starts = new Map<number, number[]>();
    for (let step = 0; step < 5000; step++) {
      clock.tick(Math.floor(random() ** 8 * (step % 50 ? 10 : 200)));
      const key = Math.floor(random() ** 2 * 12);
      const recent = (starts.get(key) ?? []).filter((at) =>
        at > clock.now - 40
      );
      const allowed = recent.length < limit;
      if (allowed) recent.push(clock.now);
      starts.set(key, recent);
      assertEquals(limiter.attempt(key), {
        allowed,
        remaining: limit - recent.length,
        retryAfter: allowed ? 0 : recent[0]! + 40 - clock.now,
      });
    }
    assertEquals([clock.pending, limiter.limit, limiter.interval], [
      0,
      limit,
      40,
    ]);
  }
});

Deno.test("KeyedRateLimiter.attempt() counts the calls in line in retryAfter", async () => {
  using clock = new FakeClock();
  const limiter = new KeyedRateLimiter({ limit: 2, interval: 100 });
  limiter.tryAcquire("a");
  clock.tick(30);
  limiter.tryAcquire("a");
  const delays = range(4).map(() => {
    const { retryAfter } = limiter.attempt("a");
    limiter.acquire("a");
    return retryAfter;
  });
  assertEquals(delays, [70, 100, 170, 200]);
  assertEquals(await limiter.run("b", () => clock.now), 30);
  await clock.advance(1000);
});

Deno.test("KeyedRateLimiter drops keys whose windows have emptied", () => {
  using clock = new FakeClock();
  const limiter = new KeyedRateLimiter<number>({ limit: 1, interval: 100 });
  range(5000).forEach((key) => limiter.tryAcquire(key));
  clock.tick(60);
  limiter.tryAcquire(-1);
  assertEquals(limiter.size, 5001);
  clock.tick(40);
  assertEquals([limiter.tryAcquire(-1), limiter.size], [false, 1]);
  clock.tick(60);
  assertEquals(limiter.size, 0);
});

Deno.test("KeyedRateLimiter past maxKeys drops the key idle longest, and none with a line", async () => {
  using clock = new FakeClock();
  const limiter = new KeyedRateLimiter({ limit: 1, interval: 100, maxKeys: 3 });
  const attempts = (keys: string) =>
    [...keys].map((key) => +limiter.tryAcquire(key)).join("");
  assertEquals(attempts("w"), "1");
  const waiter = watch(limiter.acquire("w"));
  // Refused, "a" still counts as used, so "c" pushes out "b".
  assertEquals([attempts("abacab"), limiter.size], ["110101", 3]);
  await clock.advance(99);
  assertEquals([waiter.state, attempts("w")], ["pending", "0"]);
  await clock.advance(1);
  assertEquals([waiter.state, attempts("w")], ["fulfilled", "0"]);
});

Deno.test("KeyedRateLimiter.reset() forgets one key, and serves its line up to the limit", async () => {
  using clock = new FakeClock();
  const limiter = new KeyedRateLimiter({ limit: 1, interval: 100 });
  for (const key of "abc") limiter.tryAcquire(key);
  const calls = range(2).map(() => watch(limiter.acquire("a")));
  for (const key of "abz") limiter.reset(key);
  await settle();
  assertEquals(calls.map(({ state }) => state), ["fulfilled", "pending"]);
  assertEquals([..."bc"].map((key) => limiter.tryAcquire(key)), [true, false]);
  await clock.advance(100);
});

Deno.test("KeyedRateLimiter refuses bad input, and remembers no key for it", async () => {
  const create = (options: object) => () =>
    new KeyedRateLimiter({ limit: 1, interval: 1, ...options });
  assertThrows(
    () => new KeyedRateLimiter([] as never),
    TypeError,
    "options must",
  );
  assertThrows(create({ limit: 0 }), RangeError, "limit must");
  assertThrows(create({ interval: Infinity }), RangeError, "interval must");
  assertThrows(create({ maxKeys: 0 }), RangeError, "maxKeys must");
  assertThrows(create({ maxKeys: "1" }), TypeError, "maxKeys must");
  const limiter = create({ interval: 60_000 })();
  await assertRejects(() => limiter.run("a", 1 as never), TypeError, "fn must");
  await assertRejects(() =>
    limiter.acquire("a", { signal: AbortSignal.abort() })
  );
  assertEquals(limiter.size, 0);
});
