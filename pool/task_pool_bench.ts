import { setTimeout as sleep } from "node:timers/promises";
import {
  compare,
  type Contender,
  jsrPeer,
  OTHER_ITEMS,
  type Run,
} from "../_testing/bench.ts";
import { type TaskMapOptions, TaskPool } from "./task_pool.ts";

const COUNT = 100_000;
const CONCURRENCY = 16;

type Job = () => Promise<unknown>;
/** Makes a pool, and gives the function that runs a job on it. */
type Open = () => (job: Job) => Promise<unknown>;

/** Hands over every task at once, and counts the results that are right. */
async function flood(open: Open): Promise<Run> {
  const warm = open();
  for (const item of OTHER_ITEMS) {
    await Promise.all(
      Array.from({ length: 1000 }, () => warm(() => Promise.resolve(item))),
    );
  }
  return async () => {
    const run = open();
    const calls = new Array<Promise<unknown>>(COUNT);
    for (let i = 0; i < COUNT; i++) calls[i] = run(() => Promise.resolve(i));
    return (await Promise.all(calls)).filter((result, i) => result === i)
      .length;
  };
}

const ours: Contender = () =>
  flood(() => {
    const pool = new TaskPool({ concurrency: CONCURRENCY });
    return (job) => pool.run(job);
  });

compare({
  name: "TaskPool: run 100,000 trivial tasks, 16 at once",
  operations: COUNT,
  expected: COUNT,
  runtimes: ["deno", "node", "bun"],
  ours,
  peers: {
    fastq: async () => {
      const { default: fastq } = await import("fastq");
      return flood(() => {
        const queue = fastq.promise((job: Job) => job(), CONCURRENCY);
        return (job) => queue.push(job);
      });
    },
    "p-limit": async () => {
      const { default: pLimit } = await import("p-limit");
      return flood(() => {
        const limit = pLimit(CONCURRENCY);
        return (job) => limit(job);
      });
    },
    "p-queue": async () => {
      const { default: PQueue } = await import("p-queue");
      return flood(() => {
        const queue = new PQueue({ concurrency: CONCURRENCY });
        return (job) => queue.add(job);
      });
    },
  },
});

/** Maps 40 items, 4 at once, of which every fourth takes 100 ms and the rest 5. */
function uneven(
  map: (
    items: number[],
    fn: (item: number) => Promise<number>,
  ) => AsyncIterable<number>,
): Run {
  const items = Array.from({ length: 40 }, (_, i) => i);
  return async () => {
    let sum = 0;
    for await (const result of map(items, (i) => sleep(i % 4 ? 5 : 100, i))) {
      sum += result;
    }
    return sum;
  };
}

const mapping = (options: TaskMapOptions): Contender => () =>
  uneven((items, fn) =>
    new TaskPool({ concurrency: 4 }).map(items, fn, options)
  );

compare({
  name: "TaskPool.map with readAhead: 40 tasks of uneven length, 4 at once",
  operations: 40,
  expected: 780,
  ours: mapping({ readAhead: 40 }),
  peers: jsrPeer(
    "@std pooledMap",
    "@std/async/pool",
    ({ pooledMap }) => uneven((items, fn) => pooledMap(4, items, fn)),
  ),
  others: { "ordered: false": mapping({ ordered: false }) },
});
