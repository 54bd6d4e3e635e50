import {
  checkDuration,
  checkFunction,
  checkInteger,
  checkOptions,
  invalid,
} from "../_internal/check.ts";
import { asyncDispose } from "../_internal/dispose.ts";
import { closedError } from "../_internal/errors.ts";
import {
  checkWait,
  refuseWait,
  type WaitOptions,
} from "../_internal/wait_options.ts";
import { Dispatcher } from "./_worker/dispatcher.ts";

export { ClosedError } from "../_internal/errors.ts";
export type { WaitOptions } from "../_internal/wait_options.ts";
export { WorkerError } from "./_worker/worker_error.ts";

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

/**
 * Makes typed calls to functions on real threads, which offer them with
 * `expose`. Choose `TaskPool` for work that waits rather than computes: a call
 * here copies its arguments and result, and costs a round trip of messages.
 * When quick calls queue up, those with small, plain arguments and results
 * share a round trip, by way of shared memory where there is any.
 *
 * - Calls start in the order made, one to a worker, each on the first worker
 *   that is free. Workers are spawned as calls need them, and kept.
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
  readonly #size: number;
  readonly #dispatcher: Dispatcher;

  /** Creates a pool. No worker is spawned until the first call. */
  constructor(options: WorkerPoolOptions) {
    const act = "create worker pool";
    checkOptions(act, options);
    const { spawn, size, startTimeout = 30_000 } = options;
    checkFunction(act, "spawn", spawn);
    checkInteger(act, "size", size, 1);
    checkDuration(act, "startTimeout", startTimeout);
    this.#size = size;
    this.#dispatcher = new Dispatcher({ spawn, size, startTimeout });
  }

  /** The most workers that the pool uses at once. */
  get size(): number {
    return this.#size;
  }

  /** How many calls are waiting for a worker. */
  get queued(): number {
    return this.#dispatcher.queued;
  }

  /** How many calls are running. */
  get running(): number {
    return this.#dispatcher.running;
  }

  /** Whether the pool has been closed or terminated. */
  get closed(): boolean {
    return this.#dispatcher.closed;
  }

  /**
   * Calls the exposed function `name` on a worker, and settles as it does. The
   * arguments are copied, and `transfer` moved, at once if a worker is idle, and
   * otherwise by the time the call starts: leave them unchanged until it has settled.
   *
   * Cancelled in the line, the call never starts and nothing is transferred.
   * Cancelled while running, it rejects at once and its worker is terminated,
   * wherever it had got to. Deno cannot interrupt synchronous code: there the
   * worker is replaced at once, but its thread runs on until it yields, or next
   * uses a shared queue, ring or mutex.
   */
  run<Name extends keyof Api & string>(
    name: Name,
    args: Readonly<WorkerArguments<Api[Name]>>,
    options?: WorkerRunOptions,
  ): Promise<WorkerResult<Api[Name]>> {
    const act = "run task";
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
      const result = this.#dispatcher.run(name, args, transfer, options);
      return result as Promise<WorkerResult<Api[Name]>>;
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /**
   * Rejects later calls with `ClosedError`, lets the earlier ones finish, and
   * resolves once it has ended the workers. An abort or timeout ends only the wait.
   */
  close(wait?: WaitOptions): Promise<void> {
    return refuseWait("close", wait) ?? this.#dispatcher.close(wait);
  }

  /** Closes the pool without waiting for its calls: those in the line or running reject with `ClosedError`. */
  terminate(): Promise<void> {
    this.#dispatcher.rejectAll(closedError("finish task", "pool"));
    return this.close();
  }

  /** The same as {@linkcode WorkerPool.close}, for `await using`. */
  [asyncDispose](): Promise<void> {
    return this.close();
  }
}
