// Moves a pool's jobs along: door → line → woken → running.
//
// A job is given its slot, and its start of the rate limiter, in the step that
// frees them. Its task begins a microtask later, in its own caller's context. A
// cancellation, pause or clear in between takes both back.

import { park, wake } from "../../_internal/context.ts";
import { attempt, LazyContext } from "../../_internal/task.ts";
import { newTethers, type Tethers } from "../../_internal/tether.ts";
import { type Waiter, WaitList } from "../../_internal/wait_list.ts";
import { DONE, type WaitOptions } from "../../_internal/wait_options.ts";
import type { Pacer } from "../_rate/pacer.ts";
import { Crowds } from "./crowd.ts";
import { type Job, Lane, type Owner } from "./job.ts";
import { JobLine } from "./line.ts";
import { Throttle } from "./throttle.ts";

/** A shorter line is gone before its bytes cost more than parking twice. */
const LONG_LINE = 1024;

export class Scheduler {
  readonly capacity: number;
  /** Read only. */
  concurrency: number;
  /** Jobs that wait for room in the line. */
  readonly door: JobLine = new JobLine();
  /** Accepted jobs that wait for a slot. */
  readonly line: JobLine = new JobLine();
  /** How many slots are taken, by woken jobs too. Read only. */
  running = 0;
  /** Read only. */
  finished = 0;
  /** Read only. */
  paused = false;
  readonly tethers: Tethers | undefined;
  /** Jobs that have a slot, and whose tasks are about to begin. */
  readonly #woken: Lane = new Lane((job) => {
    this.#woken.release(job);
    this.#giveBack();
  });
  readonly #crowds = new Crowds<Job>((job) => this.#begin(job));
  readonly #throttle: Throttle | undefined;
  /** The calls that can cancel a job, in no order that matters. */
  readonly #calls: WaitList<unknown, Job>;
  readonly #idlers: WaitList<void>;
  /** Whether a task is on the stack. One that it adds begins later, so a chain of them overflows nothing. */
  #calling = false;

  constructor(concurrency: number, capacity: number, pacer: Pacer | undefined) {
    this.concurrency = concurrency;
    this.capacity = capacity;
    this.#throttle = pacer && new Throttle(pacer, () => this.serve());
    // The limiter's alarm must be kept going by the requests that wait here.
    this.tethers = pacer?.tethers ?? newTethers();
    this.#idlers = new WaitList(undefined, this.tethers);
    this.#calls = new WaitList(({ data: job }, reason) => {
      const owner = job.owner!;
      if (owner.context) return LazyContext.abort(owner.context, reason);
      this.#drop(job, reason);
      owner.tether?.drop();
      owner.withdrawn();
      this.serve();
    }, this.tethers);
  }

  /** Whether a newcomer would be accepted into the line. */
  get hasRoom(): boolean {
    return this.door.size === 0 && this.line.size < this.capacity;
  }

  /** Makes the call that can cancel a job, before that is added. */
  guard(job: Job, wait: WaitOptions | undefined): Waiter<unknown, Job> {
    return job.owner!.call = this.#calls.add(job, wait);
  }

  /** Takes a slot for a newcomer if one is free and nobody waits, and says whether it did. {@linkcode Scheduler.add} must follow. */
  tryReserve(): boolean {
    if (!this.#hasSlot() || this.line.size + this.door.size > 0) return false;
    if (this.#throttle?.pacer.tryReserve() === false) return false;
    this.running++;
    return true;
  }

  /** Takes in a job, in its caller's context. For one with no owner, it gives the task's result. */
  add(job: Job, reserved: boolean): Promise<unknown> | undefined {
    const { owner } = job;
    if (owner && this.tethers) {
      owner.tether = this.tethers.add((reason) => this.#lose(job, reason));
    }
    if (reserved && this.#woken.first === undefined && !this.#calling) {
      owner?.accepted();
      const result = this.#start(job);
      // A promise of the caller's own, so that a failure which it ignores is reported.
      return owner ? this.#follow(result, owner) : result.then();
    }
    const result = owner === undefined && this.line.size > LONG_LINE
      ? this.#crowds.park(job)
      : park(job, this.#begin);
    if (reserved) this.#wake(job);
    else if (this.hasRoom) this.#accept(job);
    else this.door.add(job);
    this.serve();
    return result;
  }

  /** Starts and accepts all that it can. Every change ends here, so nobody waits who could be served. */
  serve(): void {
    this.#advance();
    this.#tellIdlers();
  }

  /** A task that lowers the concurrency as it begins holds back those woken with it. */
  resize(concurrency: number): void {
    this.concurrency = concurrency;
    if (this.#calling) this.#recall(concurrency);
    this.serve();
  }

  pause(): void {
    this.paused = true;
    this.#recall(0);
    this.serve();
  }

  resume(): void {
    this.paused = false;
    this.serve();
  }

  /** Fails the jobs at the door, and if `accepted` every other that has not begun. Gives their number. */
  reject(reason: unknown, accepted: boolean): number {
    const jobs: Job[] = [];
    // The woken last, as a refund may serve the others.
    const places = accepted ? [this.door, this.line, this.#woken] : [this.door];
    for (const place of places) {
      for (let job; (job = place.first); jobs.push(job)) {
        this.#drop(job, reason);
      }
    }
    for (const job of jobs) {
      if (job.owner?.call) job.owner.call.cancel(reason);
      else wake(job);
    }
    this.serve();
    return jobs.length;
  }

  idle(wait: WaitOptions | undefined): Promise<void> {
    if (this.#isIdle()) return DONE;
    // A result takes two reactions to reach its caller, who should have it first.
    return this.#idlers.add(undefined, wait).promise.then().then();
  }

  /** Puts woken jobs back in the line, even a full one, while more than `slots` are taken. */
  #recall(slots: number): void {
    for (let job; this.running > slots && (job = this.#woken.last);) {
      this.#woken.release(job);
      this.line.add(job, true);
      this.#giveBack();
    }
  }

  #giveBack(): void {
    this.running--;
    this.#throttle?.pacer.refund();
  }

  #hasSlot(): boolean {
    return this.running < this.concurrency && !this.paused;
  }

  #isIdle(): boolean {
    return this.running + this.line.size + this.door.size === 0;
  }

  #tellIdlers(): void {
    if (this.#isIdle()) this.#idlers.resolveAll();
  }

  /** Runs none of the user's code. */
  #advance(): void {
    const { line, door } = this;
    while (true) {
      const outside = door.size > 0 ? firstWanted(door) : undefined;
      if (outside && line.size < this.capacity) {
        outside.lane!.remove(outside);
        this.#accept(outside);
        continue;
      }
      const job = this.#hasSlot() ? line.first ?? outside : undefined;
      const allowed = this.#throttle?.allows(job !== undefined) ?? true;
      if (job === undefined || !allowed) return;
      job.lane!.remove(job);
      this.running++;
      this.#wake(job);
    }
  }

  #accept(job: Job): void {
    this.line.add(job);
    job.owner?.accepted();
  }

  #wake(job: Job): void {
    const woken = job.lane = this.#woken;
    woken.link(job, woken.last, undefined);
    job.owner?.accepted();
    wake(job);
  }

  /** Runs in the context of the job's caller, when the job has been woken. */
  readonly #begin = (job: Job): Promise<unknown> | undefined => {
    const { lane, owner } = job;
    if (lane === undefined) {
      if (owner?.call || owner?.tether?.drop() === false) return undefined;
      // It was dropped, and its task now only throws the reason.
      const failure = attempt(job.task, new LazyContext());
      return owner
        ? void failure.catch((error) => owner.failed(error))
        : failure;
    }
    const woken = lane === this.#woken;
    // After a pause, reactions may come out of order. On workerd each request has its own.
    if (!woken || (lane.first !== job && this.tethers === undefined)) {
      const result = park(job, this.#begin);
      if (woken) wake(job);
      return result;
    }
    if (owner?.call?.wanted === false) return undefined;
    lane.release(job);
    const result = this.#start(job);
    if (owner === undefined) return result;
    // A returned promise is followed a microtask later. So is this, to keep results in order.
    return void DONE.then(() => this.#follow(result, owner));
  };

  #start({ task, owner }: Job): Promise<unknown> {
    const context = new LazyContext();
    if (owner) owner.context = context;
    this.#throttle?.pacer.spend();
    this.#calling = true;
    const result = attempt(task, context);
    this.#calling = false;
    if (owner === undefined) result.then(this.#end, this.#end);
    return result;
  }

  readonly #end = (): void => {
    this.running--;
    this.finished++;
    this.serve();
  };

  #follow(result: Promise<unknown>, owner: Owner): undefined {
    const settle = (how: "succeeded" | "failed") => (outcome: unknown) => {
      if (owner.tether?.drop() !== false) this.#finish(owner, how, outcome);
    };
    result.then(settle("succeeded"), settle("failed"));
  }

  /** The next task begins before this one's caller goes on, and an `onError` that submits again keeps the pool from being idle. */
  #finish(owner: Owner, how: "succeeded" | "failed", outcome: unknown): void {
    this.running--;
    this.finished++;
    this.#advance();
    owner[how](outcome);
    this.#tellIdlers();
  }

  /** Takes out a job that has not begun. It stays tethered until its owner has heard. */
  #drop(job: Job, reason: unknown): void {
    job.lane?.remove(job);
    job.task = () => {
      throw reason;
    };
  }

  /** The job's request has ended, and with it the only context that the job could run in. */
  #lose(job: Job, reason: unknown): void {
    const owner = job.owner!;
    if (owner.context) return this.#finish(owner, "failed", reason);
    if (owner.call) return owner.call.cancel(reason);
    this.#drop(job, reason);
    owner.failed(reason);
    this.serve();
  }
}

/** Steps over calls whose signal is aborted, which are about to be cancelled. */
function firstWanted(line: JobLine): Job | undefined {
  let job;
  while ((job = line.first)?.owner?.call?.wanted === false) {
    job!.lane!.remove(job!);
  }
  return job;
}
