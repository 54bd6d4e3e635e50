import { Worker } from "node:worker_threads";
import { compare, type Contender, OTHER_ITEMS } from "../_testing/bench.ts";
import { range } from "../_testing/seeded.ts";
import { WorkerPool } from "./worker_pool.ts";

type Echo = (value: unknown) => Promise<unknown>;

const SCRIPT = new URL("_worker/bench_testing.ts", import.meta.url);
const SIZE = 2;
const PEER_OPTIONS = {
  filename: SCRIPT.href,
  minThreads: SIZE,
  maxThreads: SIZE,
};

/** Each caller makes its next call when the last has returned. `task` gives a number, or an object with that as `id`. */
function race(
  name: string,
  { callers, count, task }: {
    callers: number;
    count: number;
    task(id: number): unknown;
  },
): void {
  const warmed =
    (create: () => Echo | Promise<Echo>): Contender => async () => {
      const echo = await create();
      await Promise.all(range(100).flatMap(() => OTHER_ITEMS.map(echo)));
      return async () => {
        let next = 0;
        let right = 0;
        await Promise.all(
          range(callers).map(async () => {
            while (next < count) {
              const id = next++;
              const result = await echo(task(id)) as { id?: number };
              if ((result.id ?? result) === id) right++;
            }
          }),
        );
        return right;
      };
    };
  compare({
    name: `WorkerPool: ${name}`,
    operations: count,
    expected: count,
    runtimes: ["deno", "node", "bun"],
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

const SMALL = { callers: 64, count: 3000 };

race("64 callers, small tasks on numbers, 2 workers", {
  ...SMALL,
  task: (id) => id,
});

race("64 callers, small tasks on objects, 2 workers", {
  ...SMALL,
  task: (id) => ({ id, sensor: "boiler-12", value: id / 8, ok: true }),
});

race("64 callers, small tasks on typed arrays, 2 workers", {
  ...SMALL,
  task: (id) => ({ id, bytes: new Uint8Array(32) }),
});

race("8 callers, 10 ms tasks, 2 workers", {
  callers: 8,
  count: 24,
  task: (id) => ({ id, busy: 10 }),
});

race("64 callers, one 10 ms task in 20, 2 workers", {
  callers: 64,
  count: 400,
  task: (id) => ({ id, busy: id % 20 === 0 ? 10 : 0 }),
});

race("round trip of one task", { callers: 1, count: 2000, task: (id) => id });
