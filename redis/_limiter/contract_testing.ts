// What RedisRateLimiter promises through every client.
import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import type { Contract } from "../../_testing/redis/contract.ts";
import { until } from "../../_testing/redis/until.ts";
import { ClosedError, RedisRateLimiter } from "../mod.ts";

const HOUR = 3_600_000;
const hourly = (limit: number) => ({ limit, interval: HOUR });

/** Resolves once so many wait for a key that has used its one start an hour. Each adds an hour to a newcomer's wait. */
export function inLine(
  limiter: RedisRateLimiter,
  key: string,
  count: number,
): Promise<unknown> {
  return until(async () =>
    Math.round((await limiter.attempt(key)).retryAfter / HOUR) === count + 1
  );
}

export const contract: Contract = {
  async "attempt() counts down over all handles, and says when to retry"(
    { client, other, name },
  ) {
    await using a = new RedisRateLimiter(client, name, hourly(2));
    await using b = new RedisRateLimiter(other, name, hourly(2));
    assert.deepEqual([await a.attempt("key"), await b.attempt("key")], [
      { allowed: true, remaining: 1, retryAfter: 0 },
      { allowed: true, remaining: 0, retryAfter: 0 },
    ]);
    const { allowed, remaining, retryAfter } = await a.attempt("key");
    assert.deepEqual([allowed, remaining], [false, 0]);
    assert(retryAfter > HOUR - 30_000 && retryAfter <= HOUR);
  },

  async "a crowd gets just the limit of each key, whatever its text"(
    { client, other, name },
  ) {
    await using a = new RedisRateLimiter(client, name, hourly(7));
    await using b = new RedisRateLimiter(other, name, hourly(7));
    const keys = ["", "{", "%007b", "\ud800", "\ud801", "[1]", "a\r\n'"];
    const allowed = await Promise.all(keys.map(async (key) => {
      const calls = Array.from(
        { length: 50 },
        (_, i) => (i % 2 ? a : b).tryAcquire(key),
      );
      return (await Promise.all(calls)).filter(Boolean).length;
    }));
    assert.deepEqual(allowed, keys.map(() => 7));
  },

  async "waiters start in order, at the rate, each in its own async context"(
    { client, name },
  ) {
    const interval = 40;
    await using limiter = new RedisRateLimiter(client, name, {
      limit: 2,
      interval,
    });
    const user = new AsyncLocalStorage<number>();
    const users = [0, 1, 2, 3, 4, 5, 6];
    const seen: unknown[] = [];
    const began = performance.now();
    await Promise.all(
      users.map((i) =>
        user.run(i, () =>
          limiter.run("key", () => {
            assert(performance.now() - began >= Math.floor(i / 2) * interval);
            seen.push([i, user.getStore()]);
          }))
      ),
    );
    assert.deepEqual(seen, users.map((i) => [i, i]));
  },

  async "waiters start in order across handles, and no newcomer overtakes"(
    { client, other, name },
  ) {
    await using a = new RedisRateLimiter(client, name, hourly(1));
    await using b = new RedisRateLimiter(other, name, hourly(1));
    await a.acquire("key");
    const order: number[] = [];
    const line = [a, a, b, a];
    for (const [i, limiter] of line.entries()) {
      limiter.run("key", () => order.push(i));
      await inLine(limiter, "key", i + 1);
    }
    for (const [i, limiter] of line.entries()) {
      await limiter.reset("key");
      assert.equal(await (limiter === a ? b : a).tryAcquire("key"), false);
      await until(() => order.length > i);
    }
    assert.deepEqual(order, [0, 1, 2, 3]);
  },

  async "more waiters than have places on the server all start, in order"(
    { client, name },
  ) {
    await using limiter = new RedisRateLimiter(client, name, {
      limit: 150,
      interval: 20,
    });
    const all = Array.from({ length: 400 }, (_, i) => i);
    const order: number[] = [];
    await Promise.all(all.map((i) => limiter.run("key", () => order.push(i))));
    assert.deepEqual(order, all);
  },

  async "a cancelled call uses no start and keeps no place"(
    { client, other, name },
  ) {
    await using a = new RedisRateLimiter(client, name, hourly(1));
    await using b = new RedisRateLimiter(other, name, hourly(1));
    await a.acquire("key");
    const stop = new AbortController();
    const aborted = a.run("key", () => assert.fail(), stop);
    await inLine(b, "key", 1);
    await assert.rejects(b.acquire("key", { timeout: 20 }), {
      name: "TimeoutError",
    });
    stop.abort(new Error("stop"));
    await assert.rejects(aborted, { message: "stop" });
    await assert.rejects(a.acquire("free", stop), { message: "stop" });
    await Promise.all([a.close(), b.close()]);
    await using c = new RedisRateLimiter(client, name, hourly(2));
    assert.equal(await c.tryAcquire("key"), true);
    assert.equal((await c.attempt("free")).remaining, 1);
  },

  async "run() that is cancelled after its start rejects, and tells its function"(
    { client, name },
  ) {
    await using limiter = new RedisRateLimiter(client, name, hourly(1));
    const stop = new AbortController();
    let told: AbortSignal | undefined;
    const call = limiter.run("key", ({ signal }) => {
      told = signal;
      return new Promise(() => {});
    }, stop);
    await until(() => told);
    stop.abort(new Error("stop"));
    await assert.rejects(call, { message: "stop" });
    assert.equal(told!.reason.message, "stop");
    await assert.rejects(limiter.run("other", () => assert.fail("own")), /own/);
  },

  async "close() rejects waiting and later calls"({ client, name }) {
    const limiter = new RedisRateLimiter(client, name, hourly(1));
    await limiter.acquire("key");
    const refused = assert.rejects(limiter.acquire("key"), ClosedError);
    await inLine(limiter, "key", 1);
    await limiter.close();
    await limiter.close();
    await refused;
    await assert.rejects(limiter.attempt("other"), ClosedError);
  },
};
