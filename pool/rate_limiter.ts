import { checkFunction, checkOptions } from "../_internal/check.ts";
import type { Task, TaskContext } from "../_internal/task.ts";
import { newTethers } from "../_internal/tether.ts";
import {
  checkWait,
  DONE,
  refuseWait,
  type WaitOptions,
} from "../_internal/wait_options.ts";
import { Pacer, pacers } from "./_rate/pacer.ts";
import { checkRateLimit, type Rate, rateOf, Window } from "./_rate/window.ts";

export type { Task, TaskContext, WaitOptions };

/** Options for {@linkcode RateLimiter}. */
export interface RateLimiterOptions {
  /** The most starts in any one window. */
  limit: number;
  /** The length of the window in milliseconds: positive and finite. */
  interval: number;
}

/**
 * Allows at most `limit` starts in any `interval` milliseconds, wherever that
 * window is laid. A fixed window or a token bucket lets up to twice as many
 * through at an edge. It does not bound how many run at once: give it to a
 * `TaskPool` for both. Choose `KeyedRateLimiter` for a limit to each client.
 *
 * It keeps the time of each start in the last window, on the monotonic clock, so
 * memory is O(`limit`) and a call is amortised O(1). Callers start in the order
 * that they asked. A timer runs only while someone waits.
 *
 * @example
 * ```ts
 * import { RateLimiter } from "@millrace/std/pool";
 * import { assertEquals } from "@std/assert";
 *
 * const limiter = new RateLimiter({ limit: 2, interval: 60_000 });
 * await limiter.acquire();
 * assertEquals(await limiter.run(() => "second"), "second");
 * assertEquals(limiter.tryAcquire(), false);
 * ```
 */
export class RateLimiter {
  readonly #rate: Rate;
  readonly #pacer: Pacer;

  /** Creates a limiter whose whole `limit` is available at once. */
  constructor(options: RateLimiterOptions) {
    const act = "create rate limiter";
    checkOptions(act, options);
    this.#rate = rateOf(act, options);
    this.#pacer = new Pacer(this.#rate, new Window(), newTethers());
    pacers.set(this, this.#pacer);
  }

  /** The most starts in any one window. A new limit holds from now on, and the starts already in the window count against it. */
  get limit(): number {
    return this.#rate.limit;
  }

  set limit(limit: number) {
    checkRateLimit("set limit", limit);
    this.#rate.limit = limit;
    this.#pacer.serve();
  }

  /** The length of the window in milliseconds. */
  get interval(): number {
    return this.#rate.interval;
  }

  /** How many calls could start now without waiting. */
  get available(): number {
    return this.#pacer.available(performance.now());
  }

  /** How many calls are waiting to start. */
  get waiting(): number {
    return this.#pacer.waiting;
  }

  /**
   * Waits for a start, which counts from when it is granted. A cancelled call
   * uses none. To count it from the very moment that the work begins, use {@linkcode RateLimiter.run}.
   */
  acquire(wait?: WaitOptions): Promise<void> {
    return refuseWait("acquire start", wait) ??
      (this.tryAcquire()
        ? DONE
        : this.#pacer.join(undefined, wait).promise as Promise<void>);
  }

  /** Uses a start if the window has room and nobody is waiting, and says whether it did. */
  tryAcquire(): boolean {
    return this.#pacer.tryTake(performance.now());
  }

  /**
   * Calls `fn` as a start, at once if one is available, and settles as it does.
   * Cancelled in line, the call uses no start and `fn` is never called.
   * Cancelled later, it rejects at once and `fn` is told through its signal.
   */
  run<T>(fn: Task<T>, wait?: WaitOptions): Promise<T> {
    try {
      checkFunction("run task", "fn", fn);
      checkWait("run task", wait);
    } catch (error) {
      return Promise.reject(error);
    }
    return this.#pacer.run(fn, wait);
  }
}
