// One process of the Redis soak: it puts its share, consumes, and takes turns at a lock, until SIGTERM.
// Usage: redis_worker.ts PORT CLIENT LOG FIRST_ITEM ITEMS
import { CLIENTS } from "../../_testing/redis/clients.ts";
import { sleep } from "../../_testing/redis/until.ts";
import {
  ClosedError,
  RedisMutex,
  RedisQueue,
  UnknownOutcomeError,
} from "../../redis/mod.ts";
import { openLog } from "./redis_log.ts";

const LEASE = 2000;
const AT_ONCE = 64;

export const QUEUE = {
  capacity: 10_000,
  lease: LEASE,
  maxAttempts: 3,
  backoff: () => 20,
};

async function main(): Promise<void> {
  const [port, clientName, path, first, count] = Deno.args;
  const log = openLog(path!);
  // A cut may come while it connects.
  const connect = CLIENTS[clientName as keyof typeof CLIENTS];
  let connected;
  while (!connected) {
    connected = await connect({ port: Number(port) }).catch(() => sleep(20));
  }
  const queue = new RedisQueue<number>(connected.client, "soak", QUEUE);
  const mutex = new RedisMutex(connected.client, "soak", { lease: LEASE });
  Deno.addSignalListener("SIGTERM", async () => {
    await Promise.all([queue.close(), mutex.close()]);
    Deno.exit(0);
  });

  queue.consume(async (item, context) => {
    const { attempt } = context;
    log("took", item, attempt);
    // Some are held for a while, a few past their lease; some fail once, and a few always.
    const hold = item % 20_011 === 0 ? 1.5 * LEASE : item % 101 ? 0 : 20;
    if (hold > 0) {
      await sleep(hold, 0, { signal: context.signal }).catch(() => {});
    }
    const fails = item % 1009 === 0 || (item % 97 === 0 && attempt === 1) ||
      (hold > 0 && context.signal.aborted);
    log(fails ? "left" : "handled", item, attempt);
    if (fails) throw new Error("It failed");
  }, { concurrency: AT_ONCE, onError: () => {} });

  (async () => {
    for (;;) {
      await mutex.run("key", async ({ token }) => {
        log("locked", token);
        await sleep(10);
        log("unlocked", token);
      });
    }
  })().catch((error) => {
    if (!(error instanceof ClosedError)) throw error;
  });

  let next = Number(first), left = Number(count);
  await Promise.all(Array.from({ length: AT_ONCE }, async () => {
    while (left > 0) {
      left--;
      const item = next++;
      try {
        await queue.put(item, { delay: item % 53 ? 0 : 50 });
        log("put", item);
      } catch (error) {
        if (!(error instanceof UnknownOutcomeError)) throw error;
        left++;
      }
    }
  }));
  console.log("produced");
}

if (import.meta.main) await main();
