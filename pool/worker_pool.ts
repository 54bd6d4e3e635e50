import {
  checkDuration,
  checkFunction,
  checkInteger,
  checkOptions,
  invalid,
  show,
} from "../_internal/check.ts";
import { asyncDispose } from "../_internal/dispose.ts";
import {
  closedError,
  isError,
  shareAcrossCopies,
} from "../_internal/errors.ts";
import { type Waiter, WaitList } from "../_internal/wait_list.ts";
import {
  checkWait,
  refuseWait,
  type WaitOptions,
} from "../_internal/wait_options.ts";
import { Thread, type ThreadEvents } from "./_worker/thread.ts";

export { ClosedError } from "../_internal/errors.ts";
export type { WaitOptions } from "../_internal/wait_options.ts";

/** A Web `Worker`, or one from Node's `worker_threads`. */
export interface WorkerLike {
  /** Sends the worker a message. */
  postMessage(message: unknown): void;
  /** Ends the worker. */
  terminate(): unknown;
}

/** Options for {@linkcode WorkerPool}. */
export interface WorkerPoolOptions {
  /** Makes a new worker, whose script calls `expose`. */
  spawn: () => WorkerLike;
  /** The most workers to use at once. */
  size: number;
  /** The milliseconds that a new worker has to call `expose`. 30,000 by default. */
  startTimeout?: number | undefined;
}

/** Options for {@linkcode WorkerPool.run}. A timeout counts from the call, so it includes time in the line. */
export interface WorkerRunOptions extends WaitOptions {
  /** What to move to the worker rather than copy, such as the buffers in the arguments. */
  transfer?: readonly object[] | undefined;
}

/** The parameters of the function `F`. */
export type WorkerArguments<F> = F extends (...args: infer A) => unknown ? A
  : never;

/** What a call of the function `F` resolves with. */
export type WorkerResult<F> = F extends (...args: never) => infer R ? Awaited<R>
  : never;

/** Rejects a call whose worker crashed, exited or could not start. Its `cause` is the worker's error, if there was one. */
export class WorkerError extends Error {
  /** Always `"WorkerError"`. */
  override name = "WorkerError";

  static {
    shareAcrossCopies(this, "WorkerError");
  }
}

interface Task {
  name: string;
  args: readonly unknown[];
  transfer: readonly object[] | undefined;
  /** Set while it runs. */
  thread: Thread<Call> | undefined;
}

type Call = Waiter<unknown, Task>;

/**
 * Makes typed calls to functions on real threads, which offer them with
 * `expose`. Choose `TaskPool` for work that waits rather than computes: a call
 * here costs a round trip of messages, and copies its arguments and result.
 *
 * - Calls start in the order made, one to a worker. Workers are spawned as
 *   calls need them, and kept.
 * - An error keeps its name, message, stack, cause, built-in class and every
 *   own field that can be cloned. It is no instance of a class of your own.
 * - A worker that crashes or exits, or whose running call is aborted, is
 *   replaced, and only that call rejects.
 * - When a worker fails to start, the others carry on without it. If there are
 *   none, the calls in the line reject, and only a new call tries again.
 * - An idle pool keeps no process alive, except with Deno's Web workers, which
 *   always do: close the pool, or spawn from `worker_threads`.
 *
 * @example
 * ```ts
 * import { WorkerPool } from "@millrace/std/pool";
 * import { assertEquals } from "@std/assert";
 *
 * // Usually a file of its own: new URL("./worker.ts", import.meta.url).
 * const script = `data:text/javascript,
 *   import { expose } from "${import.meta.resolve("@millrace/std/pool")}";
 *   expose({ add: (a, b) => a + b });`;
 *
 * await using pool = new WorkerPool<{ add(a: number, b: number): number }>({
 *   spawn: () => new Worker(script, { type: "module" }),
 *   size: 2,
 * });
 * assertEquals(await pool.run("add", [1, 2]), 3);
 * ```
 */
export class WorkerPool<Api extends object> implements AsyncDisposable {
  readonly #spawn: () => WorkerLike;
  readonly #size: number;
  readonly #startTimeout: number;
  /** Every worker: starting, idle or running. */
  readonly #threads = new Set<Thread<Call>>();
  readonly #idle: Thread<Call>[] = [];
  readonly #line = new WaitList<unknown, Task>(() => this.#serve());
  readonly #running = new WaitList<unknown, Task>((call) => {
    this.#retire(call.data.thread!);
    // Its replacement gets a try, even if an earlier start failed.
    this.#failure = undefined;
    this.#serve();
  });
  /** Workers that were told to end and have not yet. */
  readonly #stopping = new Set<Promise<unknown>>();
  /** Why the latest start failed. While set nothing is spawned, or a broken script would be for ever. */
  #failure: WorkerError | undefined;
  /** Whether the workers are keeping the process alive. */
  #busy = false;
  #serving = false;
  #closed = false;
  readonly #closers = new WaitList<void>();

  /** Creates a pool. No worker is spawned until the first call. */
  constructor(options: WorkerPoolOptions) {
    const act = "create worker pool";
    checkOptions(act, options);
    const { spawn, size, startTimeout = 30_000 } = options;
    checkFunction(act, "spawn", spawn);
    checkInteger(act, "size", size, 1);
    checkDuration(act, "startTimeout", startTimeout);
    this.#spawn = () => spawn();
    this.#size = size;
    this.#startTimeout = startTimeout;
  }

  /** The most workers that the pool uses at once. */
  get size(): number {
    return this.#size;
  }

  /** How many calls are waiting for a worker. */
  get queued(): number {
    return this.#line.size;
  }

  /** How many calls are running. */
  get running(): number {
    return this.#running.size;
  }

  /** Whether the pool has been closed or terminated. */
  get closed(): boolean {
    return this.#closed;
  }

  /**
   * Calls the exposed function `name` on a worker, and settles as it does. The
   * arguments are copied, and `transfer` moved, when the call starts: leave
   * them unchanged until it has settled.
   *
   * Cancelled in the line, the call never starts and nothing is transferred.
   * Cancelled while running, it rejects at once and its worker is terminated,
   * wherever it had got to. Deno 2.9 cannot interrupt synchronous code: there
   * the worker is replaced at once, but its thread runs on until it yields.
   */
  run<Name extends keyof Api & string>(
    name: Name,
    args: Readonly<WorkerArguments<Api[Name]>>,
    options?: WorkerRunOptions,
  ): Promise<WorkerResult<Api[Name]>> {
    const act = "run task";
    let call: Call;
    try {
      if (typeof name !== "string") {
        throw invalid(act, "name must be a string", name);
      }
      if (!Array.isArray(args)) {
        throw invalid(act, "args must be an array", args);
      }
      const transfer = options?.transfer;
      if (transfer !== undefined && !Array.isArray(transfer)) {
        throw invalid(act, "transfer must be an array", transfer);
      }
      checkWait(act, options);
      if (this.closed) throw closedError(act, "pool");
      const task = { name, args, transfer, thread: undefined };
      call = this.#line.add(task, options);
    } catch (error) {
      return Promise.reject(error);
    }
    this.#serve();
    return call.promise as Promise<WorkerResult<Api[Name]>>;
  }

  /**
   * Rejects later calls with `ClosedError`, lets the earlier ones finish, and
   * resolves once it has ended the workers. An abort or timeout ends only the wait.
   */
  close(wait?: WaitOptions): Promise<void> {
    const refusal = refuseWait("close", wait);
    if (refusal) return refusal;
    this.#closed = true;
    const { promise } = this.#closers.add(undefined, wait);
    this.#serve();
    return promise;
  }

  /** Closes the pool without waiting for its calls: those in the line or running reject with `ClosedError`. */
  terminate(): Promise<void> {
    const error = closedError("finish task", "pool");
    this.#line.rejectAll(error);
    this.#running.rejectAll(error);
    return this.close();
  }

  /** The same as {@linkcode WorkerPool.close}, for `await using`. */
  [asyncDispose](): Promise<void> {
    return this.close();
  }

  readonly #events: ThreadEvents<Call> = {
    ready: (thread) => {
      this.#failure = undefined;
      this.#idle.push(thread);
      this.#serve();
    },
    replied: (thread, threw, outcome) => {
      const { call } = thread;
      if (call === undefined) return;
      if (threw) call.reject(outcome);
      else call.resolve(outcome);
      this.#free(thread);
      this.#serve();
    },
    lost: (thread, how, cause) => {
      const { call, ready } = thread;
      this.#retire(thread);
      this.#failure = ready ? undefined : failure("start worker", how, cause);
      call?.reject(failure(`finish ${show(call.data.name)}`, how, cause));
      this.#serve();
    },
  };

  /** Brings workers and calls together after any change. */
  #serve(): void {
    // `spawn`, or a getter among the arguments, may call back into the pool.
    if (this.#serving) return;
    this.#serving = true;
    for (let call; (call = this.#line.first);) {
      const thread = this.#idle.pop();
      if (thread !== undefined) this.#start(call, thread);
      else if (this.#needsWorker()) this.#addWorker();
      else if (this.#threads.size === 0) call.reject(this.#failure);
      else break;
    }
    this.#serving = false;

    const busy = this.#line.size + this.#running.size > 0;
    if (busy !== this.#busy) {
      this.#busy = busy;
      for (const thread of this.#threads) thread.keepAlive(busy);
    }
    if (busy) return;
    this.#failure = undefined;
    if (!this.#closed) return;
    for (const thread of this.#threads) this.#retire(thread);
    Promise.all(this.#stopping).then(() => this.#closers.resolveAll());
  }

  /** With none idle, the workers that are not running are starting, and will each take a call. */
  #needsWorker(): boolean {
    const wanted = Math.min(this.#size, this.#line.size + this.#running.size);
    return this.#failure === undefined && this.#threads.size < wanted;
  }

  #addWorker(): void {
    try {
      const thread = new Thread(
        this.#spawn(),
        this.#startTimeout,
        this.#events,
      );
      this.#threads.add(thread);
      thread.keepAlive(this.#busy);
    } catch (cause) {
      this.#failure = failure("start worker", "could not be spawned", cause);
    }
  }

  #start(call: Call, thread: Thread<Call>): void {
    const task = call.data;
    task.thread = thread;
    thread.call = call;
    this.#running.adopt(call);
    try {
      thread.send(task.name, task.args, task.transfer);
    } catch (error) {
      call.reject(error);
      if (this.#threads.has(thread)) this.#free(thread);
    }
  }

  #free(thread: Thread<Call>): void {
    thread.call = undefined;
    this.#idle.push(thread);
  }

  #retire(thread: Thread<Call>): void {
    this.#threads.delete(thread);
    const index = this.#idle.indexOf(thread);
    if (index >= 0) this.#idle.splice(index, 1);
    const forget = () => this.#stopping.delete(stopped);
    const stopped: Promise<unknown> = thread.stop().then(forget, forget);
    this.#stopping.add(stopped);
  }
}

function failure(act: string, how: string, cause: unknown): WorkerError {
  const detail = isError(cause) ? `: ${cause.message}` : "";
  return new WorkerError(
    `Cannot ${act}: the worker ${how}${detail}`,
    cause === undefined ? undefined : { cause },
  );
}
