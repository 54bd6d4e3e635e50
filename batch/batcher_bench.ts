import { compare, OTHER_ITEMS, type Run } from "../_testing/bench.ts";
import { range } from "../_testing/seeded.ts";
import { Batcher } from "./batcher.ts";

const ITEMS = range(100_000);
const BATCH = 100;
/** How many calls are under way at once. */
const WAVE = 1000;

type Handler = (items: readonly unknown[]) => Promise<unknown[]>;

async function lookups(
  open: (handler: Handler) => (item: unknown) => Promise<unknown>,
): Promise<Run> {
  async function run(items: readonly unknown[]): Promise<number> {
    let right = 0;
    const add = open((batch) =>
      Promise.resolve(batch.length === BATCH ? batch.slice() : [])
    );
    for (let start = 0; start < items.length; start += WAVE) {
      const wave = items.slice(start, start + WAVE);
      const results = await Promise.all(wave.map((item) => add(item)));
      for (let i = 0; i < wave.length; i++) if (results[i] === wave[i]) right++;
    }
    return right;
  }
  for (const item of OTHER_ITEMS) await run(Array(2 * WAVE).fill(item));
  return () => run(ITEMS);
}

compare({
  name: "Batcher: add, in batches of 100",
  operations: ITEMS.length,
  expected: ITEMS.length,
  runtimes: ["deno", "node", "bun"],
  ours: () =>
    lookups((handler) => {
      const batcher = new Batcher(handler, { maxSize: BATCH });
      return (item) => batcher.add(item);
    }),
  peers: {
    dataloader: async () => {
      const { default: DataLoader } = await import("dataloader");
      return lookups((handler) => {
        const loader = new DataLoader(handler, {
          cache: false,
          maxBatchSize: BATCH,
        });
        return (item) => loader.load(item);
      });
    },
  },
});
