import { ClosedError, TaskPool } from "../../../pool/task_pool.ts";
import type { TaskContext } from "../../../_internal/task.ts";
import { Call } from "../call.ts";
import { Job } from "../job.ts";
import type { Schedule, Subject } from "../schedule.ts";
import { Pace } from "./rate_limiter.ts";

export function taskPool(s: Schedule): Subject {
  const pace = s.chance(0.4) ? new Pace(s) : undefined;
  let concurrency = s.int(1, 3);
  const capacity = s.pick([0, 1, 3, Infinity]);
  s.note({ concurrency, capacity });
  const pool = new TaskPool<number>({
    concurrency,
    capacity,
    rateLimiter: pace?.limiter,
  });
  const runs: Job[] = [];
  const submissions: Job[] = [];
  const collected: PromiseSettledResult<number>[] = [];
  const idlers: Call[] = [];
  const collectors: Call[] = [];
  let running = 0;
  let finished = 0;
  let lastStarted = 0;
  let closed = false;

  const refused = (error: unknown) => closed && error instanceof ClosedError;
  const accepted = (job: Job) => job.call.state === "fulfilled";
  /** Whether a submission from before `call` is yet to end. */
  const owes = (call: Call, live: (job: Job) => boolean) =>
    submissions.some((job) =>
      job.call.id < call.id && job.state !== "ended" && live(job)
    );

  function start({ call }: Job): () => void {
    s.expect(++running <= concurrency, "passed the concurrency", call);
    s.expect(call.id > lastStarted, "was overtaken", call);
    lastStarted = call.id;
    pace?.started();
    return () => {
      running--;
      finished++;
    };
  }

  function run(): void {
    const job = new Job(s, s.call("run"));
    runs.push(job);
    const task = (context: TaskContext) => job.runForCall(context, start(job));
    job.follow(pool.run(task, job.call.wait), refused);
  }

  function submit(): void {
    const job = new Job(s, s.call("submit"));
    submissions.push(job);
    const task = (context: TaskContext) => job.run(context, start(job));
    job.call.follow(pool.submit(task, job.call.wait), undefined, refused);
  }

  function trySubmit(): void {
    if (closed) return;
    const job = new Job(s, new Call(s, "trySubmit"));
    const could = s.quiet && pool.queued < capacity;
    s.note(job.call);
    submissions.push(job);
    const done = pool.trySubmit((context) => job.run(context, start(job)));
    job.call.state = done ? "fulfilled" : "failed";
    s.expect(done || !could, "was refused though there was room", job.call);
  }

  function results(): void {
    const call = s.call("results", !s.ending);
    collectors.push(call);
    call.follow(pool.results(call.wait), (results) => {
      collected.push(...results);
      s.expect(!owes(call, accepted), "came too early", call);
    });
  }

  /** Watches a call that must outlast every task which is running now. */
  function outlast(call: Call, promise: () => Promise<void>): void {
    const busy = [...runs, ...submissions].filter((job) =>
      job.state === "running"
    );
    idlers.push(call);
    call.follow(promise(), () => {
      const ended = busy.every((job) => job.state === "ended");
      s.expect(ended, "came too early", call);
    });
  }

  function idle(): void {
    const call = s.call("idle");
    outlast(call, () => pool.idle(call.wait));
  }

  function resize(): void {
    s.note("concurrency", concurrency = s.int(1, 4));
    pool.concurrency = concurrency;
  }

  /** Another user of the pool's limiter. */
  function compete(): void {
    if (!pace) return run();
    const call = s.call("limiter.run");
    call.follow(pace.limiter.run(() => pace.started(), call.wait));
  }

  return {
    actions: [run, run, run, submit, submit, trySubmit, results, idle, resize]
      .concat(compete),
    close() {
      closed = true;
      outlast(s.call("close", false), () => pool.close());
      if (s.ending) results();
    },
    needsTimer: () => pool.queued > 0,
    check() {
      let unstarted = 0;
      for (const job of runs) {
        job.check();
        if (job.state === "new" && job.call.pending) unstarted++;
      }
      for (const job of submissions) {
        if (job.state !== "new") {
          s.expect(accepted(job), "ran though not accepted", job.call);
        } else if (job.call.pending || accepted(job)) unstarted++;
      }
      const { queued, waiting } = pool;
      s.expect(queued + waiting === unstarted, "miscounts its waiters");
      s.expect(pool.running === running, "miscounts its running tasks");
      s.expect(pool.finished === finished, "miscounts its finished tasks");
      s.expect(queued <= capacity, "passed the capacity");
      const shut = waiting > 0 && (closed || queued < capacity);
      s.expect(!shut, "keeps a caller out for no reason");
      const couldStart = running < concurrency && (pace?.hasRoom() ?? true);
      s.expect(!unstarted || !couldStart, "holds a task that could start");
      const idler = running + unstarted === 0 && idlers.find((c) => c.pending);
      s.expect(!idler, "waits though the pool is idle", idler);
      for (const call of collectors) {
        const stuck = call.pending &&
          !owes(call, (job) => job.call.pending || accepted(job));
        s.expect(!stuck, "waits though it could be served", call);
      }
    },
    audit() {
      const expected = submissions.filter(accepted);
      const same = expected.every(({ call, failure }, index) => {
        const result = collected[index];
        return result?.status === "rejected"
          ? result.reason === failure
          : !failure && result?.value === call.id;
      });
      s.expect(same && collected.length === expected.length, "lost a result");
    },
  };
}
