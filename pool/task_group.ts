import { abortError } from "../_internal/abort_error.ts";
import { checkFunction, checkOptions, invalid } from "../_internal/check.ts";
import { isError } from "../_internal/errors.ts";
import { attempt, type Task, type TaskContext } from "../_internal/task.ts";
import { WaitList } from "../_internal/wait_list.ts";
import { refuseWait, type WaitOptions } from "../_internal/wait_options.ts";
import { Future } from "./future.ts";

/** Options for {@linkcode TaskGroup}. */
export interface TaskGroupOptions {
  /** Whether the first failure cancels the group. False by default. */
  failFast?: boolean | undefined;
}

/**
 * Runs tasks side by side and waits until every one has ended, losing no error.
 * `Promise.all`, by contrast, returns at the first failure, leaves the rest
 * running and drops their errors. Choose `TaskPool` to bound how many run at once.
 *
 * Tasks may be added at any time, also by other tasks. The group keeps its
 * running tasks and its failures, but no results. A failure is never an
 * unhandled rejection. A cancelled task that ends with its signal's reason, or
 * an error caused by it, has not failed.
 *
 * @example
 * ```ts
 * import { TaskGroup } from "@millrace/std/pool";
 * import { assertEquals, assertRejects } from "@std/assert";
 *
 * const group = new TaskGroup();
 * const user = group.add(() => Promise.resolve("ada"));
 * group.add(() => Promise.reject("no orders"));
 * group.add(() => Promise.reject("no address"));
 *
 * const error = await assertRejects(() => group.wait(), AggregateError);
 * assertEquals(error.errors, ["no orders", "no address"]);
 * assertEquals(await user, "ada");
 * ```
 */
export class TaskGroup {
  readonly #failFast: boolean;
  /** Counts a task from before it is called, which is before it has a future. */
  #running = 0;
  readonly #futures = new Set<Future<unknown>>();
  readonly #failures: unknown[] = [];
  #cancelled: { reason: unknown } | undefined = undefined;
  readonly #waiters = new WaitList<void>();

  /** Creates an empty group. */
  constructor(options: TaskGroupOptions = {}) {
    checkOptions("create task group", options);
    const { failFast = false } = options;
    if (typeof failFast !== "boolean") {
      throw invalid(
        "create task group",
        "failFast must be a boolean",
        failFast,
      );
    }
    this.#failFast = failFast;
  }

  /** How many tasks have started and not ended, cancelled ones included. */
  get running(): number {
    return this.#running;
  }

  /** Calls `task` at once and returns its future. In a cancelled group, the task is not called and its future is cancelled. */
  add<T>(task: Task<T>): Future<T> {
    checkFunction("add task", "task", task);
    const future: Future<T> = new Future((context) => {
      if (this.#cancelled) throw this.#cancelled.reason;
      this.#running++;
      const fail = (error: unknown) => this.#fail(future, context, error);
      const tether = this.#waiters.tethers?.add(fail);
      const result = attempt(task, context);
      result.then(
        () => tether?.drop() !== false && this.#end(future),
        (error) => tether?.drop() !== false && fail(error),
      );
      return result;
    });
    if (this.#cancelled) future.cancel(this.#cancelled.reason);
    else this.#futures.add(future);
    return future;
  }

  /**
   * Waits until no task is running. If any has ever failed, it rejects with an
   * `AggregateError` of every failure, earliest first; otherwise, if the group
   * was cancelled, with the reason. A cancelled call leaves the tasks running.
   */
  wait(wait?: WaitOptions): Promise<void> {
    const refusal = refuseWait("wait for tasks", wait);
    if (refusal !== undefined) return refusal;
    const { promise } = this.#waiters.add(undefined, wait);
    this.#settleIfIdle();
    return promise;
  }

  /**
   * Cancels the future of every running task with `reason`, an `AbortError` by
   * default, and starts no more. {@linkcode TaskGroup.wait} still waits for them to end.
   */
  cancel(reason: unknown = abortError("The task group was cancelled")): void {
    if (this.#cancelled) return;
    this.#cancelled = { reason };
    for (const future of this.#futures) future.cancel(reason);
  }

  #fail(future: Future<unknown>, context: TaskContext, error: unknown): void {
    const obeyed = future.state === "cancelled" &&
      stemsFrom(error, context.signal.reason);
    // Out of reach of the cancellation, so that its future gets its own error.
    this.#futures.delete(future);
    if (!obeyed) {
      this.#failures.push(error);
      if (this.#failFast) {
        this.cancel(abortError("Another task in the group failed"));
      }
    }
    this.#end(future);
  }

  #end(future: Future<unknown>): void {
    this.#futures.delete(future);
    this.#running--;
    this.#settleIfIdle();
  }

  #settleIfIdle(): void {
    if (this.#running > 0 || this.#waiters.size === 0) return;
    const count = this.#failures.length;
    if (count > 0) {
      const message = `${count} ${count > 1 ? "tasks" : "task"} failed`;
      this.#waiters.rejectAll(new AggregateError(this.#failures, message));
    } else if (this.#cancelled) this.#waiters.rejectAll(this.#cancelled.reason);
    else this.#waiters.resolveAll();
  }
}

/** Whether `error` is `reason`, or wraps it as Node's own functions do when aborted. */
function stemsFrom(error: unknown, reason: unknown): boolean {
  return error === reason || (isError(error) && error.cause === reason);
}
