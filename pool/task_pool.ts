import {
  checkFunction,
  checkLimit,
  checkOptions,
  invalid,
} from "../_internal/check.ts";
import { asyncDispose } from "../_internal/dispose.ts";
import { closedError } from "../_internal/errors.ts";
import type { Task, TaskContext } from "../_internal/task.ts";
import { type Waiter, WaitList } from "../_internal/wait_list.ts";
import {
  checkWait,
  DONE,
  refuseWait,
  type WaitOptions,
} from "../_internal/wait_options.ts";
import { mapInOrder } from "./_task/map.ts";
import { ResultLog, type Ticket } from "./_task/result_log.ts";
import { tellTask, type Work } from "./_running.ts";
import { TaskLine } from "./_task/line.ts";
import { RateLimiter } from "./rate_limiter.ts";

export { ClosedError } from "../_internal/errors.ts";
export type { Task, TaskContext, WaitOptions };

/** Options for {@linkcode TaskPool}. */
export interface TaskPoolOptions {
  /** The most tasks that run at once. */
  concurrency: number;
  /** The most tasks that wait in the line; further callers wait for room. With 0, a task is accepted only as it starts. Unbounded by default. */
  capacity?: number | undefined;
  /** Bounds how often tasks start. Several pools may share one. */
  rateLimiter?: RateLimiter | undefined;
}

/** The note of a `submit` call. It ends on acceptance, and the task goes on as a call of its own. */
class Submission<R> {
  readonly task: Task<R>;
  readonly ticket: Ticket<R>;

  constructor(task: Task<R>, ticket: Ticket<R>) {
    this.task = task;
    this.ticket = ticket;
  }
}

type Call<R> = Waiter<unknown, Work | Submission<R> | number>;

/** How far `map` reads ahead when concurrency is `Infinity`, so that an endless source cannot hang it. */
const UNBOUNDED_READ_AHEAD = 1024;

/**
 * Runs async tasks on this thread, a bounded number at once, in the order that
 * they came. Choose `WorkerPool` for work that keeps a processor busy, and
 * `Semaphore` to bound a section of code. `R` is the result type of submitted tasks.
 *
 * - A task holds its slot until it really ends, even if its caller has left, so
 *   `concurrency` is never passed.
 * - A task cancelled in the line never starts, and uses no start of the rate limiter.
 * - A task that fails affects only its own caller.
 *
 * Each call is O(1). A task that waits for another task of the same pool can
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
  #concurrency: number;
  readonly #capacity: number;
  readonly #limiter: RateLimiter | undefined;

  #running = 0;
  #finished = 0;
  readonly #onCancel = (call: Call<R>, reason: unknown): void => {
    this.#withdraw(call);
    this.#serve();
    tellTask(call, reason);
  };
  /** Accepted tasks that have not started. */
  readonly #line = new TaskLine<Submission<R>>(this.#onCancel, () => {
    this.#running--;
    this.#finished++;
    this.#serve();
  });
  /** Calls that wait for room in the line. */
  readonly #door = new WaitList(this.#onCancel);
  readonly #idlers = new WaitList<void>();
  readonly #log = new ResultLog<R>();
  #closed = false;
  /** Whether `#serve` is on the stack. A task that calls back in leaves the work to it. */
  #serving = false;
  /** The pool's place in the limiter's line, held only while a task could start but for the rate. */
  #turn: AbortController | "granted" | undefined;

  /** Creates an idle pool. */
  constructor(options: TaskPoolOptions) {
    const act = "create task pool";
    checkOptions(act, options);
    const { concurrency, capacity = Infinity, rateLimiter } = options;
    checkLimit(act, "concurrency", concurrency, 1);
    checkLimit(act, "capacity", capacity, 0);
    if (rateLimiter !== undefined && !(rateLimiter instanceof RateLimiter)) {
      throw invalid(act, "rateLimiter must be a RateLimiter", rateLimiter);
    }
    this.#concurrency = concurrency;
    this.#capacity = capacity;
    this.#limiter = rateLimiter;
  }

  /** The most tasks that run at once. Raising it starts tasks now; lowering it lets the running ones finish. */
  get concurrency(): number {
    return this.#concurrency;
  }

  set concurrency(concurrency: number) {
    checkLimit("set concurrency", "concurrency", concurrency, 1);
    this.#concurrency = concurrency;
    this.#serve();
  }

  /** The most tasks that wait in the line. */
  get capacity(): number {
    return this.#capacity;
  }

  /** How many calls are waiting for room in the line. */
  get waiting(): number {
    return this.#door.size;
  }

  /** How many tasks are in the line: accepted, and not yet started. */
  get queued(): number {
    return this.#line.size;
  }

  /** How many tasks have started and not ended, whether or not their callers still wait. */
  get running(): number {
    return this.#running;
  }

  /** How many tasks have run to their end, failures included. */
  get finished(): number {
    return this.#finished;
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
  run<T>(task: Task<T>, wait?: WaitOptions): Promise<T> {
    try {
      this.#check("run task", task, wait);
    } catch (error) {
      return Promise.reject(error);
    }
    const result = wait === undefined && this.#hasRoom()
      ? this.#line.addFirm(task)
      : this.#join(task, wait).promise;
    this.#serve();
    return result as Promise<T>;
  }

  /**
   * Resolves once the task is accepted, which waits for room in the line. Its
   * result is kept until {@linkcode TaskPool.results} collects it. The signal and
   * timeout bound only the wait for room: a cancelled call submits nothing.
   */
  submit(task: Task<R>, wait?: WaitOptions): Promise<void> {
    try {
      this.#check("submit task", task, wait);
    } catch (error) {
      return Promise.reject(error);
    }
    const call = this.#door.add(new Submission(task, this.#log.open()), wait);
    this.#serve();
    return call.promise as Promise<void>;
  }

  /** Submits a task if that needs no wait, and says whether it did. False once closed. */
  trySubmit(task: Task<R>): boolean {
    checkFunction("submit task", "task", task);
    if (this.#closed) return false;
    const fits = this.#hasRoom();
    const starts = !fits && this.#line.size + this.#door.size === 0 &&
      this.#running < this.#concurrency &&
      (this.#limiter?.tryAcquire() ?? true);
    if (!fits && !starts) return false;
    this.#log.record(this.#log.open(), this.#line.addFirm(task));
    if (starts) this.#start();
    this.#serve();
    return true;
  }

  /**
   * Waits for every task submitted before this call, and takes their results in
   * the order of submission. Each result is given once. A cancelled call takes
   * none. It works after closing too.
   */
  results(wait?: WaitOptions): Promise<PromiseSettledResult<R>[]> {
    return refuseWait("collect results", wait) ?? this.#log.collect(wait);
  }

  /**
   * Runs `fn` on each item and yields the results in the order of the items. It
   * starts when first asked, and reads at most `concurrency` items (1,024 if that
   * is `Infinity`) beyond the last result taken, so the source may be endless.
   *
   * A failure is thrown in its turn. That, a cancellation or leaving early
   * cancels the tasks of the items read ahead, and closes the source. `timeout`
   * applies to each item's task, and to each wait for the source.
   */
  async *map<T, U>(
    items: Iterable<T> | AsyncIterable<T>,
    fn: (item: T, context: TaskContext) => U | PromiseLike<U>,
    wait?: WaitOptions,
  ): AsyncIterableIterator<U> {
    checkFunction("map items", "fn", fn);
    this.#check("map items", fn, wait);
    yield* mapInOrder(
      items,
      (item) => {
        this.#check("map items", fn, wait);
        const call = this.#join((context) => fn(item, context), wait);
        this.#serve();
        return call;
      },
      () =>
        this.#concurrency < Infinity ? this.#concurrency : UNBOUNDED_READ_AHEAD,
      wait,
    ) as AsyncIterable<U>;
  }

  /** Waits until no task is running or waiting, after closing too. A cancelled call affects no task. */
  idle(wait?: WaitOptions): Promise<void> {
    return refuseWait("wait for idle", wait) ??
      (this.#isIdle() ? DONE : this.#idlers.add(undefined, wait).promise);
  }

  /**
   * Rejects later calls, and those still waiting for room, with `ClosedError`.
   * Resolves when every task that was accepted has ended, so a task must not await it.
   * An abort or timeout ends only the wait.
   */
  close(wait?: WaitOptions): Promise<void> {
    const refusal = refuseWait("close", wait);
    if (refusal) return refusal;
    this.#closed = true;
    const error = closedError("accept task", "pool");
    for (let call; (call = this.#door.first);) {
      call.reject(error);
      this.#withdraw(call);
    }
    this.#serve();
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

  #hasRoom(): boolean {
    return this.#door.size === 0 && this.#line.size < this.#capacity;
  }

  #join(task: Task<unknown>, wait: WaitOptions | undefined): Call<R> {
    return (this.#hasRoom() ? this.#line : this.#door).add(task, wait);
  }

  /** Starts and accepts all that it can. Every change ends here, so nobody waits who could be served. */
  #serve(): void {
    if (this.#serving) return;
    this.#serving = true;
    const line = this.#line;
    const door = this.#door;
    while (true) {
      const ready = this.#running < this.#concurrency &&
        line.size + door.size > 0;
      if (this.#limiter === undefined ? ready : this.#paced(ready)) {
        if (line.size === 0) this.#accept(door.first!);
        this.#start();
      } else if (door.size > 0 && line.size < this.#capacity) {
        this.#accept(door.first!);
      } else break;
    }
    this.#serving = false;
    if (this.#isIdle()) this.#idlers.resolveAll();
  }

  /**
   * Takes a start from the limiter for a task that is `ready`, or else holds a
   * place in its line. The slot and the start are taken in one step: starts
   * saved up while waiting for a slot would come out as a burst.
   */
  #paced(ready: boolean): boolean {
    if (ready && this.#turn === undefined) {
      if (this.#limiter!.tryAcquire()) return true;
      const { signal } = this.#turn = new AbortController();
      this.#limiter!.run(() => {
        this.#turn = "granted";
        this.#serve();
      }, { signal }).catch(() => {});
    }
    const turn = this.#turn;
    if (ready && turn !== "granted") return false;
    this.#turn = undefined;
    if (turn !== "granted") turn?.abort();
    return ready;
  }

  /** Moves a call from the door to the line. */
  #accept(call: Call<R>): void {
    const { data } = call;
    if (!(data instanceof Submission)) return this.#line.adopt(call);
    call.resolve(undefined);
    this.#log.record(data.ticket, this.#line.addFirm(data.task));
  }

  #withdraw({ data }: Call<R>): void {
    if (data instanceof Submission) this.#log.withdraw(data.ticket);
  }

  #start(): void {
    this.#running++;
    this.#line.startFirst();
  }

  #isIdle(): boolean {
    return this.#running + this.#line.size + this.#door.size === 0;
  }
}
