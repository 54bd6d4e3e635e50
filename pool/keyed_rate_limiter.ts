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
import { type KeyWindow, KeyWindows } from "./_rate/key_windows.ts";
import { Pacer } from "./_rate/pacer.ts";
import { type Rate, rateOf, type Window } from "./_rate/window.ts";
import type { RateLimiterOptions } from "./rate_limiter.ts";

export type { Task, TaskContext, WaitOptions };

/** A `Map` throws past 2^24 entries, and past half that once keys come and go. */
const MAX_KEYS = 2 ** 23;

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
  readonly #maxKeys: number;
  readonly #windows: KeyWindows<K>;
  /** The keys that calls wait for. Each has taken its window out of the others, so that it cannot be dropped. */
  readonly #lines = new Map<K, Pacer>();
  readonly #tethers = newTethers();

  /** Creates a limiter in which each key has its whole `limit` available at once. */
  constructor(options: KeyedRateLimiterOptions) {
    const act = "create rate limiter";
    checkOptions(act, options);
    this.#rate = rateOf(act, options);
    const { maxKeys = 1_000_000 } = options;
    checkInteger(act, "maxKeys", maxKeys, 1, MAX_KEYS);
    this.#maxKeys = maxKeys;
    this.#windows = new KeyWindows(this.#rate.interval);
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
    return this.#windows.count(performance.now()) + this.#lines.size;
  }

  /** Waits for a start of `key`, which counts from when it is granted. A cancelled call uses none. */
  acquire(key: K, wait?: WaitOptions): Promise<void> {
    return refuseWait("acquire start", wait) ??
      (this.tryAcquire(key)
        ? DONE
        : this.#line(key).join(undefined, wait).promise as Promise<void>);
  }

  /** Uses a start of `key` if its window has room and nobody waits for it, and says whether it did. */
  tryAcquire(key: K): boolean {
    const now = performance.now();
    return this.#waitedFor(key)?.tryTake(now) ??
      this.#take(this.#window(key, now), now) > 0;
  }

  /** As {@linkcode KeyedRateLimiter.tryAcquire}, with the figures that a client should be told. */
  attempt(key: K): RateLimitAttempt {
    const now = performance.now();
    const line = this.#waitedFor(key);
    if (line !== undefined) {
      return line.tryTake(now)
        ? allow(line.available(now))
        : refuse(line.delay(now));
    }
    const window = this.#window(key, now);
    const room = this.#take(window, now);
    return room > 0
      ? allow(room - 1)
      : refuse(window.delay(this.#rate, now, 0));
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
    return this.#line(key).run(fn, wait);
  }

  /** Forgets the starts of `key`, as after a login that succeeded. Calls in its line start as far as the limit goes. */
  reset(key: K): void {
    this.#windows.delete(key);
    this.#lines.get(key)?.reset();
  }

  #waitedFor(key: K): Pacer | undefined {
    return this.#lines.size > 0 ? this.#lines.get(key) : undefined;
  }

  #window(key: K, now: number): KeyWindow<K> {
    return this.#windows.use(key, now, this.#maxKeys - this.#lines.size);
  }

  /** Uses a start if there is room, and gives the room that there was. */
  #take(window: Window, now: number): number {
    const room = this.#rate.limit - window.count(now);
    if (room > 0) window.add(now + this.#rate.interval);
    return room;
  }

  /** The line of `key`. The caller must join it, or a new one would never be dropped. */
  #line(key: K): Pacer {
    const known = this.#lines.get(key);
    if (known !== undefined) return known;
    const window = this.#window(key, performance.now());
    const line = new Pacer(this.#rate, window, this.#tethers, () => {
      // A cancelled function reports late, when the key may have another line.
      if (this.#lines.get(key) !== line) return;
      this.#lines.delete(key);
      this.#windows.add(window, performance.now());
    });
    this.#windows.delete(key);
    this.#lines.set(key, line);
    return line;
  }
}

function allow(remaining: number): RateLimitAttempt {
  return { allowed: true, remaining, retryAfter: 0 };
}

function refuse(delay: number): RateLimitAttempt {
  const retryAfter = Math.max(Math.ceil(delay), 1);
  return { allowed: false, remaining: 0, retryAfter };
}
