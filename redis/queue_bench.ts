import { compare, type Contender, type Stopwatch } from "../_testing/bench.ts";
import { CLIENTS } from "../_testing/redis/clients.ts";
import { findServer } from "../_testing/redis/find.ts";
import { HOST } from "../_testing/redis/resp.ts";
import { startServer } from "../_testing/redis/server.ts";
import { sleep } from "../_testing/redis/until.ts";
import { range } from "../_testing/seeded.ts";
import { RedisQueue } from "./queue.ts";

interface Job {
  n: number;
  to: string;
}

/** A producer and a worker, each with connections of its own. */
interface Sides {
  put(job: Job): Promise<unknown>;
  /** How many jobs the server has that were taken and not acknowledged. */
  active(): Promise<number>;
}

type Open = (
  server: { port: number },
  concurrency: number,
  handle: (job: Job) => void,
) => Promise<Sides>;

const ours: Open = async (server, concurrency, handle) => {
  const open = async () =>
    new RedisQueue<Job>((await CLIENTS.ioredis(server)).client, "jobs");
  const [producer, worker] = [await open(), await open()];
  worker.consume((job) => Promise.resolve(handle(job)), { concurrency });
  return {
    put: (job) => producer.put(job),
    active: async () => (await producer.stats()).leased,
  };
};

/** It cannot be told to write no events, so it keeps none. */
const bullMq: Open = async ({ port }, concurrency, handle) => {
  const { Queue, Worker } = await import("bullmq");
  const connection = { host: HOST, port };
  const producer = new Queue<Job>("jobs", {
    connection,
    defaultJobOptions: { removeOnComplete: true, removeOnFail: true },
    streams: { events: { maxLen: 0 } },
  });
  await producer.waitUntilReady();
  await new Worker<Job>("jobs", ({ data }) => Promise.resolve(handle(data)), {
    connection,
    concurrency,
  }).waitUntilReady();
  return {
    put: (job) => producer.add("job", job),
    active: () => producer.getActiveCount(),
  };
};

const beeQueue: Open = async ({ port }, concurrency, handle) => {
  const { default: Queue } = await import("bee-queue");
  const open = (isWorker: boolean) =>
    new Queue<Job>("jobs", {
      redis: { host: HOST, port },
      isWorker,
      getEvents: false,
      sendEvents: false,
      storeJobs: false,
      removeOnSuccess: true,
      removeOnFailure: true,
    }).ready();
  const [producer, worker] = [await open(false), await open(true)];
  worker.process(
    concurrency,
    ({ data }: { data: Job }) => Promise.resolve(handle(data)),
  );
  return {
    put: (job) => producer.createJob(job).save(),
    active: async () => (await producer.checkHealth()).active,
  };
};

const job = (n: number): Job => ({ n, to: `user-${n}@example.com` });

/** The two sides at work, and a count of what the worker has handled. */
interface Rig extends Sides {
  /** Resolves, with the sum of their numbers, when `count` more jobs have been handled. */
  handled(count: number): Promise<number>;
}

type Work = (rig: Rig, jobs: number, watch?: Stopwatch) => Promise<number>;

/** Each of 64 callers puts its next job as soon as its last is in. */
const crowd: Work = async (rig, jobs) => {
  const sum = rig.handled(jobs);
  let sent = 0;
  await Promise.all(
    range(64).map(async () => {
      while (sent < jobs) await rig.put(job(++sent));
    }),
  );
  return sum;
};

/** Each put waits until the job before has reached the handler. */
const oneByOne: Work = async (rig, jobs) => {
  let sum = 0;
  for (let n = 1; n <= jobs; n++) {
    sum += (await Promise.all([rig.handled(1), rig.put(job(n))]))[0];
  }
  return sum;
};

/** The worker has gone to sleep on the server, and only the way to its handler is timed. */
const wakeUp: Work = async (rig, _, watch) => {
  if (watch === undefined) return oneByOne(rig, 1);
  await sleep(2);
  const sum = rig.handled(1).finally(() => watch.end());
  watch.start();
  await rig.put(job(1));
  return sum;
};

function row(
  name: string,
  work: Work,
  jobs: number,
  concurrency: number,
): void {
  const race = (open: Open): Contender => async () => {
    let sum = 0, left = 0, reached = (_sum: number) => {};
    const sides = await open(await startServer(), concurrency, ({ n }) => {
      sum += n;
      if (--left === 0) reached(sum);
    });
    const handled = (count: number) =>
      new Promise<number>((resolve) =>
        [sum, left, reached] = [0, count, resolve]
      );
    const run = async (watch?: Stopwatch) => {
      const total = await work({ ...sides, handled }, jobs, watch);
      while (await sides.active() > 0);
      return total;
    };
    // A worker is a long-lived process, and the clients' code is slow to compile.
    for (const end = performance.now() + 1000; performance.now() < end;) {
      await run();
    }
    return run;
  };
  compare({
    name: `RedisQueue: ${name}`,
    operations: jobs,
    expected: jobs * (jobs + 1) / 2,
    runtimes: ["deno", "node", "bun"],
    ours: race(ours),
    peers: { "BullMQ": race(bullMq), "bee-queue": race(beeQueue) },
  });
}

if (findServer() !== undefined) {
  row("put, handle and acknowledge, 64 at once", crowd, 2560, 64);
  row("one job at a time, from put to handler", oneByOne, 500, 1);
  row("one job to a worker that sleeps, from put to handler", wakeUp, 1, 1);
}
