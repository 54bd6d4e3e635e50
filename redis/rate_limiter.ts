import { checkFunction, checkOptions, invalid } from "../_internal/check.ts";
import { asyncDispose } from "../_internal/dispose.ts";
import { closedError } from "../_internal/errors.ts";
import {
  attempt,
  LazyContext,
  type Task,
  type TaskContext,
} from "../_internal/task.ts";
import { newTethers } from "../_internal/tether.ts";
import { WaitList } from "../_internal/wait_list.ts";
import { checkWait, type WaitOptions } from "../_internal/wait_options.ts";
import { rateOf } from "../pool/_rate/window.ts";
import type { RateLimitAttempt } from "../pool/keyed_rate_limiter.ts";
import type { RateLimiterOptions } from "../pool/rate_limiter.ts";
import { Line } from "./_limiter/line.ts";
import { Windows } from "./_limiter/windows.ts";
import { Session } from "./_link/session.ts";
import type { RedisClient } from "./link.ts";

export type {
  RateLimitAttempt,
  RateLimiterOptions,
  Task,
  TaskContext,
  WaitOptions,
};

/** Options for {@linkcode RedisRateLimiter}. */
export interface RedisRateLimiterOptions extends RateLimiterOptions {
  /** The start of every key: `"millrace"` by default. */
  prefix?: string | undefined;
}

/** 139 years. The server reckons in microseconds, which must stay exact. */
const LONGEST_INTERVAL = 2 ** 42;
const NOUN = "rate limiter";
const ACQUIRE = "acquire start";

/**
 * A `KeyedRateLimiter` between processes: for each string key, at most `limit`
 * starts in any `interval` milliseconds of the server's clock, over every handle
 * with the same name. Handles that share a name share the record of starts, and
 * each holds it to its own `limit` and `interval`. A start is remembered for the
 * longest interval in use.
 *
 * The server keeps the time of each start in the last window, and a key expires
 * within two intervals of its last. The calls of one tick share a round trip. Waiting callers
 * start in the order that they asked, in whichever process, and a newcomer gets
 * no start that is due to one of them.
 *
 * @example
 * ```ts ignore
 * import { RedisRateLimiter } from "@millrace/std/redis";
 * import { assertEquals } from "@std/assert";
 * import { Redis } from "ioredis";
 * import process from "node:process";
 *
 * const client = new Redis(process.env.REDIS_URL!);
 * const logins = new RedisRateLimiter(client, "logins", {
 *   limit: 2,
 *   interval: 60_000,
 * });
 *
 * await logins.acquire("alice");
 * assertEquals((await logins.attempt("alice")).remaining, 0);
 * assertEquals(await logins.tryAcquire("alice"), false);
 * assertEquals(await logins.tryAcquire("bob"), true);
 * await logins.close();
 * client.disconnect();
 * ```
 */
export class RedisRateLimiter {
  readonly #limit: number;
  readonly #interval: number;
  readonly #session: Session;
  readonly #windows: Windows;
  /** The keys that a call of this handle waits for. */
  readonly #lines = new Map<string, Line>();
  readonly #tethers = newTethers();
  /** The calls of `run`, from their making until their function ends. */
  readonly #runs = new WaitList<unknown, LazyContext>(
    (call, reason) => LazyContext.abort(call.data, reason),
    this.#tethers,
  );
  #closed = false;

  /** Creates a handle on the limiter called `name`. It sends nothing. */
  constructor(
    client: RedisClient,
    name: string,
    options: RedisRateLimiterOptions,
  ) {
    const act = `create ${NOUN}`;
    checkOptions(act, options);
    this.#session = new Session("limiter", client, name, options.prefix);
    const { limit, interval } = rateOf(act, options);
    if (interval > LONGEST_INTERVAL) {
      const rule = `interval must be at most ${LONGEST_INTERVAL} milliseconds`;
      throw invalid(act, rule, interval, "number");
    }
    this.#limit = limit;
    this.#interval = interval;
    this.#windows = new Windows(this.#session, limit, interval);
  }

  /** The most starts for one key in any one window. */
  get limit(): number {
    return this.#limit;
  }

  /** The length of the window in milliseconds. */
  get interval(): number {
    return this.#interval;
  }

  /** Whether {@linkcode RedisRateLimiter.close} has been called. */
  get closed(): boolean {
    return this.#closed;
  }

  /** Waits for a start for `key`, which counts from when the server grants it. A cancelled call uses none. */
  async acquire(key: string, wait?: WaitOptions): Promise<void> {
    this.#check(ACQUIRE, key, wait);
    await this.#line(key).join(wait);
  }

  /** Uses a start if `key` has one that no waiter is due, and says whether it did. `wait` bounds the wait for the server. */
  async tryAcquire(key: string, wait?: WaitOptions): Promise<boolean> {
    this.#check(ACQUIRE, key, wait);
    return (await this.#windows.attempt(key, wait)).count > 0;
  }

  /** As {@linkcode RedisRateLimiter.tryAcquire}, with the figures for a 429. */
  async attempt(key: string, wait?: WaitOptions): Promise<RateLimitAttempt> {
    this.#check(ACQUIRE, key, wait);
    const { count, figure } = await this.#windows.attempt(key, wait);
    return count > 0
      ? { allowed: true, remaining: figure, retryAfter: 0 }
      : { allowed: false, remaining: 0, retryAfter: Math.ceil(figure / 1000) };
  }

  /**
   * Calls `fn` once it has a start for `key`, and settles as it does.
   * Cancelled in line, the call uses no start and `fn` is never called.
   * Cancelled later, it rejects at once and `fn` is told through its signal.
   */
  async run<T>(key: string, fn: Task<T>, wait?: WaitOptions): Promise<T> {
    checkFunction("run task", "fn", fn);
    this.#check("run task", key, wait);
    const context = new LazyContext();
    const call = this.#runs.add(context, wait);
    this.#line(key).join(wait && { signal: context.signal })
      .then<unknown>((stamp) =>
        call.wanted
          ? attempt(fn, context)
          : this.#windows.giveBack(key, 1, stamp)
      )
      .then((result) => call.resolve(result), (error) => call.reject(error));
    return await call.promise as T;
  }

  /** Forgets the starts of `key`, for every handle. Cancelled once it was sent, it may still take effect. */
  async reset(key: string, wait?: WaitOptions): Promise<void> {
    this.#check("reset key", key, wait);
    await this.#windows.reset(key, wait);
    this.#lines.get(key)?.hurry();
  }

  /**
   * Ends this handle: waiting and later calls reject with `ClosedError`. It
   * resolves once the server has heard, and has answered each `attempt` and
   * `tryAcquire` under way. If `wait` ends first, it rejects, and so do they.
   */
  async close(wait?: WaitOptions): Promise<void> {
    checkWait(`close ${NOUN}`, wait);
    this.#closed = true;
    for (const line of this.#lines.values()) {
      line.fail(closedError(ACQUIRE, NOUN));
    }
    try {
      await this.#windows.chores.finish(wait);
    } catch (error) {
      this.#windows.abandon(closedError(ACQUIRE, NOUN));
      throw error;
    } finally {
      this.#session.close();
    }
  }

  /** The same as {@linkcode RedisRateLimiter.close}, for `await using`. */
  [asyncDispose](): Promise<void> {
    return this.close();
  }

  #check(act: string, key: string, wait: WaitOptions | undefined): void {
    if (typeof key !== "string") {
      throw invalid(act, "key must be a string", key);
    }
    checkWait(act, wait);
    if (this.#closed) throw closedError(act, NOUN);
  }

  #line(key: string): Line {
    const known = this.#lines.get(key);
    if (known !== undefined) return known;
    const line = new Line(this.#windows, key, this.#tethers, () => {
      if (this.#lines.get(key) === line) this.#lines.delete(key);
    });
    this.#lines.set(key, line);
    return line;
  }
}
