import { checkFunction } from "../_internal/check.ts";
import type { Lock } from "../_internal/lock.ts";
import { newTethers } from "../_internal/tether.ts";
import { refuseWait, type WaitOptions } from "../_internal/wait_options.ts";
import { Permits } from "./_permits.ts";

export type { Lock, WaitOptions };

const LOCK = "lock key";

/**
 * A `Mutex` for each key: calls on one account, file or user take turns, and
 * calls on different ones do not wait for each other. Keys are compared as in a
 * `Map`. Choose `RedisMutex` between processes.
 *
 * A key that nobody holds or awaits takes no memory. Each key serves its callers
 * in the order that they asked, and every call is O(1). It is not re-entrant,
 * and callers that hold two keys at once must take them in one agreed order.
 *
 * @example
 * ```ts
 * import { KeyedMutex } from "@millrace/std/atomic";
 * import { assertEquals } from "@std/assert";
 *
 * const accounts = new KeyedMutex<string>();
 * const balances = new Map<string, number>();
 * const deposit = (id: string, amount: number) =>
 *   accounts.run(id, async () => {
 *     const before = await Promise.resolve(balances.get(id) ?? 0);
 *     balances.set(id, before + amount);
 *   });
 *
 * await Promise.all([deposit("a", 10), deposit("b", 1), deposit("a", 5)]);
 * assertEquals([balances.get("a"), accounts.size], [15, 0]);
 * ```
 */
export class KeyedMutex<K = string> {
  readonly #keys = new Map<K, Permits>();
  readonly #tethers = newTethers();

  /** How many keys are held. */
  get size(): number {
    return this.#keys.size;
  }

  /** Waits for the lock of `key`. A cancelled call holds nothing and leaves the line. */
  lock(key: K, wait?: WaitOptions): Promise<Lock> {
    return refuseWait(LOCK, wait) ?? this.#permits(key).take(LOCK, 1, wait);
  }

  /** Takes the lock of `key` if it is free, and otherwise returns `undefined`. */
  tryLock(key: K): Lock | undefined {
    return this.#permits(key).tryTake(1);
  }

  /**
   * Holds the lock of `key` while `fn` runs, and settles as `fn` does. `wait`
   * bounds only the wait for the lock: a cancelled call never starts `fn`.
   */
  async run<R>(
    key: K,
    fn: () => R | PromiseLike<R>,
    wait?: WaitOptions,
  ): Promise<R> {
    checkFunction(LOCK, "fn", fn);
    return await (refuseWait(LOCK, wait) ??
      this.#permits(key).run(LOCK, 1, fn, wait));
  }

  /** The caller must go on to take the permit, or a new key would never be dropped. */
  #permits(key: K): Permits {
    const known = this.#keys.get(key);
    if (known !== undefined) return known;
    const permits = new Permits(1, () => {
      // An aborted waiter may report late, when the key has been taken anew.
      if (this.#keys.get(key) === permits) this.#keys.delete(key);
    }, this.#tethers);
    this.#keys.set(key, permits);
    return permits;
  }
}
