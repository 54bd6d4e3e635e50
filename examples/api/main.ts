// The service in the shape that Deno Deploy runs. With REDIS_URL, any number of
// instances share one limit for each client and one lock for each account.
//
// Usage: [REDIS_URL=redis://localhost] deno serve -A examples/api/main.ts

import { KeyedMutex } from "@millrace/std/atomic";
import { KeyedRateLimiter } from "@millrace/std/pool";
import { RedisMutex, RedisRateLimiter } from "@millrace/std/redis";
import { Redis } from "ioredis";
import { createService } from "./service.ts";

const RATE = { limit: 100, interval: 60_000 };
const NAMES = new Map([["1", "Millstone"], ["2", "Waterwheel"]]);

const url = Deno.env.get("REDIS_URL");
const redis = url ? new Redis(url) : undefined;
// Told to stop, `deno serve` answers its requests and then waits for every open socket.
redis?.on("connect", () => redis.stream.unref());

function slowly<T>(value: T): Promise<T> {
  return new Promise((resolve) => setTimeout(resolve, 5, value));
}

export default {
  fetch: createService({
    limiter: redis
      ? new RedisRateLimiter(redis, "clients", RATE)
      : new KeyedRateLimiter(RATE),
    locks: redis ? new RedisMutex(redis, "accounts") : new KeyedMutex(),
    balances: redis ?? new Map(),
    findProduct(id) {
      const name = NAMES.get(id);
      return slowly(name === undefined ? undefined : { id, name });
    },
    approve: (balance) => slowly(balance >= 0),
  }),
};
