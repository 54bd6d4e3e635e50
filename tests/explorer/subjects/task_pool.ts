import {
  ClosedError,
  type TaskOptions,
  TaskPool,
} from "../../../pool/task_pool.ts";
import type { TaskContext } from "../../../_internal/task.ts";
import { Call } from "../call.ts";
import { Job } from "../job.ts";
import type { Schedule, Subject } from "../schedule.ts";
import { Pace } from "./rate_limiter.ts";

const CLEARED = "cleared";

export function taskPool(s: Schedule): Subject {
  const pace = s.chance(0.4) ? new Pace(s) : undefined;
  let concurrency = s.int(1, 3);
  const capacity = s.pick([0, 1, 3, Infinity]);
  /** The highest concurrency since the last check: a slot given under it is kept. */
  let allowed = concurrency;
  /** Whether the schedule uses priorities, pauses and clears. */
  const steered = s.chance(0.5);
  s.note({ concurrency, capacity, steered });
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
  /** By priority. */
  const lastStarted = new Map<number, number>();
  const priorities = new Map<Job, number>();
  /** The jobs that stood in the line at the last check. */
  let inLine: Job[] = [];
  const cleared = new Set<Job>();
  /** Whether a job may have gone back from its slot to a full line. */
  let recalled = false;
  let paused = false;
  let closed = false;

  const refused = (error: unknown) =>
    error === CLEARED || (closed && error instanceof ClosedError);
  const accepted = (job: Job) => job.call.state === "fulfilled";
  /** Whether a submission from before `call` is yet to end. */
  const owes = (call: Call, live: (job: Job) => boolean) =>
    submissions.some((job) =>
      job.call.id < call.id && job.state !== "ended" && !cleared.has(job) &&
      live(job)
    );

  function optionsFor(job: Job): TaskOptions | undefined {
    const priority = steered ? s.int(-1, 1) : 0;
    priorities.set(job, priority);
    if (steered) s.note({ priority });
    return steered ? { ...job.call.wait, priority } : job.call.wait;
  }

  function start(job: Job): () => void {
    const { call } = job;
    const priority = priorities.get(job)!;
    s.expect(++running <= allowed, "passed the concurrency", call);
    s.expect(!paused, "started during a pause", call);
    s.expect(!cleared.has(job), "started after a clear", call);
    s.expect(call.id > (lastStarted.get(priority) ?? 0), "was overtaken", call);
    lastStarted.set(priority, call.id);
    const passedOver = inLine.includes(job) &&
      inLine.find((other) =>
        other.state === "new" && priorities.get(other)! < priority &&
        !other.call.mayBeCancelled
      );
    s.expect(!passedOver, "went before a smaller priority", call);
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
    job.follow(pool.run(task, optionsFor(job)), refused);
  }

  function submit(): void {
    const job = new Job(s, s.call("submit"));
    submissions.push(job);
    const task = (context: TaskContext) => job.run(context, start(job));
    job.call.follow(pool.submit(task, optionsFor(job)), undefined, refused);
  }

  function trySubmit(): void {
    if (closed) return;
    const job = new Job(s, new Call(s, "trySubmit"));
    const could = s.quiet && pool.queued < capacity;
    s.note(job.call);
    submissions.push(job);
    const done = pool.trySubmit(
      (context) => job.run(context, start(job)),
      optionsFor(job),
    );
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
    recalled ||= concurrency < allowed;
    allowed = Math.max(allowed, concurrency);
    pool.concurrency = concurrency;
  }

  function togglePause(): void {
    s.note("paused", paused = !paused && !closed);
    recalled ||= paused;
    if (paused) pool.pause();
    else pool.resume();
  }

  function clear(): void {
    if (s.chance(0.6)) return togglePause();
    s.note("clear");
    inLine = [];
    for (const job of [...runs, ...submissions]) {
      if (job.state === "new") cleared.add(job);
    }
    pool.clear(CLEARED);
  }

  /** Another user of the pool's limiter. */
  function compete(): void {
    if (!pace) return run();
    const call = s.call("limiter.run");
    call.follow(pace.limiter.run(() => pace.started(), call.wait));
  }

  return {
    actions: [run, run, run, submit, submit, trySubmit, results, idle, resize]
      .concat(compete, steered ? [togglePause, clear] : []),
    close() {
      closed = true;
      paused = false;
      outlast(s.call("close", false), () => pool.close());
      if (s.ending) results();
    },
    needsTimer: () => pool.queued > 0,
    check() {
      allowed = concurrency;
      const fresh: Job[] = [];
      for (const job of runs) {
        job.check();
        if (job.state === "new" && job.call.pending) fresh.push(job);
      }
      for (const job of submissions) {
        if (job.state !== "new") {
          s.expect(accepted(job), "ran though not accepted", job.call);
        } else if (job.call.pending || (accepted(job) && !cleared.has(job))) {
          fresh.push(job);
        }
      }
      const unstarted = fresh.length;
      inLine = pool.waiting === 0 ? fresh : [];
      recalled &&= pool.queued > capacity;
      const { queued, waiting } = pool;
      s.expect(queued + waiting === unstarted, "miscounts its waiters");
      s.expect(pool.running === running, "miscounts its running tasks");
      s.expect(pool.finished === finished, "miscounts its finished tasks");
      s.expect(queued <= capacity || recalled, "passed the capacity");
      const shut = waiting > 0 && (closed || queued < capacity);
      s.expect(!shut, "keeps a caller out for no reason");
      const couldStart = !paused && running < concurrency &&
        (pace?.hasRoom() ?? true);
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
      const same = expected.every((job, index) => {
        const { call } = job;
        const failure = cleared.has(job) ? CLEARED : job.failure;
        const result = collected[index];
        return result?.status === "rejected"
          ? result.reason === failure
          : !failure && result?.value === call.id;
      });
      s.expect(same && collected.length === expected.length, "lost a result");
    },
  };
}
