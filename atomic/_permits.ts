// The one core under Mutex, RwLock and Semaphore.
//
// Permits go straight from a holder to the longest waiter, in the step that
// frees them. So between steps the first waiter always wants more than is free,
// and there is no moment at which a newcomer could slip in.

import { checkFunction } from "../_internal/check.ts";
import { dispose } from "../_internal/dispose.ts";
import type { Lock } from "../_internal/lock.ts";
import { WaitList } from "../_internal/wait_list.ts";
import { refuseWait, type WaitOptions } from "../_internal/wait_options.ts";

/** A count of permits, handed out first come, first served. */
export class Permits {
  /** How many nobody holds. Read only. */
  free: number;
  /** Each waiter notes how many it wants. One that leaves may have been holding up smaller requests. */
  readonly #line = new WaitList<Lock, number>(() => this.give(0));

  constructor(count: number) {
    this.free = count;
  }

  /** How many calls are in line. */
  get waiting(): number {
    return this.#line.size;
  }

  /** Takes `count` permits if they are free and nobody is in line. */
  tryTake(count: number): Lock | undefined {
    return count <= this.free && this.#line.size === 0
      ? this.#grant(count)
      : undefined;
  }

  /** Takes `count` permits, all at once, when its turn comes. */
  take(act: string, count: number, wait?: WaitOptions): Promise<Lock> {
    const refusal = refuseWait(act, wait);
    if (refusal !== undefined) return refusal;
    const lock = this.tryTake(count);
    return lock === undefined
      ? this.#line.add(count, wait).promise
      : Promise.resolve(lock);
  }

  /** Holds `count` permits for as long as `fn` runs. */
  async run<R>(
    act: string,
    count: number,
    fn: () => R | PromiseLike<R>,
    wait?: WaitOptions,
  ): Promise<R> {
    checkFunction(act, "fn", fn);
    const lock = await this.take(act, count, wait);
    try {
      return await fn();
    } finally {
      lock.release();
    }
  }

  /** Frees `count` permits, and serves the line as far as they go. */
  give(count: number): void {
    this.free += count;
    let first;
    while ((first = this.#line.first) && first.data <= this.free) {
      first.resolve(this.#grant(first.data));
    }
  }

  #grant(count: number): Lock {
    this.free -= count;
    return new HeldLock(this, count);
  }
}

/** One grant. Each has an object of its own, so a late second release cannot free the next holder's permits. */
class HeldLock implements Lock {
  /** Cleared on release. */
  #owner: Permits | undefined;
  readonly #count: number;

  constructor(owner: Permits, count: number) {
    this.#owner = owner;
    this.#count = count;
  }

  release(): void {
    const owner = this.#owner;
    this.#owner = undefined;
    owner?.give(this.#count);
  }

  [dispose](): void {
    this.release();
  }
}
