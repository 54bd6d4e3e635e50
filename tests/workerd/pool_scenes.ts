import {
  type Future,
  KeyedRateLimiter,
  RateLimiter,
  TaskGroup,
  TaskPool,
} from "../../pool/mod.ts";
import {
  caller,
  client,
  equal,
  range,
  request,
  type Scenes,
  sleep,
  together,
} from "./scene.ts";
import { turnScenes } from "./turns.ts";

const RATE = { limit: 2, interval: 40 };
const nameOf = (error: unknown) => (error as Error).name;

type Run = <T>(fn: () => T) => Promise<T>;

function rateScenes(name: string, make: () => Run): Scenes {
  async function paced(run: Run): Promise<void> {
    const starts: number[] = [];
    const answers = await together(8, () =>
      run(() => {
        starts.push(performance.now());
        return caller.getStore();
      }));
    equal(answers, range(8));
    // The clock may tick between a start and the reading of it.
    equal(
      starts.filter((at, i) =>
        at - starts[i - RATE.limit]! < RATE.interval - 1
      ),
      [],
    );
  }
  return {
    [`${name} answers all requests, at its rate`]() {
      const run = make();
      return () => paced(run);
    },
    [`${name} outlives a client that leaves with its timer`]() {
      const run = make();
      return async () => {
        await (await client(() =>
          Promise.all(range(20).map(() => run(Date.now)))
        ))();
        await paced(run);
      };
    },
  };
}

export const scenes: Scenes = {
  ...turnScenes("TaskPool", () => {
    const pool = new TaskPool({ concurrency: 1 });
    return (work) => pool.run(work);
  }),
  ...turnScenes("TaskPool with no line and a rateLimiter", () => {
    const rateLimiter = new RateLimiter(RATE);
    const pool = new TaskPool({ concurrency: 1, capacity: 0, rateLimiter });
    return (work) => pool.run(work);
  }),
  ...rateScenes("RateLimiter", () => {
    const limiter = new RateLimiter(RATE);
    return (fn) => limiter.run(fn);
  }),
  ...rateScenes("KeyedRateLimiter", () => {
    const limiter = new KeyedRateLimiter(RATE);
    return (fn) => limiter.run("key", fn);
  }),
  ...rateScenes("TaskPool's rateLimiter", () => {
    const pool = new TaskPool({
      concurrency: 4,
      rateLimiter: new RateLimiter(RATE),
    });
    return (fn) => pool.run(fn);
  }),
  "TaskPool finishes submissions under waitUntil, and reports those of an ended request"() {
    const pool = new TaskPool({ concurrency: 1 });
    const submit = () => pool.submit(() => sleep(50));
    return async () => {
      await request(async (execution) => {
        await Promise.all([submit(), submit()]);
        execution.waitUntil(pool.idle());
      });
      await request(() => pool.idle());
      await request(() => Promise.all([submit(), submit()]));
      const results = await request(async () =>
        (await pool.results()).map((result) =>
          result.status === "rejected" ? nameOf(result.reason) : "done"
        )
      );
      equal(results, ["done", "done", "AbortError", "AbortError"]);
    };
  },
  "TaskPool.clear() reports a submission whose request has ended"() {
    const pool = new TaskPool({ concurrency: 1 });
    pool.pause();
    return async () => {
      await request(() => pool.submit(() => {}));
      equal(await request(() => pool.clear()), 1);
      const [result] = await request(() => pool.results());
      equal(result!.status, "rejected");
    };
  },
  "Future and TaskGroup answer all requests, and fail when their task's request has ended"() {
    const group = new TaskGroup();
    return async () => {
      let future: Future<unknown> | undefined;
      equal(
        await together(
          8,
          () => (future ??= group.add(() => sleep(50).then(() => 1))).get(),
        ),
        range(8).fill(1),
      );
      await request(() => void (future = group.add(() => sleep(60_000))));
      equal(
        await together(
          2,
          (id) => (id ? group.wait() : future!.get()).catch(nameOf),
        ),
        ["AbortError", "AggregateError"],
      );
    };
  },
};
