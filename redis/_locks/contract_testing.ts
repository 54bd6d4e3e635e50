// What RedisMutex and RedisSemaphore promise through every client.
import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import type { Contract } from "../../_testing/redis/contract.ts";
import { sleep, until } from "../../_testing/redis/until.ts";
import { Script } from "../_link/script.ts";
import { Session } from "../_link/session.ts";
import {
  ClosedError,
  type RedisClient,
  RedisMutex,
  RedisSemaphore,
} from "../mod.ts";

const COUNT = new Script(`return { call('ZCARD', KEYS[1]) }`);

/** Resolves once just so many calls are in the server's line for a mutex's key. */
export async function inLine(
  client: RedisClient,
  name: string,
  key: string,
  count: number,
): Promise<void> {
  const session = new Session("mutex", client, name, undefined);
  await until(async () =>
    (await session.call(COUNT, [session.key(`line:${key}`)], []))[0] ===
      `${count}`
  );
}

function waiting(semaphore: RedisSemaphore, count: number): Promise<unknown> {
  return until(async () => (await semaphore.stats()).waiting === count);
}

/** So long that a case hangs if it rests on a lease running out. */
const FOR_EVER = { lease: 600_000 };

export const contract: Contract = {
  async "a key has one holder, and each token is larger than the last"(
    { client, other, name },
  ) {
    await using a = new RedisMutex(client, name, FOR_EVER);
    await using b = new RedisMutex(other, name, FOR_EVER);
    let holders = 0, last = 0, turns = 0;
    await Promise.all([a, a, b, b].map(async (mutex) => {
      for (let i = 0; i < 5; i++) {
        await mutex.run("key", async ({ token, signal }) => {
          assert.equal(++holders, 1);
          assert(Number.isSafeInteger(token) && token > last);
          last = token;
          await sleep(1);
          assert.equal(signal.aborted, false);
          holders--;
          turns++;
        });
      }
    }));
    assert.deepEqual([turns, a.size, b.size], [20, 0, 0]);
  },

  async "waiters are served in order across handles"({ client, other, name }) {
    await using a = new RedisMutex(client, name, FOR_EVER);
    await using b = new RedisMutex(other, name, FOR_EVER);
    const lock = await a.lock("key");
    const order: number[] = [];
    const calls = [];
    for (const [i, mutex] of [b, b, a, b, a, a].entries()) {
      calls.push(mutex.run("key", () => order.push(i)));
      await inLine(client, name, "key", i + 1);
    }
    await lock.release();
    await Promise.all(calls);
    assert.deepEqual(order, [0, 1, 2, 3, 4, 5]);
  },

  async "the calls of one tick are served in order, each in its own async context"(
    { client, name },
  ) {
    await using mutex = new RedisMutex(client, name, FOR_EVER);
    const user = new AsyncLocalStorage<number>();
    const seen: unknown[] = [];
    await Promise.all(
      [0, 1, 2, 3].map((i) =>
        user.run(
          i,
          () => mutex.run("key", () => seen.push([i, user.getStore()])),
        )
      ),
    );
    assert.deepEqual(seen, [[0, 0], [1, 1], [2, 2], [3, 3]]);
  },

  async "tryLock() takes only a free lock, and a second release frees nothing"(
    { client, other, name },
  ) {
    await using a = new RedisMutex(client, name, FOR_EVER);
    await using b = new RedisMutex(other, name, FOR_EVER);
    const first = await a.tryLock("key");
    assert.equal(await b.tryLock("key"), undefined);
    assert.deepEqual([a.size, b.size], [1, 0]);
    await first!.release();
    await using second = await b.tryLock("key");
    assert(second);
    await first!.release();
    assert.equal(await a.tryLock("key"), undefined);
  },

  async "any two strings are two keys"({ client, name }) {
    await using mutex = new RedisMutex(client, `${name}{}:`, FOR_EVER);
    const keys = ["", "{", "%007b", "a:b", "\ud800", "\ud801", "[1]", "a\r\n'"];
    const locks = await Promise.all(keys.map((key) => mutex.tryLock(key)));
    assert.equal(mutex.size, keys.length);
    for (const key of keys) assert.equal(await mutex.tryLock(key), undefined);
    await Promise.all(locks.map((lock) => lock!.release()));
  },

  async "a cancelled call leaves the line"({ client, other, name }) {
    await using a = new RedisMutex(client, name, FOR_EVER);
    await using b = new RedisMutex(other, name, FOR_EVER);
    const lock = await a.lock("key");
    const stop = new AbortController();
    const aborted = b.run("key", () => assert.fail(), stop);
    await inLine(client, name, "key", 1);
    await assert.rejects(b.lock("key", { timeout: 20 }), {
      name: "TimeoutError",
    });
    const last = a.lock("key");
    stop.abort(new Error("stop"));
    await assert.rejects(aborted, { message: "stop" });
    await lock.release();
    await (await last).release();
    await assert.rejects(b.lock("key", stop), { message: "stop" });
  },

  async "a call that is aborted on its way to a free lock leaves it free"(
    { client, name },
  ) {
    await using mutex = new RedisMutex(client, name, FOR_EVER);
    const stop = new AbortController();
    const call = mutex.lock("key", stop);
    stop.abort();
    await assert.rejects(call, { name: "AbortError" });
    await (await mutex.lock("key")).release();
  },

  async "run() releases when its function throws, and `using` releases"(
    { client, name },
  ) {
    await using mutex = new RedisMutex(client, name, FOR_EVER);
    await assert.rejects(mutex.run("key", () => assert.fail("own")), /own/);
    {
      using lock = await mutex.tryLock("key");
      assert(lock);
    }
    await (await mutex.lock("key")).release();
  },

  async "close() rejects waiters, lets functions finish, and leaves a lock held"(
    { client, other, name },
  ) {
    const a = new RedisMutex(client, name, FOR_EVER);
    await using b = new RedisMutex(other, name, FOR_EVER);
    const kept = await a.lock("kept");
    let finish: ((result: string) => void) | undefined;
    const running = a.run("key", () => new Promise((end) => finish = end));
    await until(() => finish);
    const refused = assert.rejects(a.lock("key"), ClosedError);
    await inLine(client, name, "key", 1);
    const closing = a.close();
    await refused;
    await assert.rejects(a.tryLock("free"), ClosedError);
    assert.equal(await b.tryLock("key"), undefined);
    finish!("done");
    await closing;
    await a.close();
    assert.equal(await running, "done");
    await (await b.tryLock("key"))!.release();
    assert.equal(await b.tryLock("kept"), undefined);
    await kept.release();
    await (await b.tryLock("kept"))!.release();
  },

  async "a semaphore never has more permits out than it has"(
    { client, other, name },
  ) {
    await using a = new RedisSemaphore(client, name, 3, FOR_EVER);
    await using b = new RedisSemaphore(other, name, 3, FOR_EVER);
    let out = 0;
    await Promise.all(
      [1, 2, 3, 1, 1, 2, 1, 2].map((permits, i) =>
        (i % 2 ? a : b).run(async () => {
          assert((out += permits) <= 3);
          await sleep(2);
          out -= permits;
        }, { permits })
      ),
    );
    assert.deepEqual(await a.stats(), { permits: 3, available: 3, waiting: 0 });
  },

  async "a large request holds up smaller ones until it leaves"(
    { client, other, name },
  ) {
    await using a = new RedisSemaphore(client, name, 3, FOR_EVER);
    await using b = new RedisSemaphore(other, name, 3, FOR_EVER);
    await using _held = await a.acquire();
    const stop = new AbortController();
    const large = a.acquire({ permits: 3, signal: stop.signal });
    await waiting(a, 1);
    assert.equal(await b.tryAcquire(), undefined);
    const small = b.acquire({ permits: 2 });
    await waiting(a, 2);
    assert.deepEqual([b.waiting, (await b.stats()).available], [1, 2]);
    stop.abort();
    await assert.rejects(large, { name: "AbortError" });
    await (await small).release();
  },

  async "resize() serves more at once, and takes back as holders release"(
    { client, other, name },
  ) {
    await using a = new RedisSemaphore(client, name, 1, FOR_EVER);
    await using b = new RedisSemaphore(other, name, 1, FOR_EVER);
    const first = await b.acquire();
    const waiter = b.acquire();
    await waiting(a, 1);
    await a.resize(2);
    const second = await waiter;
    const tooLarge = assert.rejects(b.acquire({ permits: 2 }), {
      name: "RangeError",
      message:
        "Cannot acquire permits: permits must be an integer from 1 to 1, received 2",
    });
    await waiting(a, 1);
    await until(() => b.permits === 2);
    await a.resize(1);
    await tooLarge;
    assert.equal((await a.stats()).available, 0);
    await first.release();
    assert.equal(await a.tryAcquire(), undefined);
    await second.release();
    await a.resize(Infinity);
    await (await b.tryAcquire({ permits: 2 ** 50 }))!.release();
    assert.equal(b.permits, Infinity);
  },

  async "a handle with another count is refused while the semaphore is in use"(
    { client, other, name },
  ) {
    await using a = new RedisSemaphore(client, name, 1, FOR_EVER);
    await using b = new RedisSemaphore(other, name, 5, FOR_EVER);
    const lock = await a.acquire();
    await assert.rejects(b.acquire(), {
      name: "RangeError",
      message: /the server's count is 1, and this handle was made with 5/,
    });
    await lock.release();
    await using later = await b.acquire({ permits: 5 });
    assert(later.token > lock.token);
  },
};
