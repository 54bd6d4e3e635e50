// What a RedisQueue does through every client.
import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import type { Contract } from "../../_testing/redis/contract.ts";
import { sleep, until } from "../../_testing/redis/until.ts";
import { range } from "../../_testing/seeded.ts";
import { bytesCodec } from "../../queue/codecs.ts";
import { type DeadLetter, PartialPutError, RedisQueue } from "../queue.ts";

/** A queue's `stats()` when it has nothing. */
export const EMPTY = { ready: 0, delayed: 0, leased: 0, dead: 0 };

/** Takes and acknowledges all that is ready, and gives the values. */
export async function drain<T>(queue: RedisQueue<T>): Promise<T[]> {
  const values: T[] = [];
  while ((await queue.stats()).ready > 0) {
    const batch = await queue.takeBatch(Infinity);
    values.push(...batch.map(({ value }) => value));
    await Promise.all(batch.map((delivery) => delivery.ack()));
  }
  return values;
}

/** All the dead letters of a queue. */
export function deadOf<T>(queue: RedisQueue<T>): Promise<DeadLetter<T>[]> {
  return Array.fromAsync(queue.deadLetters());
}

/** Strings that a key, a reply or a JSON parser could mistake for something else. */
const AWKWARD = [
  ...[
    "",
    ":",
    "0:a",
    "{a}",
    "}{",
    "%007b",
    "{",
    "a b\r\n\0",
    "\ud800",
    "\ud801",
  ],
  ...[
    "\ufffd",
    "\ufeff1",
    "😀",
    "1",
    "1.0",
    "1e3",
    "null",
    '"a"',
    "[1]",
    "OK",
    "-",
  ],
];

export const contract: Contract = {
  async "puts become ready in order, for another handle"(
    { client, other, name },
  ) {
    await using producer = new RedisQueue<number>(client, name);
    await using consumer = new RedisQueue<number>(other, name);
    const ids = await Promise.all(range(600).map((i) => producer.put(i)));
    await producer.putAll(range(600).map((i) => 600 + i));
    assert.equal(new Set(ids).size, 600);
    const first = await consumer.take();
    assert.deepEqual([first.id, first.value, first.attempt], [ids[0], 0, 1]);
    assert.deepEqual(await producer.stats(), {
      ...EMPTY,
      ready: 1199,
      leased: 1,
    });
    await first.release();
    assert.deepEqual(await drain(consumer), range(1200));
    assert.deepEqual(await producer.stats(), EMPTY);
    assert.equal(await consumer.tryTake(), undefined);
  },

  async "values, ids and errors come back as they went"({ client, name }) {
    await using queue = new RedisQueue<unknown>(client, name);
    const values = [...AWKWARD, 0, 2 ** 53, 0.1, null, true, [], { a: ["1"] }];
    await queue.putAll(values);
    assert.deepEqual(await drain(queue), values);
    for (const id of AWKWARD) assert.equal(await queue.put(id, { id }), id);
    const taken = await queue.takeBatch(100);
    assert.deepEqual(taken.map(({ id }) => id), AWKWARD);
    await Promise.all(taken.map((delivery) => delivery.fail("[1]")));
    assert.deepEqual(
      await deadOf(queue),
      AWKWARD.map((id) => ({ id, value: id, attempts: 1, error: "[1]" })),
    );
    for (const id of AWKWARD) assert.equal(await queue.deleteDead(id), 1);
  },

  async "queues with different names or prefixes never meet"({ client, name }) {
    const places = [
      ...AWKWARD.map((text) => [text, name]),
      ["b:c", `${name}:a`],
      ["c", `${name}:a:b`],
      ["c", `${name}:{queue:b}`],
    ];
    const queues = places.map(([name, prefix]) =>
      new RedisQueue<number>(client, name!, { prefix })
    );
    await Promise.all(queues.map((queue, i) => queue.put(i)));
    assert.deepEqual(
      await Promise.all(queues.map(drain)),
      queues.map((_, i) => [i]),
    );
  },

  async "a codec's bytes arrive whole"({ client, name }) {
    await using queue = new RedisQueue(client, name, { codec: bytesCodec });
    const values = [0, 1, 256, 20_000].map((n) => Uint8Array.from(range(n)));
    await queue.putAll(values);
    assert.deepEqual(await drain(queue), values);
  },

  async "a put with the id of an item in any state adds nothing"(
    { client, name },
  ) {
    await using queue = new RedisQueue<number>(client, name, { capacity: 1 });
    const again = () => queue.put(2, { id: "a" });
    assert.deepEqual(await Promise.all([queue.put(1, { id: "a" }), again()]), [
      "a",
      "a",
    ]);
    const delivery = await queue.take();
    assert.equal(await queue.tryPut(2, { id: "a" }), true);
    await delivery.fail("no");
    await again();
    assert.equal(await queue.retryDead("a"), 1);
    assert.deepEqual(await drain(queue), [1]);
    await again();
    assert.deepEqual(await drain(queue), [2]);
  },

  async "waiting takers are woken, and served in order"(
    { client, other, name },
  ) {
    await using producer = new RedisQueue<number>(client, name);
    await using consumer = new RedisQueue<number>(other, name);
    const takes = range(3).map(() => consumer.take());
    assert.equal(await consumer.tryTake(), undefined);
    await producer.putAll(range(3));
    assert.deepEqual(
      (await Promise.all(takes)).map(({ value }) => value),
      range(3),
    );
  },

  async "a full queue holds puts back, in order"({ client, other, name }) {
    await using producer = new RedisQueue<number>(client, name, {
      capacity: 3,
    });
    await using consumer = new RedisQueue<number>(other, name, { capacity: 3 });
    await producer.put(0);
    await producer.put(-1, { delay: 60_000 });
    await producer.put(1);
    const held = await consumer.take();
    assert.equal(await producer.tryPut(9), false);
    const stop = new AbortController();
    const cancelled = producer.put(9, { signal: stop.signal });
    const waiting = [producer.putAll([2, 3]), producer.put(4)];
    assert.equal(await producer.tryPut(9), false);
    stop.abort("stop");
    await assert.rejects(cancelled, (reason) => reason === "stop");
    await held.ack();
    for (const expected of [1, 2, 3, 4]) {
      const delivery = await consumer.take();
      const { ready, delayed, leased } = await consumer.stats();
      assert.ok(ready + delayed + leased <= 3);
      assert.equal(delivery.value, expected);
      await delivery.ack();
    }
    await Promise.all(waiting);
    assert.deepEqual(await producer.stats(), { ...EMPTY, delayed: 1 });
  },

  async "a putAll that is stopped says how far it got"({ client, name }) {
    const queue = new RedisQueue<number>(client, name, { capacity: 2 });
    const all = queue.putAll(range(5)).catch((error) => error);
    assert.equal(await queue.tryPut(9), false);
    await queue.close();
    const error = await all;
    assert.ok(error instanceof PartialPutError);
    assert.deepEqual([error.accepted, error.remaining], [2, [2, 3, 4]]);
    assert.equal((error.cause as Error).name, "ClosedError");
    assert.equal((await queue.stats()).ready, 2);
  },

  async "delayed items come no sooner, and ties in order"(
    { client, other, name },
  ) {
    await using producer = new RedisQueue<string>(client, name);
    await using consumer = new RedisQueue<string>(other, name);
    await producer.put("far", { delay: 2 ** 31 + 1 });
    await producer.put("farthest", { delay: Number.MAX_VALUE });
    const taking = consumer.takeBatch(9);
    const start = performance.now();
    await Promise.all(
      [..."zya"].map((id) => producer.put(id, { id, delay: 200 })),
    );
    assert.deepEqual((await taking).map(({ value }) => value), [..."zya"]);
    assert.ok(performance.now() - start >= 200);
    assert.deepEqual(await producer.stats(), {
      ...EMPTY,
      delayed: 2,
      leased: 3,
    });
  },

  async "retries use attempts up, and releases do not"({ client, name }) {
    const asked: number[] = [];
    await using queue = new RedisQueue<string>(client, name, {
      maxAttempts: 3,
      backoff: (attempt) => (asked.push(attempt), 1),
    });
    const id = await queue.put("a");
    for (const attempt of [1, 2, 3]) {
      {
        await using unsettled = await queue.take();
        assert.equal(unsettled.attempt, attempt);
      }
      await using delivery = await queue.take();
      assert.equal(delivery.attempt, attempt);
      await delivery.retry({ error: new Error(`failure: ${attempt}`) });
      await assert.rejects(delivery.ack(), { name: "LeaseLostError" });
    }
    assert.deepEqual(asked, [1, 2]);
    assert.deepEqual(await deadOf(queue), [{
      id,
      value: "a",
      attempts: 3,
      error: "failure: 3",
    }]);
    assert.equal(await queue.retryDead("other"), 0);
    assert.equal(await queue.retryDead(), 1);
    assert.equal((await queue.take()).attempt, 1);
  },

  async "dead letters are read, retried as far as they fit, and deleted"(
    { client, name },
  ) {
    await using queue = new RedisQueue<number>(client, name, { capacity: 300 });
    const putting = queue.putAll(range(700));
    for (let left = 700; left > 0;) {
      const batch = await queue.takeBatch(left);
      left -= batch.length;
      await Promise.all(batch.map((delivery) => delivery.fail("no")));
    }
    await putting;
    assert.deepEqual(
      (await deadOf(queue)).map(({ value }) => value),
      range(700),
    );
    assert.equal(await queue.retryDead(), 300);
    assert.equal(await queue.deleteDead(), 400);
    assert.deepEqual(await drain(queue), range(300));
    assert.deepEqual(await queue.stats(), EMPTY);
  },

  async "a cancelled take uses no attempt, whenever it is cancelled"(
    { client, name },
  ) {
    await using queue = new RedisQueue<string>(client, name);
    await assert.rejects(queue.take({ timeout: 20 }), { name: "TimeoutError" });
    await queue.put("a");
    for (const turns of [0, 5, 50]) {
      const stop = new AbortController();
      const taking = queue.take({ signal: stop.signal });
      for (let i = 0; i < turns; i++) await undefined;
      stop.abort("stop");
      await assert.rejects(taking, (reason) => reason === "stop");
      await until(async () => (await queue.stats()).ready === 1);
    }
    assert.equal((await queue.take()).attempt, 1);
  },

  async "consume acknowledges, retries, times out and keeps to its concurrency"(
    { client, other, name },
  ) {
    const options = { maxAttempts: 2, backoff: () => 0 };
    await using producer = new RedisQueue<number>(client, name, options);
    const consumer = new RedisQueue<number>(other, name, options);
    const done: number[] = [];
    const errors: string[] = [];
    let running = 0;
    let most = 0;
    let hung: AbortSignal | undefined;
    const consuming = consumer.consume(async (value, { attempt, signal }) => {
      if (value === 0) throw new Error("always");
      if (value === 1 && attempt === 1) return new Promise(() => hung = signal);
      most = Math.max(most, ++running);
      await undefined;
      running--;
      return done.push(value);
    }, {
      concurrency: 4,
      timeout: 100,
      onError: (error, item) =>
        errors.push(`${(error as Error).name} ${item?.attempt}`),
    });
    await producer.putAll(range(30));
    await until(() => done.length === 29 && errors.length === 3);
    await consumer.close();
    await consuming;
    assert.deepEqual(done.sort((a, b) => a - b), range(30).slice(1));
    assert.ok(most > 1 && most <= 4);
    assert.deepEqual(errors.sort(), ["Error 1", "Error 2", "TimeoutError 1"]);
    assert.equal(hung!.reason.name, "TimeoutError");
    assert.deepEqual(await producer.stats(), { ...EMPTY, dead: 1 });
  },

  async "handlers and onError run in the context of their consume call"(
    { client, name },
  ) {
    const context = new AsyncLocalStorage<string>();
    await using queue = new RedisQueue<number>(client, name, {
      maxAttempts: 1,
    });
    const seen: string[] = [];
    for (const who of ["a", "b"]) {
      const note = () => seen.push(`${who} in ${context.getStore()}`);
      context.run(who, () =>
        queue.consume(() => {
          note();
          throw new Error("no");
        }, { concurrency: 2, onError: note }));
    }
    await context.run("producer", () => queue.putAll(range(20)));
    await until(() => seen.length === 40);
    assert.deepEqual([...new Set(seen)].sort(), ["a in a", "b in b"]);
  },

  async "close lets handlers finish, and gives back the rest"(
    { client, name },
  ) {
    const queue = new RedisQueue<number>(client, name);
    await queue.putAll(range(3));
    const held = await queue.take();
    let finish: ((value?: unknown) => void) | undefined;
    const consuming = queue.consume(() =>
      new Promise((resolve) => finish = resolve)
    );
    await until(() => finish);
    const last = queue.put(3);
    const taking = assert.rejects(queue.take(), { name: "ClosedError" });
    let closed = false;
    const closing = queue.close().then(() => closed = true);
    await Promise.all([last, taking, sleep(30)]);
    assert.deepEqual([closed, held.signal.aborted], [false, true]);
    finish!();
    await Promise.all([closing, consuming, queue.close()]);
    await assert.rejects(held.ack(), { name: "LeaseLostError" });
    await assert.rejects(queue.put(4), { name: "ClosedError" });
    assert.deepEqual([await queue.tryPut(4), await queue.tryTake()], [
      false,
      undefined,
    ]);
    assert.deepEqual(await drain(new RedisQueue(client, name)), [0, 2, 3]);
  },

  async "for await loses nothing to a break, and ends on close"(
    { client, name },
  ) {
    const queue = new RedisQueue<number>(client, name);
    await queue.putAll(range(3));
    const seen: number[] = [];
    for await (const delivery of queue) {
      await delivery.ack();
      break;
    }
    for await (const delivery of queue) {
      await delivery.ack();
      if (seen.push(delivery.value) === 2) sleep(20).then(() => queue.close());
    }
    assert.deepEqual(seen, [1, 2]);
  },

  async "another capacity is refused, until the queue is destroyed"(
    { client, name },
  ) {
    await using queue = new RedisQueue<number>(client, name, { capacity: 5 });
    await using wrong = new RedisQueue<number>(client, name);
    await queue.put(1);
    const message =
      `Cannot use queue "${name}": its capacity is 5, and this handle was given Infinity`;
    await assert.rejects(wrong.put(2), { message });
    await assert.rejects(wrong.take(), { message });
    await assert.rejects(wrong.consume(() => {}), { message });
    assert.deepEqual(await wrong.stats(), { ...EMPTY, ready: 1 });
    await queue.destroy();
    await wrong.put(3);
    assert.deepEqual(await drain(wrong), [3]);
  },
};
