import {
  checkInteger,
  checkLimit,
  checkOptions,
  invalid,
} from "../_internal/check.ts";
import type { Lock } from "../_internal/lock.ts";
import type { WaitOptions } from "../_internal/wait_options.ts";
import { Permits } from "./_permits.ts";

export type { Lock, WaitOptions };

/** Options for {@linkcode Semaphore.acquire} and {@linkcode Semaphore.run}. */
export interface SemaphoreAcquireOptions extends WaitOptions {
  /** How many permits to take, from 1 (the default) to all that the semaphore has. */
  permits?: number | undefined;
}

const ACQUIRE = "acquire permits";

/**
 * Bounds how much of something async tasks hold at once: open files, bytes in
 * flight. Choose `TaskPool` to also track and collect the tasks, `ResourcePool`
 * when each permit is an object, and `RateLimiter` to bound starts over time.
 *
 * Callers are served in the order that they asked, each with all its permits at
 * once, so a large request holds up smaller ones behind it and never starves.
 * Each call costs O(1). Permits come back only through the lock that holds
 * them, so their number cannot drift.
 *
 * @example
 * ```ts
 * import { Semaphore } from "@millrace/std/atomic";
 * import { assertEquals } from "@std/assert";
 *
 * const megabytes = new Semaphore(100);
 * {
 *   using _upload = await megabytes.acquire({ permits: 70 });
 *   assertEquals(megabytes.available, 30);
 *   assertEquals(megabytes.tryAcquire({ permits: 40 }), undefined);
 * }
 * assertEquals(megabytes.available, 100);
 * ```
 */
export class Semaphore {
  readonly #permits: Permits;

  /** Creates a semaphore with a positive number of permits, or `Infinity` for no bound. */
  constructor(permits: number) {
    checkLimit("create semaphore", "permits", permits, 1);
    this.#permits = new Permits(permits);
  }

  /** How many permits there are, held or not. */
  get permits(): number {
    return this.#permits.total;
  }

  /** How many permits nobody holds. */
  get available(): number {
    return this.#permits.free;
  }

  /** How many calls are waiting for permits. */
  get waiting(): number {
    return this.#permits.waiting;
  }

  /**
   * Waits for permits. Asking for more than there are rejects with a `RangeError`.
   * A cancelled call holds none, and no longer holds up those behind it.
   */
  acquire(options?: SemaphoreAcquireOptions): Promise<Lock> {
    try {
      return this.#permits.take(ACQUIRE, this.#wanted(options), options);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Takes permits if enough are free and nobody is waiting, and otherwise returns `undefined`. */
  tryAcquire(options?: { permits?: number | undefined }): Lock | undefined {
    return this.#permits.tryTake(this.#wanted(options));
  }

  /**
   * Holds permits while `fn` runs, and settles as `fn` does. The signal and timeout
   * bound only the wait for permits: a cancelled call never starts `fn`.
   */
  async run<R>(
    fn: () => R | PromiseLike<R>,
    options?: SemaphoreAcquireOptions,
  ): Promise<R> {
    return await this.#permits.run(ACQUIRE, this.#wanted(options), fn, options);
  }

  /**
   * Changes how many permits there are. More serve those waiting now; fewer take
   * effect as holders release. A waiting call that wants more than the new count
   * rejects with a `RangeError`, as it would had it come now.
   */
  resize(permits: number): void {
    checkLimit("resize semaphore", "permits", permits, 1);
    const rule = `permits must be an integer from 1 to ${permits}`;
    this.#permits.resize(
      permits,
      (wanted) => invalid(ACQUIRE, rule, wanted, "number"),
    );
  }

  #wanted(options: SemaphoreAcquireOptions | undefined): number {
    if (options === undefined) return 1;
    checkOptions(ACQUIRE, options);
    const { permits = 1 } = options;
    checkInteger(ACQUIRE, "permits", permits, 1, this.#permits.total);
    return permits;
  }
}
