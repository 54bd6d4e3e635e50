import { assertEquals, assertRejects } from "@std/assert";
import { CLIENTS } from "./clients.ts";
import { redisTest } from "./register.ts";
import { Relay } from "./relay.ts";
import { dial } from "./resp.ts";
import { startServer } from "./server.ts";
import { sleep, until } from "./until.ts";

redisTest("RedisServer.restart() keeps the data only with an AOF", async () => {
  for (const aof of [true, false]) {
    await using server = await startServer({ aof });
    await server.send("SET", "key", "é");
    await server.restart();
    assertEquals(await server.send("GET", "key"), aof ? "é" : null);
  }
});

redisTest(
  "Relay.dropReply() loses the reply of a command that ran",
  async () => {
    await using server = await startServer();
    await using relay = await Relay.start(server);
    const connection = await dial(relay.port);
    const dropped = relay.dropReply(([name]) => name === "INCR");
    assertEquals(await connection.send(["PING"]), "PONG");
    await assertRejects(() => connection.send(["incr", "n"]), Error, "closed");
    assertEquals(await dropped, ["INCR", "n"]);
    assertEquals(await server.send("GET", "n"), "1");
  },
);

redisTest("Relay.stall() holds replies until it resumes", async () => {
  await using server = await startServer();
  await using relay = await Relay.start(server);
  const connection = await dial(relay.port);
  relay.stall("replies");
  let answered = false;
  const reply = connection.send(["INCR", "n"]).finally(() => answered = true);
  await until(() => server.send("GET", "n"));
  assertEquals(answered, false);
  relay.resume();
  assertEquals(await reply, 1);
});

redisTest(
  "RedisServer can be paused, resumed, and killed while paused",
  async () => {
    await using server = await startServer();
    server.pause();
    let answered = false;
    const reply = server.send("PING").finally(() => answered = true);
    await sleep(50);
    assertEquals(answered, false);
    server.resume();
    assertEquals(await reply, "PONG");
    server.pause();
    await server.kill();
    await assertRejects(() => server.send("PING"));
  },
);

for (const name of ["ioredis", "Upstash"] as const) {
  redisTest(
    `${name} sends a command again when the relay drops its reply`,
    async () => {
      await using server = await startServer();
      await using relay = await Relay.start(server);
      await using connected = await CLIENTS[name](relay);
      relay.dropReply(([name]) => name === "INCR");
      assertEquals(await connected.client.incr("n"), 2);
    },
  );
}
