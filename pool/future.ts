import { abortError } from "../_internal/abort_error.ts";
import { checkFunction } from "../_internal/check.ts";
import {
  attempt,
  LazyContext,
  type Task,
  type TaskContext,
} from "../_internal/task.ts";
import type { Tether } from "../_internal/tether.ts";
import { WaitList } from "../_internal/wait_list.ts";
import { refuseWait, type WaitOptions } from "../_internal/wait_options.ts";

export type { Task, TaskContext, WaitOptions };

/**
 * A task that has started, whose result can be awaited, asked for with a
 * timeout any number of times, or cancelled. Choose a plain promise when none
 * of that is needed, and `TaskGroup` to wait for several tasks.
 *
 * A failure is kept for whoever asks, however late. It is never an unhandled
 * rejection, so one that nobody asks for goes unseen. A wait that is given up
 * leaves nothing behind, unlike a `Promise.race`.
 *
 * @example
 * ```ts
 * import { Future } from "@millrace/std/pool";
 * import { assertEquals, assertRejects } from "@std/assert";
 * import { delay } from "@std/async";
 *
 * const report = new Future(() => delay(20).then(() => "done"));
 * await assertRejects(() => report.get({ timeout: 1 }), DOMException);
 * assertEquals(await report, "done");
 * ```
 */
export class Future<T> implements PromiseLike<T> {
  #state: "pending" | "fulfilled" | "rejected" | "cancelled" = "pending";
  /** The result or the reason, as the state tells. */
  #outcome: unknown = undefined;
  readonly #context = new LazyContext();
  /** Not of `T`, which would keep a `Future<Dog>` from being a `Future<Animal>`. */
  readonly #waiters = new WaitList<unknown>();
  /** On workerd, fails the future if the request that runs its task ends. */
  readonly #tether: Tether | undefined;

  /** Calls `task` at once. If it throws, the future is rejected. */
  constructor(task: Task<T>) {
    checkFunction("create future", "task", task);
    this.#tether = this.#waiters.tethers?.add((reason) =>
      this.#settle("rejected", reason)
    );
    attempt(task, this.#context).then(
      (value) => this.#settle("fulfilled", value),
      (error) => this.#settle("rejected", error),
    );
  }

  /** How the future stands. It leaves `"pending"` once, for good. */
  get state(): "pending" | "fulfilled" | "rejected" | "cancelled" {
    return this.#state;
  }

  /** Waits for the task's result or error. A cancelled call leaves the task running, to be asked again. */
  get(wait?: WaitOptions): Promise<T> {
    const refusal = refuseWait("get result", wait);
    if (refusal !== undefined) return refusal;
    if (this.#state === "pending") {
      return this.#waiters.add(undefined, wait).promise as Promise<T>;
    }
    return this.#state === "fulfilled"
      ? Promise.resolve(this.#outcome as T)
      : Promise.reject(this.#outcome);
  }

  /**
   * Rejects the future at once with `reason`, an `AbortError` by default, and
   * aborts the task's signal. Whatever the task still gives is dropped. Returns
   * false, and does nothing, if the future was no longer pending.
   */
  cancel(reason: unknown = abortError("The future was cancelled")): boolean {
    if (!this.#settle("cancelled", reason)) return false;
    LazyContext.abort(this.#context, reason);
    return true;
  }

  /** As a promise's `then`, which makes the future awaitable. */
  then<A = T, B = never>(
    onFulfilled?: ((value: T) => A | PromiseLike<A>) | null,
    onRejected?: ((reason: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    return this.get().then(onFulfilled, onRejected);
  }

  /** As a promise's `catch`. */
  catch<B = never>(
    onRejected?: ((reason: unknown) => B | PromiseLike<B>) | null,
  ): Promise<T | B> {
    return this.get().catch(onRejected);
  }

  /** As a promise's `finally`. */
  finally(onFinally?: (() => void) | null): Promise<T> {
    return this.get().finally(onFinally);
  }

  #settle(state: Future<T>["state"], outcome: unknown): boolean {
    if (this.#state !== "pending") return false;
    this.#tether?.drop();
    this.#state = state;
    this.#outcome = outcome;
    if (state === "fulfilled") this.#waiters.resolveAll(outcome);
    else this.#waiters.rejectAll(outcome);
    return true;
  }
}
