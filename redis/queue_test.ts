import { AsyncLocalStorage } from "node:async_hooks";
import {
  assert,
  assertEquals,
  assertMatch,
  assertRejects,
  assertThrows,
} from "@std/assert";
import { CLIENTS } from "../_testing/redis/clients.ts";
import { contractTests, redisTest } from "../_testing/redis/register.ts";
import { HOST } from "../_testing/redis/resp.ts";
import { startServer } from "../_testing/redis/server.ts";
import { until } from "../_testing/redis/until.ts";
import { range } from "../_testing/seeded.ts";
import { stringCodec } from "../queue/codecs.ts";
import { deadOf, drain, EMPTY } from "./_queue/contract_testing.ts";
import { PartialPutError, RedisQueue } from "./queue.ts";

contractTests(
  "RedisQueue",
  import.meta.resolve("./_queue/contract_testing.ts"),
);

Deno.test("RedisQueue refuses bad arguments, and sends nothing", async () => {
  let sent = 0;
  const link = { send: () => Promise.resolve([sent++]) };
  for (
    const client of [undefined, null, "redis://a", {}, Promise.resolve(link)]
  ) {
    assertThrows(
      () => new RedisQueue(client as never, "q"),
      TypeError,
      "Cannot create queue: client must be",
    );
  }
  assertThrows(
    () => new RedisQueue(link, 1 as never),
    TypeError,
    "name must be",
  );
  for (
    const [option, value, type] of [
      ["capacity", 0, RangeError],
      ["lease", Infinity, RangeError],
      ["maxAttempts", 1.5, RangeError],
      ["maxMessageBytes", "1", TypeError],
      ["backoff", 5, TypeError],
      ["codec", null, TypeError],
      ["prefix", "a{}", RangeError],
    ] as const
  ) {
    assertThrows(
      () => new RedisQueue(link, "q", { [option]: value }),
      type,
      option,
    );
  }

  const queue = new RedisQueue<unknown>(link, "q", { maxMessageBytes: 10 });
  await assertRejects(
    () => queue.put("€€€"),
    RangeError,
    "at most 10 bytes (maxMessageBytes), received 11",
  );
  await assertRejects(() => queue.put(undefined), TypeError, "JSON form");
  await assertRejects(() => queue.tryPut(1n), TypeError, "BigInt");
  await assertRejects(
    () => queue.put(1, { delay: Infinity }),
    RangeError,
    "delay",
  );
  await assertRejects(
    () => queue.put(1, { id: 1 as never }),
    TypeError,
    "id must",
  );
  await assertRejects(() => queue.takeBatch(0), RangeError, "max must");
  await assertRejects(
    () => queue.consume(() => {}, { concurrency: 0 }),
    RangeError,
    "concurrency",
  );
  const signal = AbortSignal.abort(new Error("stop"));
  await assertRejects(() => queue.take({ signal }), Error, "stop");
  const partial = await assertRejects(
    () => queue.putAll([1, undefined].values()),
    PartialPutError,
  );
  assertEquals([partial.accepted, partial.remaining], [0, [1, undefined]]);
  await queue.close();
  assertEquals(sent, 0);
});

redisTest(
  "RedisQueue makes a dead letter of a value that it cannot decode, and goes on",
  async () => {
    await using server = await startServer();
    await using connected = await CLIENTS.link(server);
    const text = new RedisQueue(connected.client, "q", { codec: stringCodec });
    const json = new RedisQueue<unknown>(connected.client, "q");
    await text.putAll(["not JSON", "[1]"]);
    assertEquals((await json.take()).value, [1]);
    await json.close();
    const [letter] = await deadOf(json);
    assertEquals(letter!.value, undefined);
    assertMatch(letter!.error, /^Cannot decode item: /);
    assertEquals((await deadOf(text))[0]!.value, "not JSON");
  },
);

redisTest(
  "RedisQueue carries values of its largest size, a few to a call",
  async () => {
    await using server = await startServer();
    await using connected = await CLIENTS.ioredis(server);
    await using queue = new RedisQueue<string>(connected.client, "q");
    const values = [..."abc"].map((letter) => letter.repeat(2 ** 20 - 2));
    await queue.putAll(values);
    const batch = await queue.takeBatch(3);
    assertEquals(batch.length, 1);
    await batch[0]!.release();
    assert((await drain(queue)).every((value, i) => value === values[i]));
    assertEquals(await queue.stats(), EMPTY);
  },
);

redisTest(
  "RedisQueue joins a tick's calls, and sends each trip in the context of one of them",
  async () => {
    await using server = await startServer();
    await using connected = await CLIENTS.link(server);
    const context = new AsyncLocalStorage<string>();
    const trips: unknown[] = [];
    let later: Promise<unknown> | undefined;
    const queue: RedisQueue<number> = new RedisQueue<number>({
      send(command: string[]) {
        if (command[0] === "EVALSHA") trips.push(context.getStore());
        later ??= context.run("b", () => queue.put(100));
        return connected.client.send(command);
      },
    }, "q");
    await context.run(
      "a",
      () => Promise.all(range(100).map((i) => queue.put(i))),
    );
    await later;
    const taken = await context.run(
      "c",
      () => Promise.all(range(101).map(() => queue.take())),
    );
    await context.run("d", () => Promise.all(taken.map((item) => item.ack())));
    assertEquals(trips, [..."abcd"]);
  },
);

redisTest(
  "RedisQueue.consume() stops on its signal, and gives back what its handlers drop",
  async () => {
    await using server = await startServer();
    await using connected = await CLIENTS.link(server);
    const queue = new RedisQueue<number>(connected.client, "q");
    await queue.putAll(range(3));
    const stop = new AbortController();
    let started = 0;
    const consuming = queue.consume(async (value, { signal }) => {
      started++;
      await until(() => signal.aborted);
      if (value === 1) throw signal.reason;
    }, { concurrency: 2, signal: stop.signal });
    await until(() => started === 2);
    stop.abort(new Error("stop"));
    await assertRejects(() => consuming, Error, "stop");
    await queue.close();
    await using next = new RedisQueue<number>(connected.client, "q");
    const rest = await next.takeBatch(3);
    assertEquals(rest.map(({ value, attempt }) => [value, attempt]), [[1, 1], [
      2,
      1,
    ]]);
  },
);

redisTest(
  "RedisQueue works through an ioredis with options that change keys and replies",
  async () => {
    await using server = await startServer();
    const { Redis } = await import("ioredis");
    const client = new Redis(server.port, HOST, {
      keyPrefix: "app:",
      stringNumbers: true,
      db: 3,
    });
    try {
      const queue = new RedisQueue<string>(client, "q");
      // Sooner than it would look again unwoken.
      const taking = queue.take({ timeout: 3500 });
      await until(async () => await server.info("blocked_clients") > 0);
      await queue.put("a");
      await (await taking).ack();
      await queue.close();
      assertEquals(await client.hget("millrace:{queue:q}:meta", "layout"), "1");
    } finally {
      client.disconnect();
    }
    await until(() => client.status === "end");
    await assertRejects(
      () => new RedisQueue(client, "q").put(1),
      Error,
      "closed",
    );
  },
);

redisTest(
  "RedisQueue keeps to the key prefix of a node-redis client",
  async () => {
    await using server = await startServer();
    const { createClient } = await import("redis");
    const client = await createClient({ url: server.url, keyPrefix: "app:" })
      .connect();
    await new RedisQueue(client, "q").put(1).finally(() => client.destroy());
    assertEquals(await server.send("LLEN", "app:millrace:{queue:q}:ready"), 1);
  },
);

// What this test writes is what a release has stored. It may be added to, and never changed.
redisTest("RedisQueue reads layout 1, and refuses a later one", async () => {
  await using server = await startServer();
  await using connected = await CLIENTS.link(server);
  const write = (command: string, part: string, ...rest: (string | number)[]) =>
    server.send(command, `millrace:{queue:a:%007bb%007d}:${part}`, ...rest);
  await write(
    "HSET",
    "meta",
    "layout",
    1,
    "capacity",
    9,
    "born",
    "t1.1",
    "serial",
    3,
  );
  await write(
    "HSET",
    "items",
    "r",
    '={"a":1}',
    "%0025:",
    "#WzJd",
    "due",
    "=3",
    "far",
    "=4",
    "out",
    "=5",
    "x",
    "=6",
  );
  await write("RPUSH", "ready", "0:r", "2:%0025:");
  await write(
    "ZADD",
    "delayed",
    1,
    "0000000000000001:1:due",
    9e15,
    "0000000000000002:0:far",
  );
  await write("ZADD", "leased", 1, "token:0:out");
  await write("ZADD", "dead", 3, "x");
  await write("HSET", "reasons", "x", "5:it: failed");

  const queue = new RedisQueue<unknown>(connected.client, "a:{b}", {
    capacity: 9,
  });
  assertEquals(await queue.stats(), {
    ready: 3,
    delayed: 1,
    leased: 1,
    dead: 1,
  });
  assertEquals(await deadOf(queue), [{
    id: "x",
    value: 6,
    attempts: 5,
    error: "it: failed",
  }]);
  assertEquals(
    (await queue.takeBatch(9)).map((
      { id, value, attempt },
    ) => [id, value, attempt]),
    [["out", 5, 2], ["r", { a: 1 }, 1], ["%:", [2], 3], ["due", 3, 2]],
  );

  await write("HSET", "meta", "layout", 2);
  for (
    const call of [
      () => queue.put(1),
      () => queue.take(),
      () => queue.stats(),
      () => queue.destroy(),
    ]
  ) {
    await assertRejects(
      call,
      Error,
      "its keys have layout 2, which this release does not know",
    );
  }
  await queue.close();
  assertEquals(await write("HLEN", "items"), 6);
});
