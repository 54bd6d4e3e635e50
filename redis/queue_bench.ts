import { compare, type Contender } from "../_testing/bench.ts";
import { CLIENTS } from "../_testing/redis/clients.ts";
import { findServer } from "../_testing/redis/find.ts";
import { HOST } from "../_testing/redis/resp.ts";
import { startServer } from "../_testing/redis/server.ts";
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

/** `jobs` jobs go from `width` callers to `width` handlers. With a width of 1, each put waits until the job before was handled. */
function row(name: string, jobs: number, width: number): void {
  const race = (open: Open): Contender => async () => {
    let sum = 0, handled = 0, awaited = 0, reached = () => {};
    const sides = await open(await startServer(), width, ({ n }) => {
      sum += n;
      if (++handled === awaited) reached();
    });
    const handledAre = (count: number) =>
      new Promise<void>((resolve) => [awaited, reached] = [count, resolve]);
    const run = async () => {
      sum = handled = 0;
      if (width === 1) {
        for (let n = 1; n <= jobs; n++) {
          await Promise.all([handledAre(n), sides.put(job(n))]);
        }
      } else {
        let sent = 0;
        const caller = async () => {
          while (sent < jobs) await sides.put(job(++sent));
        };
        await Promise.all([
          handledAre(jobs),
          ...Array.from({ length: width }, caller),
        ]);
      }
      while (await sides.active() > 0);
      return sum;
    };
    // A worker is a long-lived process, and the clients' code is slow to compile.
    for (const end = performance.now() + 1000; performance.now() < end;) {
      await run();
    }
    return run;
  };
  compare({
    name,
    operations: jobs,
    expected: jobs * (jobs + 1) / 2,
    runtimes: ["deno", "node", "bun"],
    ours: race(ours),
    peers: { "BullMQ": race(bullMq), "bee-queue": race(beeQueue) },
  });
}

if (findServer() !== undefined) {
  row("RedisQueue: put, handle and acknowledge, 64 at once", 2560, 64);
  row("RedisQueue: one job at a time, from put to handler", 500, 1);
}
