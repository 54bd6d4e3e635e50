import { abortError } from "../_internal/abort_error.ts";
import {
  checkFunction,
  checkLimit,
  checkOptions,
  invalid,
} from "../_internal/check.ts";
import { asyncDispose } from "../_internal/dispose.ts";
import { closedError } from "../_internal/errors.ts";
import type { Task, TaskContext } from "../_internal/task.ts";
import type { Waiter } from "../_internal/wait_list.ts";
import {
  checkWait,
  DONE,
  refuseWait,
  type WaitOptions,
} from "../_internal/wait_options.ts";
import { pacers } from "./_rate/pacer.ts";
import { Job, Owner } from "./_task/job.ts";
import {
  mapItems,
  type TaskMapContext,
  type TaskMapOptions,
} from "./_task/map.ts";
import { ResultLog } from "./_task/result_log.ts";
import { Scheduler } from "./_task/scheduler.ts";
import { LoggedSubmission, ReportedSubmission } from "./_task/submission.ts";
import type { RateLimiter } from "./rate_limiter.ts";

export { ClosedError } from "../_internal/errors.ts";
export type { Task, TaskContext, TaskMapContext, TaskMapOptions, WaitOptions };

/** Options for {@linkcode TaskPool}. */
export interface TaskPoolOptions {
  /** The most tasks that run at once. */
  concurrency: number;
  /** The most tasks that wait in the line; further callers wait for room. With 0, a task is accepted only as it starts. Unbounded by default. */
  capacity?: number | undefined;
  /** Bounds how often tasks start. Several pools may share one. */
  rateLimiter?: RateLimiter | undefined;
  /**
   * Hears each failure of a submitted task, in its submitter's async context unless that was a workerd request that has ended.
   * The pool then keeps no results, so it can take submissions for ever. What this throws is logged.
   */
  onError?: ((error: unknown) => unknown) | undefined;
}

/** Options for {@linkcode TaskPool.run} and {@linkcode TaskPool.submit}. */
export interface TaskOptions extends WaitOptions {
  /** The smallest goes first, in the line and in the wait for room. 0 by default. A steady flow of smaller ones starves a task. */
  priority?: number | undefined;
}

/**
 * Runs async tasks on this thread, a bounded number at once, by priority and
 * then in the order that they came. Choose `WorkerPool` for work that keeps a processor busy, and
 * `Semaphore` to bound a section of code. `R` is the result type of submitted tasks.
 *
 * - A task holds its slot until it really ends, even if its caller has left, so
 *   `concurrency` is never passed.
 * - A task cancelled in the line never starts, and uses no start of the rate limiter.
 * - A task that fails affects only its own caller.
 * - A task runs in the async context of its own call, however long it waited.
 *
 * Each call is O(1), or O(log p) with p different priorities in line. A task that waits for another task of the same pool can
 * deadlock it, by holding the slot that the other needs.
 *
 * @example
 * ```ts
 * import { TaskPool } from "@millrace/std/pool";
 * import { assertEquals } from "@std/assert";
 *
 * await using pool = new TaskPool({ concurrency: 2 });
 * assertEquals(await pool.run(() => 6 * 7, { timeout: 1000 }), 42);
 *
 * const lengths = pool.map(["a", "bb", "ccc"], (word) => word.length);
 * assertEquals(await Array.fromAsync(lengths), [1, 2, 3]);
 * ```
 */
export class TaskPool<R = unknown> implements AsyncDisposable {
  readonly #scheduler: Scheduler;
  readonly #log: ResultLog<R>;
  readonly #onError: TaskPoolOptions["onError"];
  #closed = false;

  /** Creates an idle pool. */
  constructor(options: TaskPoolOptions) {
    const act = "create task pool";
    checkOptions(act, options);
    const { concurrency, capacity = Infinity, rateLimiter, onError } = options;
    checkLimit(act, "concurrency", concurrency, 1);
    checkLimit(act, "capacity", capacity, 0);
    const pacer = pacers.get(rateLimiter!);
    if (rateLimiter !== undefined && pacer === undefined) {
      throw invalid(act, "rateLimiter must be a RateLimiter", rateLimiter);
    }
    if (onError !== undefined) checkFunction(act, "onError", onError);
    this.#scheduler = new Scheduler(concurrency, capacity, pacer);
    this.#log = new ResultLog(this.#scheduler.tethers);
    this.#onError = onError;
  }

  /** The most tasks that run at once. Raising it gives tasks their slots now; lowering it lets those that have one finish. */
  get concurrency(): number {
    return this.#scheduler.concurrency;
  }

  set concurrency(concurrency: number) {
    checkLimit("set concurrency", "concurrency", concurrency, 1);
    this.#scheduler.resize(concurrency);
  }

  /** The most tasks that wait in the line. */
  get capacity(): number {
    return this.#scheduler.capacity;
  }

  /** How many calls are waiting for room in the line. */
  get waiting(): number {
    return this.#scheduler.door.size;
  }

  /** How many tasks are in the line: accepted, and without a slot. */
  get queued(): number {
    return this.#scheduler.line.size;
  }

  /** How many tasks hold a slot, whether or not their callers still wait. */
  get running(): number {
    return this.#scheduler.running;
  }

  /** How many tasks have run to their end, failures included. */
  get finished(): number {
    return this.#scheduler.finished;
  }

  /** Whether {@linkcode TaskPool.pause} is in force. */
  get paused(): boolean {
    return this.#scheduler.paused;
  }

  /** Whether {@linkcode TaskPool.close} has been called. */
  get closed(): boolean {
    return this.#closed;
  }

  /**
   * Runs a task in its turn, at once if a slot is free, and settles as it does.
   * Cancelled before that, the task never starts. Cancelled later, the call
   * rejects at once, the task is told through its signal, and its slot frees when it ends.
   */
  run<T>(task: Task<T>, options?: TaskOptions): Promise<T> {
    let priority;
    try {
      this.#check("run task", task, options);
      priority = priorityOf("run task", options);
    } catch (error) {
      return Promise.reject(error);
    }
    const scheduler = this.#scheduler;
    const firm = options?.signal === undefined &&
      options?.timeout === undefined && scheduler.tethers === undefined;
    return (firm
      ? scheduler.add(new Job(task, priority), scheduler.tryReserve())
      : this.#call(task, priority, options).promise) as Promise<T>;
  }

  /**
   * Resolves once the task is accepted, which waits for room in the line. Its
   * result is kept until {@linkcode TaskPool.results} collects it, unless the pool has
   * `onError`. The signal and timeout bound only the wait for room: a cancelled call submits nothing.
   */
  submit(task: Task<R>, options?: TaskOptions): Promise<void> {
    let priority;
    try {
      this.#check("submit task", task, options);
      priority = priorityOf("submit task", options);
    } catch (error) {
      return Promise.reject(error);
    }
    if (this.#trySubmit(task, priority)) return DONE;
    const job = new Job(task, priority, this.#submission());
    const { promise } = this.#scheduler.guard(job, options);
    this.#scheduler.add(job, false);
    return promise as Promise<void>;
  }

  /** Submits a task if that needs no wait, and says whether it did. False once closed. */
  trySubmit(
    task: Task<R>,
    options?: { priority?: number | undefined },
  ): boolean {
    checkFunction("submit task", "task", task);
    const priority = priorityOf("submit task", options);
    this.#scheduler.tethers?.check();
    return !this.#closed && this.#trySubmit(task, priority);
  }

  /**
   * Waits for every task submitted before this call, and takes their results in
   * the order of submission. Each result is given once. A cancelled call takes
   * none. It works after closing too. With `onError` there are none: use {@linkcode TaskPool.idle}.
   */
  results(wait?: WaitOptions): Promise<PromiseSettledResult<R>[]> {
    return refuseWait("collect results", wait) ?? this.#log.collect(wait);
  }

  /**
   * Runs `fn` on each item and yields the results, by default in the order of
   * the items. It starts when first asked, in the async context of the loop that
   * asks. It reads only so far beyond the last result taken, so the source may be
   * endless; where one slow item would then leave slots idle, see {@linkcode TaskMapOptions}.
   *
   * A failure is thrown in its turn. That, a cancellation or leaving early
   * cancels the tasks of the items read ahead, and closes the source. `timeout`
   * applies to each item's task, and to each wait for the source.
   */
  async *map<T, U>(
    items: Iterable<T> | AsyncIterable<T>,
    fn: (item: T, context: TaskMapContext) => U | PromiseLike<U>,
    options?: TaskMapOptions,
  ): AsyncIterableIterator<U> {
    checkFunction("map items", "fn", fn);
    this.#check("map items", fn, options);
    yield* mapItems(items, options, this, (item, index) => {
      this.#check("map items", fn, options);
      const task = (context: TaskContext) =>
        fn(item, Object.assign(context, { index }));
      return this.#call(task, 0, options);
    }) as AsyncIterable<U>;
  }

  /** Starts no more tasks until {@linkcode TaskPool.resume}. Running ones go on, and calls are still accepted. Once closed, it does nothing. */
  pause(): void {
    if (!this.#closed) this.#scheduler.pause();
  }

  /** Ends a pause. */
  resume(): void {
    this.#scheduler.resume();
  }

  /**
   * Rejects every call whose task has not started with `reason`, an `AbortError`
   * by default, and gives their number. A submitted task that was accepted counts
   * as failed with it. Running tasks go on, and the pool stays open.
   */
  clear(reason: unknown = abortError("The pool was cleared")): number {
    return this.#scheduler.reject(reason, true);
  }

  /** Waits until no task is running or waiting, after closing too. A cancelled call affects no task. */
  idle(wait?: WaitOptions): Promise<void> {
    return refuseWait("wait for idle", wait) ?? this.#scheduler.idle(wait);
  }

  /**
   * Rejects later calls, and those still waiting for room, with `ClosedError`, and ends a pause.
   * Resolves when every task that was accepted has ended, so a task must not await it.
   * An abort or timeout ends only the wait.
   */
  close(wait?: WaitOptions): Promise<void> {
    const refusal = refuseWait("close", wait);
    if (refusal) return refusal;
    this.#closed = true;
    this.#scheduler.reject(closedError("accept task", "pool"), false);
    this.resume();
    return this.idle(wait);
  }

  /** The same as {@linkcode TaskPool.close}, for `await using`. */
  [asyncDispose](): Promise<void> {
    return this.close();
  }

  #check(act: string, task: unknown, wait: WaitOptions | undefined): void {
    checkFunction(act, "task", task);
    checkWait(act, wait);
    if (this.#closed) throw closedError(act, "pool");
  }

  /** Adds a task whose call can be cancelled. */
  #call(
    task: Task<unknown>,
    priority: number,
    wait: WaitOptions | undefined,
  ): Waiter<unknown, Job> {
    const scheduler = this.#scheduler;
    const job = new Job(task, priority, new Owner());
    const call = scheduler.guard(job, wait);
    scheduler.add(job, scheduler.tryReserve());
    return call;
  }

  #trySubmit(task: Task<R>, priority: number): boolean {
    const scheduler = this.#scheduler;
    const reserved = scheduler.tryReserve();
    if (!reserved && !scheduler.hasRoom) return false;
    scheduler.add(new Job(task, priority, this.#submission()), reserved);
    return true;
  }

  #submission(): Owner {
    return this.#onError
      ? new ReportedSubmission(this.#onError)
      : new LoggedSubmission(this.#log);
  }
}

function priorityOf(act: string, options: TaskOptions | undefined): number {
  const priority = options?.priority;
  if (priority === undefined) return 0;
  if (typeof priority === "number" && !Number.isNaN(priority)) return priority;
  throw invalid(act, "priority must be a number", priority, "number");
}
