import { compare, type Contender } from "../_testing/bench.ts";
import { CLIENTS, type Connected } from "../_testing/redis/clients.ts";
import { findServer } from "../_testing/redis/find.ts";
import { startServer } from "../_testing/redis/server.ts";
import { RedisRateLimiter } from "./rate_limiter.ts";

const CALLERS = 64;
const KEYS = Array.from({ length: 1000 }, (_, i) => `client-${i}`);
const CALLS = 12 * KEYS.length;
/** Each key is called twelve times in one window, so a sixth of the calls are refused. */
const LIMIT = 10;
const SECONDS = 60;

type Allows = (key: string) => Promise<boolean>;

function callers(
  make: (client: Connected["client"]) => Allows | Promise<Allows>,
): Contender {
  return async () => {
    const server = await startServer();
    const { client } = await CLIENTS.ioredis(server);
    const allows = await make(client);
    return async (watch) => {
      await client.flushall();
      let made = 0, allowed = 0;
      watch.start();
      await Promise.all(Array.from({ length: CALLERS }, async () => {
        while (made < CALLS) {
          if (await allows(KEYS[made++ % KEYS.length]!)) allowed++;
        }
      }));
      watch.end();
      return allowed;
    };
  };
}

if (findServer() !== undefined) {
  compare({
    name: "RedisRateLimiter: 64 callers over 1,000 keys",
    operations: CALLS,
    expected: LIMIT * KEYS.length,
    runtimes: ["deno", "node", "bun"],
    ours: callers((client) => {
      const limiter = new RedisRateLimiter(client, "bench", {
        limit: LIMIT,
        interval: SECONDS * 1000,
      });
      return async (key) => (await limiter.attempt(key)).allowed;
    }),
    peers: {
      "rate-limiter-flexible": callers(async (storeClient) => {
        const { RateLimiterRedis } = await import("rate-limiter-flexible");
        const limiter = new RateLimiterRedis({
          storeClient,
          points: LIMIT,
          duration: SECONDS,
        });
        return (key) => limiter.consume(key).then(() => true, () => false);
      }),
    },
  });
}
