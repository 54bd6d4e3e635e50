import {
  assert,
  assertEquals,
  assertInstanceOf,
  assertRejects,
  assertThrows,
} from "@std/assert";
import { Child } from "../_testing/redis/child.ts";
import { CLIENTS } from "../_testing/redis/clients.ts";
import { contractTests, redisTest } from "../_testing/redis/register.ts";
import { Relay } from "../_testing/redis/relay.ts";
import { startServer } from "../_testing/redis/server.ts";
import { clockOff, stage } from "../_testing/redis/stage.ts";
import { sleep, until } from "../_testing/redis/until.ts";
import { watch } from "../_testing/testing.ts";
import { BLOCK } from "./_link/listener.ts";
import { inLine } from "./_locks/contract_testing.ts";
import { ClosedError, LeaseLostError, RedisMutex } from "./mod.ts";

contractTests(
  "A Redis lock",
  import.meta.resolve("./_locks/contract_testing.ts"),
);

const PROCESS = import.meta.resolve("./_locks/process_testing.ts");
const STEM = "millrace:{mutex:test}:";
const LONG = { lease: 600_000 };

Deno.test("RedisMutex refuses bad arguments, and sends nothing", async () => {
  const sent: unknown[] = [];
  const link = {
    send: (command: unknown) => Promise.resolve(sent.push(command)),
  };
  const make = (...args: unknown[]) => () =>
    Reflect.construct(RedisMutex, args);
  assertThrows(make({}, "a"), TypeError, "client must be");
  assertThrows(make(link), TypeError, "name must be a string");
  assertThrows(make(link, "a", 5), TypeError, "options must be an object");
  for (const lease of [0, NaN, Infinity]) {
    assertThrows(make(link, "a", { lease }), RangeError, "lease must be");
  }
  const mutex = new RedisMutex(link, "a");
  await assertRejects(() => mutex.lock(1 as never), TypeError, "key must be");
  await assertRejects(() => mutex.run("a", 1 as never), TypeError, "fn must");
  await assertRejects(() => mutex.tryLock("a", { timeout: -1 }), RangeError);
  await mutex.close();
  assertEquals([sent, mutex.size, mutex.closed], [[], 0, true]);
});

redisTest(
  "RedisMutex reads and writes layout 1, and refuses another",
  async () => {
    await using scene = await stage("link");
    const { server } = scene;
    const [tickets, line, leases] = ["tickets", "line", "leases"]
      .map((part) => `${STEM}${part}:a%007b`) as [string, string, string];
    const token = 2 ** 52;
    await server.send(
      "EVAL",
      `redis.call('HSET', KEYS[1], 'layout', '1', 'token', ARGV[1], 'permits', '1', 'had:1', '')
    redis.call('HSET', KEYS[2], 'held', '1', 'old', cmsgpack.pack(tonumber(ARGV[1]), 1, '', 0))
    redis.call('ZADD', KEYS[3], ARGV[2], 'old')`,
      3,
      `${STEM}meta`,
      tickets,
      leases,
      token,
      Date.now() + 600_000,
    );
    await using mutex = new RedisMutex(scene.direct, "test", { lease: 600 });
    const waiter = mutex.lock("a{");
    const id = await until(async () =>
      (await server.send<string[]>("ZRANGE", line, 0, 0))[0]
    );
    assertEquals(
      await server.send(
        "EVAL",
        "return { cmsgpack.unpack(redis.call('HGET', KEYS[1], ARGV[1])) }",
        1,
        tickets,
        id,
      ),
      [token + 1, 1, `${STEM}inbox:${id.split(":")[0]}`, 0],
    );
    await server.send("ZADD", leases, 0, "old");
    const lock = await waiter;
    assertEquals(lock.token, token + 1);
    await lock.release();
    assertEquals(await server.send("EXISTS", tickets, line, leases), 0);

    await server.send("HSET", `${STEM}meta`, "layout", 2);
    await assertRejects(() => mutex.lock("a"), Error, "its keys have layout 2");
  },
);

for (const name of ["ioredis", "node-redis", "Upstash"] as const) {
  redisTest(
    `RedisMutex loses nothing with each reply that ${name} loses`,
    async () => {
      await using scene = await stage(name);
      const { relay } = scene;
      await using mutex = new RedisMutex(scene.relayed, "test", {
        lease: 1500,
      });
      await using other = new RedisMutex(scene.direct, "test", LONG);
      const losing = async <T>(call: () => Promise<T>) =>
        (await Promise.all([relay.dropReply(), call()]))[1];

      const first = await losing(() => mutex.tryLock("key"));
      assertEquals(await other.tryLock("key"), undefined);
      const next = other.lock("key");
      await inLine(scene.direct, "test", "key", 1);
      // That of a renewal.
      await relay.dropReply();
      await losing(() => first!.release());
      assertEquals(first!.signal.aborted, false);
      const second = await next;

      const dropped = relay.dropReply();
      const waiter = mutex.lock("key");
      await dropped;
      await inLine(scene.direct, "test", "key", 1);
      // That which brings the grant, whether a wake-up or a poll.
      const [, third] = await Promise.all([
        relay.dropReply((_, reply) => /inbox|held/.test(String(reply))),
        waiter,
        second.release(),
      ]);
      assert(first!.token < second.token && second.token < third.token);
      await third.release();
      await (await other.tryLock("key"))!.release();
    },
  );
}

redisTest(
  "RedisMutex waits one lease for a holder and waiters that were killed",
  async () => {
    await using scene = await stage("link");
    const lease = 1000;
    const start = () => Child.script(PROCESS, scene.server.port, lease, "hold");
    await using holder = start();
    await holder.said("holding");
    await using first = start();
    await using second = start();
    await inLine(scene.direct, "test", "key", 2);
    await using mutex = new RedisMutex(scene.direct, "test", LONG);
    const waiter = mutex.lock("key");
    await inLine(scene.direct, "test", "key", 3);
    await Promise.all([holder, first, second].map((child) => child.kill()));
    const killedAt = performance.now();
    await (await waiter).release();
    // A lease for each in turn would come to nearly three.
    assert(performance.now() - killedAt < 2 * lease);
  },
);

redisTest(
  "RedisMutex tells a holder that was stopped past its lease, and keeps it from the next",
  async () => {
    await using scene = await stage("link");
    await using holder = Child.script(PROCESS, scene.server.port, 500, "hold");
    const token = Number((await holder.said("holding")).split(" ")[1]);
    holder.pause();
    await using mutex = new RedisMutex(scene.direct, "test", LONG);
    await using lock = await mutex.lock("key");
    assert(lock.token > token);
    holder.resume();
    assertEquals([await holder.exited, holder.lines[1]], [
      0,
      "lost LeaseLostError",
    ]);
    assertEquals(await mutex.tryLock("key"), undefined);
  },
);

redisTest(
  "RedisMutex keeps its holder and its line through a restart from the AOF",
  async () => {
    await using scene = await stage("ioredis", { aof: true });
    await using a = new RedisMutex(scene.relayed, "test", LONG);
    await using b = new RedisMutex(scene.direct, "test", LONG);
    const lock = await a.lock("key");
    const order: string[] = [];
    const calls = [b.run("key", () => order.push("b"))];
    await inLine(scene.direct, "test", "key", 1);
    calls.push(a.run("key", () => order.push("a")));
    await inLine(scene.direct, "test", "key", 2);
    await scene.server.restart();
    assertEquals([await b.tryLock("key"), order], [undefined, []]);
    await lock.release();
    await Promise.all(calls);
    assertEquals([order, lock.signal.aborted], [["b", "a"], false]);
  },
);

redisTest(
  "RedisMutex tells its holder, and gives a larger token, after the server lost its data",
  async () => {
    await using scene = await stage("ioredis");
    await using mutex = new RedisMutex(scene.relayed, "test", { lease: 900 });
    const lock = await mutex.lock("key");
    await scene.server.restart();
    await until(() => lock.signal.aborted);
    assertInstanceOf(lock.signal.reason, LeaseLostError);
    assert(await mutex.run("key", ({ token }) => token > lock.token));
  },
);

redisTest(
  "RedisMutex ends calls on time while the server is silent for longer than a block, and then serves",
  async () => {
    await using scene = await stage("ioredis");
    await using mutex = new RedisMutex(scene.relayed, "test", { lease: 900 });
    const lock = await mutex.lock("key");
    const waiter = watch(mutex.run("key", ({ token }) => token));
    await inLine(scene.direct, "test", "key", 1);
    const ran = await mutex.run("other", () => {
      scene.server.pause();
      return "its release is not answered";
    }, { timeout: 500 });
    assertEquals(ran, "its release is not answered");
    for (const call of [mutex.lock, mutex.tryLock]) {
      await assertRejects(
        () => call.call(mutex, "free", { timeout: 20 }),
        DOMException,
        "Timed out",
      );
    }
    await until(() => lock.signal.aborted);
    await lock.release();
    await sleep(BLOCK - 1000);
    assertEquals(waiter.state, "pending");
    scene.server.resume();
    assert(await until(() => waiter.value) > lock.token);
    await (await until(() => mutex.tryLock("free"))).release();
  },
);

redisTest(
  "RedisMutex waits out a server that is demoted, has no scripts, or is full",
  async () => {
    await using scene = await stage("ioredis");
    const { server } = scene;
    // It never answers, so the replica keeps its data.
    await using primary = await startServer();
    primary.pause();
    await using a = new RedisMutex(scene.relayed, "test", LONG);
    await using b = new RedisMutex(scene.direct, "test", LONG);
    const lock = await a.lock("key");
    const waiter = watch(b.lock("key"));
    await inLine(scene.direct, "test", "key", 1);

    await server.send("REPLICAOF", "127.0.0.1", primary.port);
    const released = lock.release();
    await until(async () =>
      /READONLY/.test(await server.send("INFO", "errorstats"))
    );
    assertEquals(waiter.state, "pending");
    await server.send("SCRIPT", "FLUSH");
    await server.send("CONFIG", "SET", "maxmemory", 1);
    await server.send("REPLICAOF", "NO", "ONE");
    await released;
    await (await until(() => waiter.value)).release();
    await assertRejects(() => server.send("SET", "a", "b"), Error, "OOM");
    assertEquals(await a.run("new", () => "ran"), "ran");
  },
);

redisTest(
  "RedisMutex renews a holder and a waiter past their lease, through close() and with a clock an hour off",
  async () => {
    await using scene = await stage("link");
    using _clock = clockOff(-3_600_000);
    const lease = 600;
    const a = new RedisMutex(scene.relayed, "test", { lease });
    await using b = new RedisMutex(scene.direct, "test", { lease });
    await using c = new RedisMutex(scene.direct, "test", LONG);
    const order: unknown[] = [];
    const { promise: finished, resolve: finish } = Promise.withResolvers<
      void
    >();
    let signal: AbortSignal | undefined;
    const calls: Promise<unknown>[] = [a.run("key", async (context) => {
      signal = context.signal;
      await finished;
      order.push(signal.aborted);
    })];
    await until(() => signal);
    calls.push(a.close(), b.run("key", () => order.push("b")));
    await inLine(scene.direct, "test", "key", 1);
    calls.push(c.run("key", () => order.push("c")));
    await sleep(2 * lease);
    finish();
    await Promise.all(calls);
    assertEquals(order, [false, "b", "c"]);
  },
);

redisTest(
  "RedisMutex.close() that times out tells a running function, whose lock stays held",
  async () => {
    await using scene = await stage("link");
    const mutex = new RedisMutex(scene.relayed, "test", { lease: 2 ** 40 });
    await using other = new RedisMutex(scene.direct, "test");
    await mutex.run("key", async ({ signal }) => {
      await assertRejects(() => mutex.close({ timeout: 10 }), DOMException);
      assertInstanceOf(signal.reason, ClosedError);
      assertEquals(await other.tryLock("key"), undefined);
    }, { timeout: 2 ** 40 });
    await (await other.tryLock("key"))!.release();
  },
);

redisTest(
  "close({ timeout }) of a mutex and a limiter lets the process exit while the server is silent",
  async () => {
    await using server = await startServer();
    await using relay = await Relay.start(server);
    relay.onCommand = ([name]) => name === "ECHO" && relay.stall();
    await using child = Child.script(PROCESS, relay.port, LONG.lease, "close");
    assertEquals(
      await child.said("Error"),
      "ClosedError,ClosedError,resolved,TimeoutError,TimeoutError",
    );
    const exit = watch(child.exited);
    // Sooner than a silent try or a blocked read would end by itself.
    await until(() => exit.state === "fulfilled", 3000);
    assertEquals(exit.value, 0);
  },
);

redisTest(
  "RedisMutex skips a waiter whose timeout passed, though it could not say so",
  async () => {
    await using scene = await stage("link");
    const cutOff = new RedisMutex(scene.relayed, "test", LONG);
    await using mutex = new RedisMutex(scene.direct, "test", LONG);
    const lock = await mutex.lock("key");
    const waiter = cutOff.lock("key", { timeout: 500 });
    await inLine(scene.direct, "test", "key", 1);
    scene.relay.stall();
    await assertRejects(() => waiter, DOMException);
    // The server's count of the timeout began a little later.
    await sleep(300);
    await lock.release();
    await (await mutex.tryLock("key"))!.release();
    await assertRejects(() => cutOff.close({ timeout: 0 }), DOMException);
  },
);

redisTest(
  "RedisMutex gives no lock whose lease is spent by the time the server answers",
  async () => {
    await using server = await startServer();
    await using connected = await CLIENTS.link(server);
    const slow = {
      send: (command: string[]) =>
        connected.client.send(command).finally(() => sleep(20)),
    };
    await using mutex = new RedisMutex(slow, "test", { lease: 10 });
    await assertRejects(() => mutex.lock("key"), LeaseLostError, "too long");
  },
);
