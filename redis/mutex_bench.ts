import process from "node:process";
import { compare, type Contender } from "../_testing/bench.ts";
import { CLIENTS, type Connected } from "../_testing/redis/clients.ts";
import { findServer } from "../_testing/redis/find.ts";
import { startServer } from "../_testing/redis/server.ts";
import { RedisMutex } from "./mutex.ts";

const CLIENT_COUNT = 4;
const TURNS = 2000;

type Client = Connected["client"];
type Exclusively = (fn: () => Promise<void>) => Promise<void>;

/**
 * Four clients share out the turns, each of which reads a counter on the server and
 * writes it back. The worst wait for the lock in the last five runs goes to stderr.
 */
function contend(
  name: string,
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
      console.error(`${name}: worst wait ${worst} ms`);
    });
    return async () => {
      const [first] = sides[0]!;
      await first.set("counter", 0);
      let left = TURNS, worst = 0;
      await Promise.all(sides.map(async ([client, exclusively]) => {
        while (left-- > 0) {
          const asked = performance.now();
          await exclusively(async () => {
            worst = Math.max(worst, performance.now() - asked);
            await client.set(
              "counter",
              Number(await client.get("counter")) + 1,
            );
          });
        }
      }));
      worstWaits.push(worst);
      return Number(await first.get("counter"));
    };
  };
}

if (findServer() !== undefined) {
  compare({
    name: "RedisMutex: four clients contend for one lock",
    operations: TURNS,
    expected: TURNS,
    runtimes: ["deno", "node", "bun"],
    ours: contend("millrace", () =>
      Promise.resolve((client) => {
        const mutex = new RedisMutex(client, "bench");
        return (fn) => mutex.run("key", fn);
      })),
    peers: {
      "redis-semaphore": contend("redis-semaphore", async () => {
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
