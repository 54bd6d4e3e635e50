import { compare, type Contender, OTHER_ITEMS } from "../_testing/bench.ts";
import { range } from "../_testing/seeded.ts";
import { Mutex } from "./mutex.ts";

/** A mutex, reached through the same three calls whoever made it. */
interface Subject<Held> {
  lock(): Promise<Held>;
  release(held: Held): void;
  run<R>(fn: () => R | Promise<R>): Promise<R>;
}

type Work = <Held>(mutex: Subject<Held>) => Promise<number>;

/** The same work on each mutex, first used with other results. */
function race(
  work: Work,
): { ours: Contender; peers: Record<string, Contender> } {
  async function warmed<Held>(mutex: Subject<Held>) {
    await Promise.all(
      range(500).flatMap(() => OTHER_ITEMS).map((item) =>
        mutex.run(() => item)
      ),
    );
    return () => work(mutex);
  }
  return {
    ours: () => {
      const mutex = new Mutex();
      return warmed({
        lock: () => mutex.lock(),
        release: (lock) => lock.release(),
        run: (fn) => mutex.run(fn),
      });
    },
    peers: {
      "async-mutex": async () => {
        const mutex = new (await import("async-mutex")).Mutex();
        return warmed({
          lock: () => mutex.acquire(),
          release: (release) => release(),
          run: (fn) => mutex.runExclusive(fn),
        });
      },
    },
  };
}

const COUNT = 128_000;

/** Counts up with an `await` between each read and its write, so a mutex that let two tasks in would lose counts. */
function increments(tasks: number, form: "lock" | "run"): Work {
  return async (mutex) => {
    let count = 0;
    const increment = async () => void (count = await count + 1);
    await Promise.all(
      range(tasks).map(async () => {
        for (let i = 0; i < COUNT / tasks; i++) {
          if (form === "run") await mutex.run(increment);
          else {
            const held = await mutex.lock();
            count = (tasks > 1 ? await count : count) + 1;
            mutex.release(held);
          }
        }
      }),
    );
    return count;
  };
}

for (const form of ["lock", "run"] as const) {
  for (const tasks of [1, 64]) {
    compare({
      name: `Mutex: ${form === "lock" ? "lock and release" : "run"}, ${
        tasks > 1 ? `${tasks} tasks contending` : "uncontended"
      }`,
      operations: COUNT,
      expected: COUNT,
      runtimes: form === "lock" && tasks > 1 ? ["deno", "node"] : ["deno"],
      ...race(increments(tasks, form)),
    });
  }
}
