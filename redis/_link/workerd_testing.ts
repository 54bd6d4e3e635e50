// A worker whose client and handles are at module level, for workerd_test.ts.
import { Redis } from "@upstash/redis/cloudflare";
import { RedisMutex, RedisQueue, RedisRateLimiter } from "../mod.ts";

// Every fetch of this worker goes to the bridge.
const client = new Redis({ url: "http://bridge", token: "unused" });
const mutex = new RedisMutex(client, "test", { lease: 2000 });
const limiter = new RedisRateLimiter(client, "test", {
  limit: 2,
  interval: 100,
});
const hourly = new RedisRateLimiter(client, "hourly", {
  limit: 1,
  interval: 3_600_000,
});
const queue = new RedisQueue<number>(client, "test");

const sleep = (ms: number) => new Promise((end) => setTimeout(end, ms));
let counter = 0;

const ROUTES: Record<string, () => Promise<unknown>> = {
  "/count": () =>
    mutex.run("key", async () => {
      const before = counter;
      await sleep(5);
      return counter = before + 1;
    }),
  "/hold": () => mutex.run("key", () => sleep(60_000)),
  "/pace": () => limiter.run("key", () => true),
  "/attempt": () => hourly.tryAcquire("attempts"),
  "/wait": () => hourly.run("key", () => true),
  "/reset": () => hourly.reset("key").then(() => true),
  "/put": () => queue.put(1).then(() => true),
  "/take": async () => {
    const delivery = await queue.take();
    await delivery.ack();
    return delivery.value;
  },
};

export default {
  async fetch({ url }: Request): Promise<Response> {
    try {
      const { pathname, search } = new URL(url);
      const work = ROUTES[pathname]!();
      // Answering ends the request, and workerd drops what it had under way, as when its client leaves.
      const end = search === "?abandon" ? sleep(500).then(() => false) : work;
      return Response.json(await end);
    } catch (error) {
      return new Response(`${error}`, { status: 500 });
    }
  },
};
