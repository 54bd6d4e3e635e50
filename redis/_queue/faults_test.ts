import { AsyncLocalStorage } from "node:async_hooks";
import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { Child } from "../../_testing/redis/child.ts";
import { CLIENTS, type Connect } from "../../_testing/redis/clients.ts";
import { redisTest } from "../../_testing/redis/register.ts";
import { Relay, scriptRan } from "../../_testing/redis/relay.ts";
import {
  type ServerOptions,
  startServer,
} from "../../_testing/redis/server.ts";
import { sleep, until } from "../../_testing/redis/until.ts";
import { range } from "../../_testing/seeded.ts";
import { BLOCK } from "../_link/listener.ts";
import { PATIENCE } from "../_link/session.ts";
import { LeaseLostError, UnknownOutcomeError } from "../errors.ts";
import { ClosedError, RedisQueue, type RedisQueueOptions } from "../queue.ts";
import { deadOf, drain, EMPTY } from "./contract_testing.ts";

const PROCESS = import.meta.resolve("./process_testing.ts");

/** A server with two handles on one queue: `queue` goes through the relay, and `direct` does not. */
async function rig<T = string>(
  options: RedisQueueOptions<T> = {},
  connect: Connect = CLIENTS.ioredis,
  serverOptions?: ServerOptions,
) {
  const server = await startServer(serverOptions);
  const relay = await Relay.start(server);
  const [far, near] = [await connect(relay), await CLIENTS.link(server)];
  const queue = new RedisQueue<T>(far.client, "q", options);
  const direct = new RedisQueue<T>(near.client, "q", options);
  return {
    server,
    relay,
    client: far.client,
    queue,
    direct,
    blocked: () => until(async () => await server.info("blocked_clients") > 0),
    async [Symbol.asyncDispose]() {
      for (const handle of [queue, direct]) {
        await handle.close({ timeout: 0 }).catch(() => {});
      }
      for (const part of [far, near, relay, server]) {
        await part[Symbol.asyncDispose]();
      }
    },
  };
}

for (const name of ["ioredis", "node-redis", "Upstash"] as const) {
  redisTest(
    `RedisQueue does each thing once when every reply is lost in turn, through ${name}`,
    async () => {
      await using r = await rig<number>(
        { capacity: 3, backoff: () => 0 },
        CLIENTS[name],
      );
      const { queue, direct, relay } = r;
      async function lost<R>(call: () => Promise<R>): Promise<R> {
        const dropped = relay.dropReply();
        return (await Promise.all([call(), dropped]))[0];
      }
      await lost(() => queue.putAll([0, 1, 2]));
      assertEquals(await lost(() => queue.tryPut(9)), false);
      const [a, b, c] = await lost(() => queue.takeBatch(3));
      assertEquals(await lost(() => queue.stats()), { ...EMPTY, leased: 3 });
      await lost(() => a!.release());
      await lost(() => b!.retry());
      await lost(() => c!.fail("no"));
      assertEquals((await lost(() => deadOf(queue))).length, 1);
      assertEquals(await lost(() => queue.retryDead(c!.id)), 1);

      // The first try, and then the question whether there is room.
      const waiting = lost(() => queue.put(3));
      const asked = relay.dropReply((command, reply) =>
        scriptRan(command, reply) && command.at(-1)!.endsWith(":drained")
      );
      await sleep(100);
      const again = [];
      for (const _ of range(4)) {
        const delivery = await direct.take();
        again.push([delivery.value, delivery.attempt]);
        await (delivery.value === 3 ? delivery.fail("no") : delivery.ack());
      }
      const id = await waiting;
      await asked;
      assertEquals(again.sort(), [[0, 1], [1, 2], [2, 1], [3, 1]]);
      assertEquals(await lost(() => queue.deleteDead(id)), 1);
      await direct.put(4);
      const last = await queue.take();
      await lost(() => last.ack());
      assertEquals(await direct.stats(), EMPTY);
    },
  );
}

redisTest(
  "RedisQueue does not redo a put or a destroy that others have overtaken",
  async () => {
    await using r = await rig();
    const { queue, direct, relay } = r;
    let dropped = relay.dropReply();
    const putting = queue.put("a");
    await dropped;
    relay.refusing = true;
    assertEquals(await drain(direct), ["a"]);
    relay.refusing = false;
    await putting;
    assertEquals(await direct.stats(), EMPTY);

    dropped = relay.dropReply((command, reply) =>
      scriptRan(command, reply) && /^t\d/.test(command.at(-1)!)
    );
    const destroying = queue.destroy();
    await dropped;
    relay.refusing = true;
    assertEquals(await r.server.send("DBSIZE"), 0);
    await direct.put("b");
    relay.refusing = false;
    await destroying;
    assertEquals(await drain(direct), ["b"]);
  },
);

redisTest(
  "RedisQueue renews a lease through a lost reply, and through a close that waits",
  async () => {
    await using r = await rig({ lease: 900 });
    await r.direct.put("a");
    const signals: AbortSignal[] = [];
    const consuming = r.queue.consume((_, { signal }) => {
      signals.push(signal);
      return Promise.all([r.relay.dropReply(), sleep(1500)]);
    });
    await until(() => signals.length);
    const closing = r.queue.close();
    await assertRejects(
      () => r.direct.take({ timeout: 1400 }),
      DOMException,
      "Timed out",
    );
    await Promise.all([closing, consuming]);
    assertEquals(signals.map(({ aborted }) => aborted), [false]);
    assertEquals(await r.direct.stats(), EMPTY);
  },
);

redisTest(
  "RedisQueue ends calls on time when the server is silent, and strands nothing",
  async () => {
    await using r = await rig();
    const { queue, direct, relay } = r;
    await queue.putAll(["a", "b"]);
    const held = await queue.take();
    await queue.stats();
    relay.stall("replies");
    const wait = { timeout: 50 };
    const { id, cause } = await assertRejects(
      () => queue.put("c", wait),
      UnknownOutcomeError,
    );
    assertEquals((cause as Error).name, "TimeoutError");
    for (
      const call of [
        () => queue.put("never sent", wait),
        () => queue.take(wait),
        () => queue.tryTake(wait),
        () => queue.stats(wait),
        () => held.ack(wait),
      ]
    ) await assertRejects(call, DOMException, "Timed out");
    await until(async () => (await direct.stats()).leased === 2);
    relay.resume();
    await queue.put("c", { id });
    await queue.close();
    const rest = await direct.takeBatch(9);
    assertEquals(rest.map(({ value, attempt }) => value + attempt), [
      "b1",
      "c1",
    ]);
    assertEquals(await direct.stats(), { ...EMPTY, leased: 2 });
  },
);

redisTest(
  "RedisQueue passes on the item of a holder that is killed, or frozen past its lease",
  async () => {
    await using r = await rig({ maxAttempts: 3 });
    await r.direct.put("a");
    await using killed = Child.script(PROCESS, "holder", r.server.port);
    await killed.said("holding");
    await killed.kill();
    await using frozen = Child.script(PROCESS, "holder", r.server.port);
    await frozen.said("holding");
    frozen.pause();
    const delivery = await r.queue.take();
    assertEquals([delivery.value, delivery.attempt], ["a", 3]);
    frozen.resume();
    await frozen.said("LeaseLostError");
    assertEquals(await frozen.exited, 0);
    assertEquals(await r.direct.stats(), { ...EMPTY, leased: 1 });
    await delivery.ack();
  },
);

redisTest(
  "RedisQueue refuses a verdict that arrives after the item has a new holder",
  async () => {
    await using r = await rig({ lease: 600 });
    await r.direct.putAll([..."abcd"]);
    const [a, b, c, d] = await r.queue.takeBatch(4);
    r.relay.stall();
    const refused = [
      () => a!.ack(),
      () => b!.retry(),
      () => c!.fail("no"),
      () => d!.release(),
    ]
      .map((verdict) => assertRejects(verdict, LeaseLostError));
    const again = await r.direct.takeBatch(4);
    r.relay.resume();
    await Promise.all(refused);
    assert(a!.signal.reason instanceof LeaseLostError);
    assertEquals(again.map(({ attempt }) => attempt), [2, 2, 2, 2]);
    assertEquals(await r.direct.stats(), { ...EMPTY, leased: 4 });
  },
);

redisTest(
  "RedisQueue parts the items of a worker that keeps dying, and buries one with no attempts left",
  async () => {
    await using r = await rig({ maxAttempts: 3, lease: 60_000 });
    await r.direct.putAll([..."ab"]);
    for (const expected of [2, 2, 1]) {
      assertEquals((await r.queue.takeBatch(2)).length, expected);
      const leased = "millrace:{queue:q}:leased";
      await r.server.send("ZUNIONSTORE", leased, 1, leased, "WEIGHTS", 0);
    }
    assertEquals(await r.queue.tryTake(), undefined);
    assertEquals(await r.queue.stats(), { ...EMPTY, delayed: 1, dead: 1 });
    const { attempts, error } = (await deadOf(r.queue))[0]!;
    assertEquals([attempts, error], [3, "The lease ran out"]);
  },
);

for (const name of ["ioredis", "node-redis"] as const) {
  redisTest(
    `RedisQueue delivers once across restarts from the AOF and flushed scripts, through ${name}`,
    async () => {
      await using r = await rig<number>({}, CLIENTS[name], { aof: true });
      const seen: number[] = [];
      r.queue.consume((value) => seen.push(value), {
        concurrency: 8,
        onError() {},
      });
      let sent = 0;
      let total = Infinity;
      const putting = range(8).map(async () => {
        while (sent < total) await r.queue.put(sent++);
      });
      const flush = () => r.server.send("SCRIPT", "FLUSH");
      for (
        const fault of [
          () => r.server.restart(),
          flush,
          () => r.relay.cut(),
          () => r.server.restart(),
        ]
      ) {
        const before = seen.length;
        await until(() => seen.length > before + 20);
        await fault();
      }
      total = sent + 50;
      await Promise.all(putting);
      await until(() => seen.length >= total);
      await r.queue.close();
      assertEquals(seen, range(total));
      assertEquals(await r.direct.stats(), EMPTY);
    },
  );
}

redisTest(
  "RedisQueue waits through an absence longer than a block, with no hot loop",
  async () => {
    await using r = await rig({}, CLIENTS.link, { aof: true });
    const context = new AsyncLocalStorage<string>();
    const reports: unknown[] = [];
    const seen: string[] = [];
    const taking = r.queue.take();
    context.run("consumer", () =>
      r.queue.consume((value) => seen.push(value), {
        onError: () => reports.push(context.getStore()),
      }));
    await r.blocked();
    await r.server.kill();
    const putting = r.queue.putAll(["a", "b"]);
    await sleep(BLOCK + 500);
    await r.server.start();
    await putting;
    assertEquals((await taking).value, "a");
    await until(() => seen.length);
    assertEquals([seen, [...new Set(reports)]], [["b"], ["consumer"]]);
    assert(reports.length < 30);
  },
);

redisTest(
  "RedisQueue waits while the server is a replica, and refuses puts",
  async () => {
    await using r = await rig();
    await using primary = await startServer();
    const reports: unknown[] = [];
    const seen: string[] = [];
    r.queue.consume((value) => seen.push(value), {
      onError: (error) => reports.push(error),
    });
    await r.blocked();
    await r.server.send("REPLICAOF", "127.0.0.1", primary.port);
    await assertRejects(() => r.queue.put("refused"), Error, "READONLY");
    assertMatch(String(await until(() => reports[0])), /READONLY/);
    await r.server.send("REPLICAOF", "NO", "ONE");
    await r.queue.put("a");
    await until(() => seen.length);
    assertEquals(seen, ["a"]);
  },
);

redisTest(
  "RedisQueue refuses puts whole at maxmemory, and still drains",
  async () => {
    await using r = await rig<number>({ backoff: () => 0 });
    const { queue, server } = r;
    await queue.putAll(range(40));
    await server.send("CONFIG", "SET", "maxmemory", 1);
    await server.send("SCRIPT", "FLUSH");
    await assertRejects(() => queue.put(-1), Error, "OOM");
    const refusal = await assertRejects(
      () => queue.putAll(range(40)),
      Error,
      "stopped after 0",
    );
    assertMatch(String(refusal.cause), /OOM/);
    const [a, b, c, d] = await queue.takeBatch(4);
    await Promise.all([a!.retry(), b!.fail("no"), c!.fail("no"), d!.release()]);
    assertEquals([await queue.retryDead(b!.id), await queue.deleteDead()], [
      1,
      1,
    ]);
    await until(async () => (await queue.stats()).delayed === 0);
    assertEquals((await drain(queue)).length, 39);
    assertEquals(await queue.stats(), EMPTY);
    await queue.destroy();
    assertEquals(await server.send("DBSIZE"), 0);
  },
);

redisTest(
  "RedisQueue.close() with a timeout gives back the item of a handler that hangs",
  async () => {
    await using r = await rig();
    await r.direct.put("a");
    let signal: AbortSignal | undefined;
    const consuming = r.queue.consume((_, item) =>
      new Promise(() => signal = item.signal)
    );
    await until(() => signal);
    await assertRejects(
      () => r.queue.close({ timeout: 20 }),
      DOMException,
      "Timed out",
    );
    r.client.disconnect();
    await Promise.all([consuming, r.queue.close()]);
    assert(signal!.reason instanceof LeaseLostError);
    assertEquals((await r.direct.take({ timeout: 5000 })).attempt, 1);
  },
);

for (const fault of ["gone", "silent"]) {
  redisTest(
    `RedisQueue.close() with a timeout lets the process exit while the server is ${fault}`,
    async () => {
      await using r = await rig();
      await r.direct.put("a");
      await using child = Child.script(PROCESS, "closer", r.relay.port);
      await child.said("holding");
      await r.blocked();
      if (fault === "gone") await r.server.kill();
      else r.relay.stall();
      await child.stop();
      assertEquals(await child.exited, 0);
      assertEquals(child.lines.toSorted(), [
        "TimeoutError",
        "UnknownOutcomeError",
        "consumed",
        "holding",
      ]);
    },
  );
}

redisTest(
  "RedisQueue sends no put while its client knows that it is not connected",
  async () => {
    await using r = await rig({}, CLIENTS["node-redis"]);
    r.relay.refusing = true;
    r.relay.cut();
    await until(() => !r.client.isReady);
    await assertRejects(
      () => r.queue.put("a", { timeout: 50 }),
      DOMException,
      "Timed out",
    );
    const closed = new RedisQueue(r.client, "q");
    const putting = assertRejects(() => closed.put("b"), ClosedError);
    await Promise.all([closed.close(), putting]);
    const waiting = r.queue.put("c");
    r.relay.refusing = false;
    await waiting;
    assertEquals(await drain(r.direct), ["c"]);
  },
);

for (const hours of [1, -1]) {
  redisTest(
    `RedisQueue goes by the server's clock when its own is ${hours} hour off`,
    async () => {
      await using r = await rig({ lease: 60_000 });
      const realNow = Date.now;
      Date.now = () => realNow() + hours * 3_600_000;
      try {
        await r.queue.put("later", { delay: 60_000 });
        await r.queue.put("soon", { delay: 20 });
        assertEquals((await r.queue.take({ timeout: 5000 })).value, "soon");
      } finally {
        Date.now = realNow;
      }
      assertEquals(await r.direct.tryTake(), undefined);
      assertEquals(await r.queue.tryTake(), undefined);
      assertEquals(await r.direct.stats(), { ...EMPTY, delayed: 1, leased: 1 });
    },
  );
}

redisTest(
  "RedisQueue sends a verdict for as long as its lease may last",
  async () => {
    await using r = await rig({ lease: 10 * PATIENCE }, CLIENTS["node-redis"]);
    await r.direct.put("a");
    const delivery = await r.queue.take();
    r.relay.refusing = true;
    r.relay.cut();
    await until(() => !r.client.isReady);
    const acknowledged = delivery.ack();
    await sleep(10);
    const realNow = performance.now.bind(performance);
    performance.now = () => realNow() + 2 * PATIENCE;
    try {
      await sleep(150);
      r.relay.refusing = false;
      await acknowledged;
    } finally {
      Reflect.deleteProperty(performance, "now");
    }
    assertEquals(await r.direct.stats(), EMPTY);
  },
);

redisTest(
  "RedisQueue renews an item while its verdict waits behind a silent trip",
  async () => {
    await using r = await rig({ lease: 600 });
    let gate: Promise<void> | undefined;
    await using queue = new RedisQueue<string>(
      {
        async send(command: string[]) {
          const held = gate;
          gate = undefined;
          await held;
          return await r.server.send(...command as [string]);
        },
      },
      "q",
      { lease: 600 },
    );
    await queue.put("a");
    const delivery = await queue.take();
    gate = sleep(1200);
    const trying = queue.tryTake();
    await until(() => gate === undefined);
    const acked = delivery.ack();
    await assertRejects(() => r.direct.take({ timeout: 1000 }), DOMException);
    await Promise.all([acked, trying]);
    assertEquals(await r.direct.stats(), EMPTY);
  },
);

redisTest(
  "RedisQueue keeps its process alive for a handler's timeout",
  async () => {
    await using r = await rig();
    await r.direct.put("a");
    await using child = Child.script(PROCESS, "hung", r.server.port);
    assertEquals(await child.exited, 0);
    assertEquals(child.lines, ["TimeoutError", "consumed"]);
  },
);

redisTest(
  "RedisQueue adds nothing for a repeated id, wherever it stands in a full queue's line",
  async () => {
    await using r = await rig({ capacity: 1 });
    const { queue, direct } = r;
    const put = (id: string) => queue.put(id, { id, timeout: 3000 });
    await put("a");
    const waiting = [put("b"), put("c"), put("b")];
    assertEquals(await put("a"), "a");
    await r.blocked();
    assertEquals(await queue.tryPut("a", { id: "a" }), true);
    assertEquals(await queue.tryPut("d", { id: "d" }), false);
    assertEquals(await put("a"), "a");
    await (await direct.take()).ack();
    await Promise.all([waiting[0], waiting[2]]);
    await (await direct.take()).ack();
    await waiting[1];
    assertEquals(await drain(direct), ["c"]);
  },
);

for (const name of ["ioredis", "iovalkey"] as const) {
  redisTest(
    `RedisQueue is woken in the database that ${name} selected`,
    async () => {
      await using r = await rig({}, CLIENTS[name]);
      await r.client.select(2);
      const taking = r.queue.take({ timeout: BLOCK / 2 });
      await r.blocked();
      await r.queue.put("a");
      assertEquals((await taking).value, "a");
    },
  );
}
