import type { Lock } from "../_internal/lock.ts";
import type { WaitOptions } from "../_internal/wait_options.ts";
import { Permits } from "./_permits.ts";

export type { Lock, WaitOptions };

/**
 * Lets one async task at a time hold something across an `await`. Code that
 * never awaits needs no lock. Choose `RwLock` to let readers share, `Semaphore`
 * to admit several, `KeyedMutex` for a lock to each key, and `SharedMutex` between threads.
 *
 * Callers are served in the order that they asked. Locking, releasing and
 * cancelling are O(1). It is not re-entrant: a holder that locks again waits
 * for itself.
 *
 * @example
 * ```ts
 * import { Mutex } from "@millrace/std/atomic";
 * import { assertEquals } from "@std/assert";
 *
 * const mutex = new Mutex();
 * let balance = 0;
 * async function deposit(amount: number) {
 *   using _lock = await mutex.lock({ timeout: 1000 });
 *   const before = await Promise.resolve(balance);
 *   balance = before + amount;
 * }
 * await Promise.all([deposit(10), deposit(5)]);
 * assertEquals(balance, 15);
 * ```
 */
export class Mutex {
  readonly #permits = new Permits(1);

  /** Whether someone holds the lock. */
  get locked(): boolean {
    return this.#permits.free === 0;
  }

  /** How many calls are waiting for the lock. */
  get waiting(): number {
    return this.#permits.waiting;
  }

  /** Waits for the lock. A cancelled call holds nothing and leaves the line. */
  lock(wait?: WaitOptions): Promise<Lock> {
    return this.#permits.take("lock mutex", 1, wait);
  }

  /** Takes the lock if it is free, and otherwise returns `undefined`. */
  tryLock(): Lock | undefined {
    return this.#permits.tryTake(1);
  }

  /**
   * Holds the lock while `fn` runs, and settles as `fn` does. `wait` bounds only
   * the wait for the lock: a cancelled call never starts `fn`.
   */
  run<R>(fn: () => R | PromiseLike<R>, wait?: WaitOptions): Promise<R> {
    return this.#permits.run("lock mutex", 1, fn, wait);
  }
}
