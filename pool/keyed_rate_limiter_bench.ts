import { compare, OTHER_ITEMS } from "../_testing/bench.ts";
import { range, seededRandom } from "../_testing/seeded.ts";
import { KeyedRateLimiter } from "./keyed_rate_limiter.ts";

const CLIENTS = 10_000;
const COUNT = 200_000;
const LIMIT = 1000;
/** Longer than a run, so that a fixed window and a sliding one allow the same calls. */
const SECONDS = 60;

/** The chance of each client is about inverse to its rank, so a few pass their limit. */
const random = seededRandom(1);
const ADDRESSES = range(CLIENTS).map((id) => `10.0.${id >> 8}.${id & 255}`);
const KEYS = range(COUNT).map(() =>
  ADDRESSES[Math.floor(CLIENTS ** random()) - 1]!
);

function countAllowed(): number {
  const calls = new Map<string, number>();
  return KEYS.filter((key) =>
    calls.set(key, (calls.get(key) ?? 0) + 1).get(key)! <= LIMIT
  ).length;
}

compare({
  name: "KeyedRateLimiter: attempt, 10,000 skewed string keys",
  operations: COUNT,
  expected: countAllowed(),
  runtimes: ["deno", "node", "bun"],
  ours() {
    const create = () =>
      new KeyedRateLimiter<unknown>({ limit: LIMIT, interval: SECONDS * 1000 });
    const warm = create();
    for (let i = 0; i < 6000; i++) warm.attempt(OTHER_ITEMS[i % 6]);
    return () => {
      const limiter = create();
      let allowed = 0;
      for (const key of KEYS) if (limiter.attempt(key).allowed) allowed++;
      return allowed;
    };
  },
  peers: {
    async "rate-limiter-flexible"() {
      const { RateLimiterMemory } = await import("rate-limiter-flexible");
      return async (watch) => {
        const limiter = new RateLimiterMemory({
          points: LIMIT,
          duration: SECONDS,
          keyPrefix: "",
        });
        let allowed = 0;
        watch.start();
        for (const key of KEYS) {
          try {
            await limiter.consume(key);
            allowed++;
          } catch { /* It refuses by rejecting. */ }
        }
        watch.end();
        // Each key has a timer, which would weigh on the next run.
        for (const key of ADDRESSES) await limiter.delete(key);
        return allowed;
      };
    },
  },
});
