import {
  checkFunction,
  checkInteger,
  checkOptions,
} from "../_internal/check.ts";
import type { Task, TaskContext } from "../_internal/task.ts";
import { newTethers } from "../_internal/tether.ts";
import {
  checkWait,
  DONE,
  refuseWait,
  type WaitOptions,
} from "../_internal/wait_options.ts";
import { type KeyWindow, KeyWindows, MAX_KEYS } from "./_rate/key_windows.ts";
import { Pacer } from "./_rate/pacer.ts";
import { type Rate, rateOf } from "./_rate/window.ts";
import type { RateLimiterOptions } from "./rate_limiter.ts";

export type { Task, TaskContext, WaitOptions };

/** Options for {@linkcode KeyedRateLimiter}. */
export interface KeyedRateLimiterOptions extends RateLimiterOptions {
  /**
   * The most keys that are remembered: a million by default, and at most 2^23. A new key beyond
   * that pushes out the one idle longest, which then starts afresh. A key with calls in line is never pushed out.
   */
  maxKeys?: number | undefined;
}

/** The answer of {@linkcode KeyedRateLimiter.attempt}: what a 429 response needs. */
export interface RateLimitAttempt {
  /** Whether the call was given a start. */
  allowed: boolean;
  /** How many more starts the key could have now. */
  remaining: number;
  /** The whole milliseconds until a refused call could be allowed, and 0 for one that was. */
  retryAfter: number;
}

/**
 * A `RateLimiter` for each key, such as a client's address: at most `limit`
 * starts in any `interval` milliseconds, wherever that window is laid. Keys are
 * compared as in a `Map`. Choose `RedisRateLimiter` between processes.
 *
 * A refused or cancelled call uses no start. Each key serves its callers in the
 * order that they asked, and a call is amortised O(1). Memory follows the starts
 * in the last window: a key whose window has emptied is dropped in the course of
 * later calls. A timer runs only while someone waits.
 *
 * @example
 * ```ts
 * import { KeyedRateLimiter } from "@millrace/std/pool";
 * import { assertEquals } from "@std/assert";
 *
 * const limiter = new KeyedRateLimiter({ limit: 1, interval: 60_000 });
 * function answer(client: string): Response {
 *   const { allowed, retryAfter } = limiter.attempt(client);
 *   if (allowed) return new Response("ok");
 *   const headers = { "retry-after": `${Math.ceil(retryAfter / 1000)}` };
 *   return new Response(null, { status: 429, headers });
 * }
 * assertEquals(["a", "b", "a"].map((id) => answer(id).status), [200, 200, 429]);
 * ```
 */
export class KeyedRateLimiter<K = string> {
  readonly #rate: Rate;
  readonly #windows: KeyWindows<K>;
  readonly #tethers = newTethers();

  /** Creates a limiter in which each key has its whole `limit` available at once. */
  constructor(options: KeyedRateLimiterOptions) {
    const act = "create rate limiter";
    checkOptions(act, options);
    this.#rate = rateOf(act, options);
    const { maxKeys = 1_000_000 } = options;
    checkInteger(act, "maxKeys", maxKeys, 1, MAX_KEYS);
    this.#windows = new KeyWindows(maxKeys, this.#rate.interval);
  }

  /** The most starts of one key in any one window. */
  get limit(): number {
    return this.#rate.limit;
  }

  /** The length of the window in milliseconds. */
  get interval(): number {
    return this.#rate.interval;
  }

  /** How many keys are remembered. A key is forgotten within `interval` of its last call, or of its last start if that came later. */
  get size(): number {
    return this.#windows.count(performance.now());
  }

  /** Waits for a start of `key`, which counts from when it is granted. A cancelled call uses none. */
  acquire(key: K, wait?: WaitOptions): Promise<void> {
    const refusal = refuseWait("acquire start", wait);
    if (refusal !== undefined) return refusal;
    const now = performance.now();
    const window = this.#windows.use(key, now);
    return this.#take(window, now) >= 0
      ? DONE
      : this.#pacer(window).join(undefined, wait).promise as Promise<void>;
  }

  /** Uses a start of `key` if its window has room and nobody waits for it, and says whether it did. */
  tryAcquire(key: K): boolean {
    const now = performance.now();
    return this.#take(this.#windows.use(key, now), now) >= 0;
  }

  /** As {@linkcode KeyedRateLimiter.tryAcquire}, with the figures that a client should be told. */
  attempt(key: K): RateLimitAttempt {
    const now = performance.now();
    const window = this.#windows.use(key, now);
    const remaining = this.#take(window, now);
    if (remaining >= 0) return { allowed: true, remaining, retryAfter: 0 };
    const delay = window.pacer?.delay(now) ?? window.delay(this.#rate, now, 0);
    const retryAfter = Math.max(Math.ceil(delay), 1);
    return { allowed: false, remaining: 0, retryAfter };
  }

  /**
   * Calls `fn` as a start of `key`, and settles as it does. Cancelled in line,
   * the call uses no start and `fn` is never called. Cancelled later, it rejects
   * at once and `fn` is told through its signal.
   */
  run<T>(key: K, fn: Task<T>, wait?: WaitOptions): Promise<T> {
    try {
      checkFunction("run task", "fn", fn);
      checkWait("run task", wait);
    } catch (error) {
      return Promise.reject(error);
    }
    return this.#pacer(this.#windows.use(key, performance.now())).run(fn, wait);
  }

  /** Forgets the starts of `key`, as after a login that succeeded. Calls in its line start as far as the limit goes. */
  reset(key: K): void {
    this.#windows.reset(key);
  }

  /** Uses a start, and gives how many are left, or -1 if there was none. */
  #take(window: KeyWindow<K>, now: number): number {
    const { pacer } = window;
    if (pacer) return pacer.tryTake(now) ? pacer.available(now) : -1;
    const room = this.#rate.limit - window.count(now);
    if (room > 0) window.add(now + this.#rate.interval);
    return room - 1;
  }

  #pacer(window: KeyWindow<K>): Pacer {
    if (window.pacer) return window.pacer;
    const pacer = new Pacer(this.#rate, window, this.#tethers, () => {
      // A cancelled function reports late, when the key may have another line.
      if (window.pacer === pacer) this.#windows.unpin(window);
    });
    this.#windows.pin(window, pacer);
    return pacer;
  }
}
