import { checkInteger, checkLimit, checkOptions } from "../_internal/check.ts";
import { asyncDispose } from "../_internal/dispose.ts";
import type { WaitOptions } from "../_internal/wait_options.ts";
import type { SemaphoreAcquireOptions } from "../atomic/semaphore.ts";
import type { Request } from "./_locks/desk.ts";
import { RedisPermits } from "./_locks/permits.ts";
import type { RedisClient } from "./link.ts";
import type { RedisLock, RedisLockContext, RedisLockOptions } from "./lock.ts";

export type { SemaphoreAcquireOptions, WaitOptions };

/** How a {@linkcode RedisSemaphore} stands, over all its handles. */
export interface RedisSemaphoreStats {
  /** How many permits there are, held or not. */
  permits: number;
  /** How many permits nobody holds. */
  available: number;
  /** How many calls are in line. */
  waiting: number;
}

/**
 * A `Semaphore` between processes: bounds how much of something all the
 * instances of a service hold at once, such as calls to one upstream.
 *
 * Callers are served in the order that they reached the server, each with all its
 * permits at once. Leases, signals and tokens are as for `RedisMutex`, except
 * that several tokens are in use at once.
 *
 * The server keeps the count, and every handle follows a
 * {@linkcode RedisSemaphore.resize}. A handle that was made with a count which
 * the semaphore has not had is refused while anyone holds or waits, and otherwise sets it.
 *
 * @example
 * ```ts ignore
 * import { RedisSemaphore } from "@millrace/std/redis";
 * import { assertEquals } from "@std/assert";
 * import { Redis } from "ioredis";
 * import process from "node:process";
 *
 * const client = new Redis(process.env.REDIS_URL!);
 * const megabytes = new RedisSemaphore(client, "uploads", 100);
 * {
 *   await using _upload = await megabytes.acquire({ permits: 70 });
 *   assertEquals(await megabytes.tryAcquire({ permits: 40 }), undefined);
 * }
 * assertEquals((await megabytes.stats()).available, 100);
 * await megabytes.close();
 * client.disconnect();
 * ```
 */
export class RedisSemaphore {
  readonly #permits: RedisPermits;

  /** Creates a handle on the semaphore called `name`, with a positive number of permits or `Infinity`. It sends nothing. */
  constructor(
    client: RedisClient,
    name: string,
    permits: number,
    options: RedisLockOptions = {},
  ) {
    checkLimit("create semaphore", "permits", permits, 1);
    this.#permits = new RedisPermits(
      "semaphore",
      client,
      name,
      permits,
      options,
    );
  }

  /** How many permits there were when this handle last heard from the server. */
  get permits(): number {
    return this.#permits.total;
  }

  /** How many of this handle's calls are waiting. {@linkcode RedisSemaphore.stats} counts those of all. */
  get waiting(): number {
    return this.#permits.waiting;
  }

  /** Whether {@linkcode RedisSemaphore.close} has been called. */
  get closed(): boolean {
    return this.#permits.closed;
  }

  /**
   * Waits for permits. Asking for more than there are rejects with a `RangeError`.
   * A cancelled call holds none, and no longer holds up those behind it.
   */
  async acquire(options?: SemaphoreAcquireOptions): Promise<RedisLock> {
    return await this.#permits.take(request(options), options);
  }

  /**
   * Takes permits if enough are free and nobody is waiting, and otherwise gives
   * `undefined`. The signal and timeout bound the wait for the server.
   */
  async tryAcquire(
    options?: SemaphoreAcquireOptions,
  ): Promise<RedisLock | undefined> {
    return await this.#permits.tryTake(request(options), options);
  }

  /**
   * Holds permits while `fn` runs, and settles as `fn` does, even if the lease was
   * lost meanwhile. The signal and timeout do not bound `fn`, and a cancelled call never starts it.
   */
  async run<R>(
    fn: (context: RedisLockContext) => R | PromiseLike<R>,
    options?: SemaphoreAcquireOptions,
  ): Promise<R> {
    return await this.#permits.run(request(options), fn, options);
  }

  /**
   * Changes how many permits there are, for every handle. More serve those waiting
   * now; fewer take effect as holders release. A waiting call that wants more than
   * the new count rejects with a `RangeError`. Cancelled once it was sent, it may still take effect.
   */
  async resize(permits: number, wait?: WaitOptions): Promise<void> {
    checkLimit("resize semaphore", "permits", permits, 1);
    await this.#permits.resize(permits, wait);
  }

  /** Asks the server how the semaphore stands. */
  async stats(wait?: WaitOptions): Promise<RedisSemaphoreStats> {
    const [permits, held, waiting] = await this.#permits.stats(wait);
    return { permits, available: Math.max(permits - held, 0), waiting };
  }

  /**
   * Ends this handle: waiting and later calls reject with `ClosedError`. It
   * resolves once running functions have ended and the server has heard. If `wait`
   * ends first, it rejects, and aborts their signals. Permits from
   * {@linkcode RedisSemaphore.acquire} stay held until they are released.
   */
  close(wait?: WaitOptions): Promise<void> {
    return this.#permits.close(wait);
  }

  /** The same as {@linkcode RedisSemaphore.close}, for `await using`. */
  [asyncDispose](): Promise<void> {
    return this.close();
  }
}

/** Only the server knows the upper bound, which another handle may have changed. */
function request(options: SemaphoreAcquireOptions = {}): Request {
  const act = "acquire permits";
  checkOptions(act, options);
  const { permits = 1 } = options;
  checkInteger(act, "permits", permits, 1);
  return { act, key: "", count: permits };
}
