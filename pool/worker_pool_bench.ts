import { Worker } from "node:worker_threads";
import { compare, type Contender, OTHER_ITEMS } from "../_testing/bench.ts";
import { range } from "../_testing/seeded.ts";
import { WorkerPool } from "./worker_pool.ts";

type Echo = (value: unknown) => Promise<unknown>;

const SCRIPT = new URL("_worker/bench_testing.ts", import.meta.url);
const SIZE = 2;
const COUNT = 2000;
const PEER_OPTIONS = {
  filename: SCRIPT.href,
  minThreads: SIZE,
  maxThreads: SIZE,
};

function race(
  name: string,
  work: (echo: Echo) => Promise<unknown[]>,
): void {
  const warmed =
    (create: () => Echo | Promise<Echo>): Contender => async () => {
      const echo = await create();
      await Promise.all(range(100).flatMap(() => OTHER_ITEMS.map(echo)));
      return async () =>
        (await work(echo)).filter((value, index) => value === index).length;
    };
  compare({
    name,
    operations: COUNT,
    expected: COUNT,
    runtimes: ["node"],
    ours: warmed(() => {
      const pool = new WorkerPool<{ echo: Echo }>({
        spawn: () => new Worker(SCRIPT, { workerData: "expose" }),
        size: SIZE,
      });
      return (value) => pool.run("echo", [value]);
    }),
    peers: {
      piscina: warmed(async () => {
        const { Piscina } = await import("piscina");
        const pool = new Piscina(PEER_OPTIONS);
        return (value) => pool.run(value);
      }),
      tinypool: warmed(async () => {
        const { Tinypool } = await import("tinypool");
        const pool = new Tinypool(PEER_OPTIONS);
        return (value) => pool.run(value);
      }),
    },
  });
}

race(
  "WorkerPool, trivial tasks on two workers",
  (echo) => Promise.all(range(COUNT).map(echo)),
);

race("WorkerPool, round trip of one task", async (echo) => {
  const results = [];
  for (let i = 0; i < COUNT; i++) results.push(await echo(i));
  return results;
});
