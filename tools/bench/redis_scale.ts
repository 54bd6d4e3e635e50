// Prints what RedisQueue costs the server with a thousand items and with a million.
// Usage: deno run -A tools/bench/redis_scale.ts [ITEMS]
import { Queue } from "bullmq";
import { CLIENTS } from "../../_testing/redis/clients.ts";
import { HOST } from "../../_testing/redis/resp.ts";
import { startServer } from "../../_testing/redis/server.ts";
import { median } from "../../_testing/median.ts";
import { range } from "../../_testing/seeded.ts";
import { RedisQueue } from "../../redis/queue.ts";

const MANY = Number(Deno.args[0] ?? 1_000_000);
const DAY = 86_400_000;
const job = (n: number) => ({ n, to: `user-${n}@example.com` });

// The slow log holds a script's arguments, so it is read and emptied before memory is measured.
await using server = await startServer({
  config: { "slowlog-log-slower-than": 1000, "slowlog-max-len": 100_000 },
});
await using connected = await CLIENTS.ioredis(server);
const queue = new RedisQueue<unknown>(connected.client, "jobs");

/** Runs `work`, and prints how long its slowest scripts held the server. */
async function watch(
  name: string,
  work: () => Promise<unknown>,
): Promise<void> {
  await server.send("SLOWLOG", "RESET");
  await work();
  const log = await server.send<[number, number, number, string[]][]>(
    "SLOWLOG",
    "GET",
    -1,
  );
  await server.send("SLOWLOG", "RESET");
  const times = log.filter(([, , , [command]]) => /^eval/i.test(command!))
    .map(([, , micros]) => micros / 1000);
  const longest = times.length
    ? `${Math.max(...times).toFixed(1)} ms`
    : "under 1 ms";
  console.log(
    `  ${name}: longest script ${longest}, ${
      times.filter((ms) => ms > 10).length
    } over 10 ms`,
  );
}

async function bytesAnItem(
  count: number,
  fill: () => Promise<unknown>,
): Promise<number> {
  const before = await server.info("used_memory");
  await fill();
  return Math.round((await server.info("used_memory") - before) / count);
}

async function fill(count: number, delay: number): Promise<void> {
  for (let n = 0; n < count; n += 1000) {
    await Promise.all(range(1000).map((i) => queue.put(job(n + i), { delay })));
  }
}

/** The server's microseconds for one put, one take and one acknowledgement, each a call of its own. */
async function cycleCost(): Promise<number> {
  const costs = [];
  for (const _ of range(5)) {
    await server.send("CONFIG", "RESETSTAT");
    for (const n of range(100)) {
      await queue.put(job(n));
      await (await queue.take()).ack();
    }
    const stats = await server.send<string>("INFO", "commandstats");
    costs.push(Number(stats.match(/evalsha:calls=\d+,usec=(\d+)/)![1]) / 100);
  }
  return Math.round(median(costs));
}

async function destroy(): Promise<void> {
  await queue.destroy();
  while (await server.info("lazyfree_pending_objects") > 0);
}

for (const [state, delay] of [["waiting", 0], ["delayed", DAY]] as const) {
  for (const count of [1000, MANY]) {
    console.log(`${count} ${state}`);
    const bytes = await bytesAnItem(
      count,
      () => watch("put", () => fill(count, delay)),
    );
    if (count === MANY) console.log(`  ${bytes} bytes an item`);
    console.log(
      `  put, take and acknowledge: ${await cycleCost()} µs of the server's`,
    );
    if (count === MANY && delay > 0) {
      const key = "millrace:{queue:jobs}:delayed";
      await server.send("ZUNIONSTORE", key, 1, key, "WEIGHTS", 0);
      await watch("all due at once, take and fail a tenth", async () => {
        for (let left = count / 10; left > 0;) {
          const batch = await queue.takeBatch(left);
          left -= batch.length;
          await Promise.all(batch.map((delivery) => delivery.fail("no")));
        }
      });
      await watch("retryDead", () => queue.retryDead());
      for (const _ of range(160)) {
        await Promise.all(
          (await queue.takeBatch(256)).map((item) => item.fail("no")),
        );
      }
      await watch("deleteDead", () => queue.deleteDead());
    }
    await watch("destroy", destroy);
  }
}
await queue.close();

for (const [state, delay] of [["waiting", 0], ["delayed", DAY]] as const) {
  const count = 10_000;
  const bull = new Queue(state, {
    connection: { host: HOST, port: server.port },
    streams: { events: { maxLen: 0 } },
  });
  await bull.waitUntilReady();
  const bytes = await bytesAnItem(count, async () => {
    for (let n = 0; n < count; n += 500) {
      await bull.addBulk(
        range(500).map((i) => ({
          name: "job",
          data: job(n + i),
          opts: { delay },
        })),
      );
    }
    await server.send("SLOWLOG", "RESET");
  });
  console.log(`BullMQ, ${count} ${state}: ${bytes} bytes an item`);
  await bull.close();
}
