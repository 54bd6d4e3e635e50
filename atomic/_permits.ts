// The one core under Mutex, RwLock and Semaphore.
//
// Permits go straight from a holder to the longest waiter, in the step that
// frees them. So between steps the first waiter always wants more than is free,
// and there is no moment at which a newcomer could slip in.

import { checkFunction } from "../_internal/check.ts";
import { dispose } from "../_internal/dispose.ts";
import type { Lock } from "../_internal/lock.ts";
import { newTethers, type Tether, type Tethers } from "../_internal/tether.ts";
import { WaitList } from "../_internal/wait_list.ts";
import { refuseWait, type WaitOptions } from "../_internal/wait_options.ts";

/** A count of permits, handed out first come, first served. */
export class Permits {
  #total: number;
  /** More than the total only after that was lowered. */
  #held = 0;
  readonly #onIdle: (() => void) | undefined;
  /** Each waiter notes how many it wants. One that leaves may have been holding up smaller requests. */
  readonly #line: WaitList<Lock, number>;

  /** `onIdle` hears that nobody holds or awaits a permit any more. */
  constructor(
    total: number,
    onIdle?: () => void,
    tethers: Tethers | undefined = newTethers(),
  ) {
    this.#total = total;
    this.#onIdle = onIdle;
    this.#line = new WaitList(() => this.give(0), tethers);
  }

  /** How many there are, held or not. */
  get total(): number {
    return this.#total;
  }

  /** How many nobody holds. */
  get free(): number {
    return Math.max(this.#total - this.#held, 0);
  }

  /** How many calls are in line. */
  get waiting(): number {
    return this.#line.size;
  }

  /** Takes `count` permits if they are free and nobody is in line. */
  tryTake(count: number): Lock | undefined {
    if (this.#fits(count) && this.#line.size === 0) return this.#grant(count);
    this.#line.tethers?.check();
    return undefined;
  }

  /** Takes `count` permits, all at once, when its turn comes. */
  take(act: string, count: number, wait?: WaitOptions): Promise<Lock> {
    const refusal = refuseWait(act, wait);
    if (refusal !== undefined) return refusal;
    return this.#fits(count) && this.#line.size === 0
      ? Promise.resolve(this.#grant(count))
      : this.#line.add(count, wait).promise;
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
    this.#held -= count;
    let first;
    while ((first = this.#line.first) && this.#fits(first.data)) {
      first.resolve(this.#grant(first.data, first.tether));
    }
    if (this.#held === 0) this.#onIdle?.();
  }

  /** Changes the total. A waiter that wants more than all would hold up the line for good, so it gets `refusal`. */
  resize(total: number, refusal: (wanted: number) => Error): void {
    const lowered = total < this.#total;
    this.#total = total;
    for (let next = lowered ? this.#line.first : undefined; next;) {
      const waiter = next;
      next = waiter.next;
      if (waiter.data > total) waiter.reject(refusal(waiter.data));
    }
    this.give(0);
  }

  #fits(count: number): boolean {
    return this.#held + count <= this.#total;
  }

  /** `like` is the tether of the waiter that it is for, if that is not the present caller. */
  #grant(count: number, like?: Tether): Lock {
    this.#held += count;
    return new HeldLock(this, count, this.#line.tethers, like);
  }
}

/** One grant. Each has an object of its own, so a late second release cannot free the next holder's permits. */
class HeldLock implements Lock {
  /** Cleared on release. */
  #owner: Permits | undefined;
  readonly #count: number;
  readonly #tether: Tether | undefined;

  constructor(
    owner: Permits,
    count: number,
    tethers: Tethers | undefined,
    like: Tether | undefined,
  ) {
    this.#owner = owner;
    this.#count = count;
    this.#tether = tethers?.add(this.release.bind(this), like);
  }

  release(): void {
    const owner = this.#owner;
    this.#owner = undefined;
    this.#tether?.drop();
    owner?.give(this.#count);
  }

  [dispose](): void {
    this.release();
  }
}
