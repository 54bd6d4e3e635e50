import { assert, assertEquals, assertRejects } from "@std/assert";
import { CLIENTS } from "../../_testing/redis/clients.ts";
import { redisTest } from "../../_testing/redis/register.ts";
import { Relay } from "../../_testing/redis/relay.ts";
import { startCluster, startServer } from "../../_testing/redis/server.ts";
import { sleep, until } from "../../_testing/redis/until.ts";
import { NoAnswerError, RefusedError } from "./failures.ts";
import { RECEIPT_LIFE, Script } from "./script.ts";
import { Session } from "./session.ts";

const COUNT = new Script(
  `return kept or keep({ call('INCR', KEYS[1]), ':' .. ARGV[#ARGV] })`,
  { receipts: true },
);
const WAKE = new Script(`return { wake(KEYS[1]) }`);
const CURSOR = new Script(`return { cursor(KEYS[1]) }`);

for (const [name, connect] of Object.entries(CLIENTS)) {
  redisTest(
    `Session runs a call once, and wakes, through ${name}`,
    async () => {
      await using server = await startServer();
      await using relay = await Relay.start(server);
      await using connected = await connect(relay);
      const session = new Session("test", connected.client, "a{b}", undefined);
      const count = () => session.call(COUNT, [session.key("n")], ["[1]"]);
      const dropped = relay.dropReply();
      assertEquals(await count(), ["1", ":[1]"]);
      await dropped;
      await server.send("SCRIPT", "FLUSH");
      assertEquals(await count(), ["2", ":[1]"]);

      const refusal = new Script(`return unknownLayout(9)`);
      await assertRejects(
        () => session.call(refusal, [session.key("n")], []),
        RefusedError,
        'Cannot use test "a{b}": its keys have layout 9, which',
      );

      const woken: string[] = [];
      for (const part of ["x", "y", "z"]) {
        const key = session.key(part);
        const [cursor] = await session.call(CURSOR, [key], []);
        session.watcher(key, () => woken.push(part)).start(cursor!);
        await sleep(20);
      }
      if (name !== "Upstash") {
        assertEquals(woken, []);
        assertEquals(relay.connections, 2);
      }
      for (const part of ["z", "x", "y"]) {
        await session.call(WAKE, [session.key(part)], []);
        // Well before the wake that comes anyway.
        await until(() => woken.includes(part), 2500);
      }
      session.close();
      await until(() => relay.connections === 1, 900);
    },
  );
}

redisTest(
  "Session does not run a call that may have outlived its receipt",
  async () => {
    await using server = await startServer();
    await using connected = await CLIENTS.link(server);
    const realNow = Date.now;
    let sent = 0;
    const session = new Session(
      "test",
      {
        async send(command: string[]) {
          // The stamp ages as it would in a client's offline queue.
          sent++;
          Date.now = () => realNow() + RECEIPT_LIFE;
          const stamp = `${Number(command.at(-1)) - RECEIPT_LIFE}`;
          return await connected.client.send(command.with(-1, stamp));
        },
      },
      "a",
      undefined,
    );
    try {
      await assertRejects(
        () => session.call(COUNT, [session.key("n")], [""]),
        NoAnswerError,
        "outlived its receipt",
      );
    } finally {
      Date.now = realNow;
    }
    assertEquals([sent, await server.send("DBSIZE")], [2, 0]);
  },
);

redisTest("Session finds a receipt after its hash has aged", async () => {
  await using server = await startServer();
  await using relay = await Relay.start(server);
  await using connected = await CLIENTS.link(relay);
  await using other = await CLIENTS.link(server);
  const [first, second] = [connected, other].map(({ client }) =>
    new Session("test", client, "a", undefined)
  ) as [Session, Session];
  const [receipts, older] = first.receiptKeys as [string, string];
  const dropped = relay.dropReply();
  const counted = first.call(COUNT, [first.key("n")], [""]);
  await dropped;
  relay.refusing = true;
  await server.send("PEXPIRE", receipts, RECEIPT_LIFE - 1);
  assertEquals(await second.call(COUNT, [first.key("n")], [""]), ["2", ":"]);
  assertEquals(await server.send("HLEN", older), 1);
  assert(await server.send<number>("PTTL", receipts) > RECEIPT_LIFE);
  relay.refusing = false;
  assertEquals(await counted, ["1", ":"]);
});

redisTest(
  "Session gives each name a connection once it finds that a link hides a Cluster",
  async () => {
    await using cluster = await startCluster();
    const server = cluster.nodes[0]!;
    await using connected = await CLIENTS.link(server);
    // Two slots of that one node.
    const watched = await Promise.all(["b", "c"].map(async (name) => {
      const session = new Session("test", connected.client, name, undefined);
      const key = session.key("stream");
      const [cursor] = await session.call(CURSOR, [key], []);
      const watcher = session.watcher(key, () => watcher.start(cursor!));
      watcher.start(cursor!);
      return { session, watcher };
    }));
    await until(async () => await server.info("blocked_clients") === 2);
    for (const { session, watcher } of watched) {
      watcher.stop();
      session.close();
    }
    await until(async () => await server.info("blocked_clients") === 0, 900);
  },
);

redisTest("Session replaces a connection that has gone silent", async () => {
  await using server = await startServer();
  await using connected = await CLIENTS.link(server);
  const events: string[] = [];
  const session = new Session(
    "test",
    {
      send: connected.client.send,
      open() {
        events.push("open");
        return Promise.resolve({
          send: () => new Promise(() => {}),
          close: () => events.push("close"),
        });
      },
    },
    "a",
    undefined,
  );
  const watcher = session.watcher(session.key("s"), () => watcher.start("0-0"));
  watcher.start("0-0");
  await until(() => events.length >= 3);
  watcher.stop();
  session.close();
  await until(() => events.length === 4);
  assertEquals(events, ["open", "close", "open", "close"]);
});
