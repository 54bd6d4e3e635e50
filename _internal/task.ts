/** What a {@linkcode Task} is called with. It can be passed on whole as the options of a wait or of `fetch`. */
export interface TaskContext {
  /**
   * Aborts when the task's result is no longer wanted. It is made on first use,
   * so a task that ignores it pays nothing, and a spread (`...context`) omits it.
   */
  readonly signal: AbortSignal;
}

/** A piece of work that gives a `T`, now or later. */
export type Task<T> = (context: TaskContext) => T | PromiseLike<T>;

/** The one {@linkcode TaskContext}. Its controls are static, so that the task sees only `signal`. */
export class LazyContext implements TaskContext {
  #controller: AbortController | undefined = undefined;
  /** Holds the reason once aborted. */
  #abort: { reason: unknown } | undefined = undefined;

  get signal(): AbortSignal {
    if (this.#controller === undefined) {
      this.#controller = new AbortController();
      if (this.#abort) this.#controller.abort(this.#abort.reason);
    }
    return this.#controller.signal;
  }

  /**
   * Tells the task to stop; only the first reason counts. The task's listeners
   * run inside this call, so the owner's state must be consistent before it.
   */
  static abort(context: LazyContext, reason: unknown): void {
    context.#abort ??= { reason };
    context.#controller?.abort(reason);
  }
}

/** Calls a user's function now. What it returns or throws comes back as a promise. */
export function attempt<A, T>(
  fn: (argument: A) => T | PromiseLike<T>,
  argument: A,
): Promise<T> {
  try {
    return Promise.resolve(fn(argument));
  } catch (error) {
    return Promise.reject(error);
  }
}
