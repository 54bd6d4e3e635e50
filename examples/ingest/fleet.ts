// The ingest across processes: workers share a RedisQueue, and one is killed part-way.
import { Buffer } from "node:buffer";
import { bytesCodec } from "@millrace/std/queue";
import { RedisQueue } from "@millrace/std/redis";
import { Redis } from "ioredis";
import { Child } from "../../_testing/redis/child.ts";
import { startServer } from "../../_testing/redis/server.ts";
import { sleep } from "../../_testing/redis/until.ts";

/** The list that stands for a database, and the ids of the lines in it. */
export const STORE = ["ingest:log", "ingest:ids"] as const;

const WORKERS = 3;

/** Every process opens the queue alike. The lease is short, so that the killed worker's lines come back soon. */
export function openQueue(client: Redis): RedisQueue<Uint8Array> {
  return new RedisQueue(client, "lines", {
    capacity: 10_000,
    lease: 2000,
    codec: bytesCodec,
    maxMessageBytes: Infinity,
  });
}

/** Starts a server and the workers, and passes the lines through them. Gives what was stored, and how many lines came again. */
export async function runFleet(
  lines: Uint8Array[],
): Promise<{ stored: Uint8Array[]; repeats: number }> {
  await using server = await startServer();
  const workers = Array.from(
    { length: WORKERS },
    () => Child.script(import.meta.resolve("./worker.ts"), server.url),
  );
  const client = new Redis(server.url);
  const queue = openQueue(client);
  const held = async () => {
    const { ready, delayed, leased } = await queue.stats();
    return ready + delayed + leased;
  };
  try {
    await Promise.all(workers.map((worker) => worker.said("ready")));
    console.log(`${WORKERS} workers share a queue on ${server.url}`);

    const [victim, ...survivors] = workers as [Child, ...Child[]];
    const killing = (async () => {
      while (await client.llen(STORE[0]) < lines.length / 3) await sleep(1);
      await victim.kill();
      console.log(
        `Killed a worker with ${await client.llen(
          STORE[0],
        )} of ${lines.length} lines stored`,
      );
    })();
    const finishing = Promise.all([queue.putAll(lines), killing]).then(
      async () => {
        while (await held() > 0) await sleep(20);
      },
    );
    await Promise.race([
      finishing,
      ...survivors.map(async ({ exited }) => {
        throw new Error(`A worker ended with ${await exited}`);
      }),
    ]);
    await Promise.all(survivors.map((worker) => worker.stop()));

    const stored = await client.lrangeBuffer(STORE[0], 0, -1);
    const attempts = await client.hvals(STORE[1]);
    return {
      stored,
      repeats: attempts.filter((count) => count !== "1").length,
    };
  } finally {
    await Promise.all(workers.map((worker) => worker.kill()));
    await queue.close({ timeout: 1000 }).finally(() => client.disconnect());
  }
}

/** The lines as a file. */
export function joinLines(lines: Uint8Array[]): Uint8Array {
  const newline = Buffer.from("\n");
  return Buffer.concat(lines.flatMap((line) => [line, newline]));
}
