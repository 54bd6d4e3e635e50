import { Alarm } from "../_internal/alarm.ts";
import {
  checkFunction,
  checkInteger,
  checkOptions,
  invalid,
  MAX_SLOTS,
} from "../_internal/check.ts";
import type { Task, TaskContext } from "../_internal/task.ts";
import { WaitList } from "../_internal/wait_list.ts";
import {
  checkWait,
  DONE,
  refuseWait,
  type WaitOptions,
} from "../_internal/wait_options.ts";
import { Deque } from "../deque/deque.ts";
import { startTask, tellTask, type Work } from "./_running.ts";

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
 * `TaskPool` for both.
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
  readonly #limit: number;
  readonly #interval: number;
  /** When each recent start leaves the window, soonest first. */
  readonly #expiries = new Deque<number>();
  /** A plain `acquire` has no work. */
  readonly #line = new WaitList<unknown, Work | undefined>((call, reason) => {
    if (this.#line.size === 0) this.#alarm.stop();
    tellTask(call, reason);
  });
  /** Pending whenever someone is in line. */
  readonly #alarm = new Alarm(() => this.#serve());

  /** Creates a limiter whose whole `limit` is available at once. */
  constructor(options: RateLimiterOptions) {
    const act = "create rate limiter";
    checkOptions(act, options);
    const { limit, interval } = options;
    checkInteger(act, "limit", limit, 1, MAX_SLOTS);
    if (!(Number.isFinite(interval) && interval > 0)) {
      const rule = "interval must be a positive, finite number of milliseconds";
      throw invalid(act, rule, interval, "number");
    }
    this.#limit = limit;
    this.#interval = interval;
  }

  /** The most starts in any one window. */
  get limit(): number {
    return this.#limit;
  }

  /** The length of the window in milliseconds. */
  get interval(): number {
    return this.#interval;
  }

  /** How many calls could start now without waiting. */
  get available(): number {
    return this.#line.size > 0 ? 0 : this.#room(performance.now());
  }

  /** How many calls are waiting to start. */
  get waiting(): number {
    return this.#line.size;
  }

  /**
   * Waits for a start, which counts from when it is granted. A cancelled call
   * uses none. To count it from the very moment that the work begins, use {@linkcode RateLimiter.run}.
   */
  acquire(wait?: WaitOptions): Promise<void> {
    return refuseWait("acquire start", wait) ??
      (this.tryAcquire() ? DONE : this.#join(undefined, wait));
  }

  /** Uses a start if the window has room and nobody is waiting, and says whether it did. */
  tryAcquire(): boolean {
    return this.#line.size === 0 && this.#take();
  }

  /**
   * Calls `fn` in the step that grants its start, and settles as it does.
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
    return this.#join(fn, wait);
  }

  #join<T>(work: Work | undefined, wait?: WaitOptions): Promise<T> {
    const { promise } = this.#line.add(work, wait);
    // Behind others there is nothing to do: their alarm is set, or they are being served.
    if (this.#line.size === 1) this.#serve();
    return promise as Promise<T>;
  }

  /** Starts all that the window allows. It trusts the clock alone, as a timer may ring early. */
  #serve(): void {
    while (this.#line.first !== undefined) {
      if (!this.#take()) {
        const delay = this.#expiries.peekFront()! - performance.now();
        return this.#alarm.start(Math.max(delay, 0));
      }
      const call = this.#line.first;
      if (call.data === undefined) call.resolve(undefined);
      else {
        startTask(call).then(
          (value) => call.resolve(value),
          (error) => call.reject(error),
        );
      }
    }
    this.#alarm.stop();
  }

  #take(): boolean {
    const now = performance.now();
    if (this.#room(now) === 0) return false;
    this.#expiries.pushBack(now + this.#interval);
    return true;
  }

  /** Forgets the starts that have left the window, and gives the room in it. */
  #room(now: number): number {
    const expiries = this.#expiries;
    while (expiries.size > 0 && expiries.peekFront()! <= now) {
      expiries.popFront();
    }
    return this.#limit - expiries.size;
  }
}
