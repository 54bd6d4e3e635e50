import process from "node:process";
import { compare, type Contender } from "../_testing/bench.ts";
import { CLIENTS, type Connected } from "../_testing/redis/clients.ts";
import { findServer } from "../_testing/redis/find.ts";
import { startServer } from "../_testing/redis/server.ts";
import { sleep } from "../_testing/redis/until.ts";
import { RedisMutex } from "./mutex.ts";

const CLIENT_COUNT = 4;

/** The work under the lock, beyond the two round trips that each turn makes. */
const ROWS = [
  { work: "two round trips", turns: 1000, pause: 0 },
  { work: "two round trips and 1 ms", turns: 200, pause: 1 },
];

type Client = Connected["client"];
type Exclusively = (fn: () => Promise<void>) => Promise<void>;

/**
 * Four clients share out the turns, each of which reads a counter on the server and
 * writes it back. The worst wait for the lock in the last five runs goes to stderr.
 */
function contend(
  name: string,
  { work, turns, pause }: typeof ROWS[number],
  load: () => Promise<(client: Client) => Exclusively>,
): Contender {
  return async () => {
    const server = await startServer();
    const lockOf = await load();
    const sides: [Client, Exclusively][] = [];
    while (sides.length < CLIENT_COUNT) {
      const { client } = await CLIENTS.ioredis(server);
      sides.push([client, lockOf(client)]);
    }
    const worstWaits: number[] = [];
    process.on("exit", () => {
      const worst = Math.max(...worstWaits.slice(-5)).toFixed(1);
      console.error(`${name}, holding for ${work}: worst wait ${worst} ms`);
    });
    return async () => {
      const [first] = sides[0]!;
      await first.set("counter", 0);
      let left = turns, worst = 0;
      await Promise.all(sides.map(async ([client, exclusively]) => {
        while (left-- > 0) {
          const asked = performance.now();
          await exclusively(async () => {
            worst = Math.max(worst, performance.now() - asked);
            const counter = Number(await client.get("counter"));
            if (pause > 0) await sleep(pause);
            await client.set("counter", counter + 1);
          });
        }
      }));
      worstWaits.push(worst);
      return Number(await first.get("counter"));
    };
  };
}

for (const row of findServer() === undefined ? [] : ROWS) {
  compare({
    name: `RedisMutex: four clients contend, each holding for ${row.work}`,
    operations: row.turns,
    expected: row.turns,
    runtimes: ["deno", "node", "bun"],
    ours: contend("millrace", row, () =>
      Promise.resolve((client) => {
        const mutex = new RedisMutex(client, "bench");
        return (fn) => mutex.run("key", fn);
      })),
    peers: {
      "redis-semaphore": contend("redis-semaphore", row, async () => {
        const { Mutex } = await import("redis-semaphore");
        return (client) => {
          const mutex = new Mutex(client, "key");
          return async (fn) => {
            await mutex.acquire();
            try {
              await fn();
            } finally {
              await mutex.release();
            }
          };
        };
      }),
    },
  });
}
