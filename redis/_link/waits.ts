// Small ways to wait, all on the wait list.

import { WaitList } from "../../_internal/wait_list.ts";
import type { WaitOptions } from "../../_internal/wait_options.ts";

/**
 * Settles as `work` does, unless the signal or the timeout comes first. Then
 * `late` gets the result that nobody awaits, to undo it. `wait` must have passed `checkWait`.
 */
export function bounded<T>(
  work: Promise<T>,
  wait: WaitOptions | undefined,
  late?: (result: T) => void,
): Promise<T> {
  const waiter = new WaitList<T>().add(undefined, wait);
  work.then(
    (result) => waiter.ended ? late?.(result) : waiter.resolve(result),
    (error) => waiter.reject(error),
  );
  return waiter.promise;
}

/** Milliseconds before try number `failures + 1`: `first`, doubled each time up to `most`, less up to half at random. */
export function backoff(failures: number, first = 20, most = 1000): number {
  return Math.min(first * 2 ** (failures - 1), most) * (1 - Math.random() / 2);
}

/** How many turns of the microtask queue must add nothing before a tick counts as over. */
const QUIET_TURNS = 8;

/**
 * Resolves once `count()` has stopped growing, or has reached `most`. Callers
 * that one reply woke come back over several microtasks, and this gathers them
 * without the millisecond that a timer would cost.
 */
export async function tickEnd(
  count: () => number,
  most: number,
): Promise<void> {
  for (let seen = count(), quiet = 0; quiet < QUIET_TURNS && seen < most;) {
    await undefined;
    const now = count();
    quiet = now > seen ? 0 : quiet + 1;
    seen = now;
  }
}
