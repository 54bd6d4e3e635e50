// The line that every waiting structure parks its callers in.
//
// A waiter ends exactly once, synchronously, by whichever comes first of
// resolve, reject, abort and timeout, and leaves its list in that same step. So
// a waiter found in a list can always be served, and nothing that is handed to
// it is lost. Even one whose signal is aborted, but whose listener has not had
// its turn, is never found: `first` and `size` step over it.

import { Guard } from "./guard.ts";
import {
  newTethers,
  requestEnded,
  type Tether,
  type Tethers,
} from "./tether.ts";
import type { WaitOptions } from "./wait_options.ts";

/** One parked call that will give an `R`. `D` is what its owner needs to serve it. */
export class Waiter<R, D = undefined> {
  /** What the caller awaits. */
  readonly promise: Promise<R>;
  /** The owner's note: the item to put, the permits wanted. */
  data: D;
  /** The list that it was last put in, and that hears of its cancellation. */
  list: WaitList<R, D>;
  /** The neighbours in the list. `prev` is the waiter itself while it is in none. */
  prev: Waiter<R, D> | undefined = this;
  /** The waiter behind this one. */
  next: Waiter<R, D> | undefined = undefined;
  /** On workerd, ties it to its request until that has seen how it ended. */
  tether: Tether | undefined = undefined;
  #resolve!: (value: R) => void;
  /** Cleared once the waiter has ended. */
  #reject: ((reason: unknown) => void) | undefined;
  #guard: Guard | undefined;

  /** Use {@linkcode WaitList.add}. */
  constructor(list: WaitList<R, D>, data: D, wait: WaitOptions | undefined) {
    this.promise = new Promise<R>((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
    this.data = data;
    this.list = list;
    if (wait !== undefined) this.#guard = new Guard(this, wait);
    if (list.tethers !== undefined) this.promise = this.#tie(list.tethers);
  }

  /**
   * Whether it may still be served: it has not ended, and its signal is not
   * aborted. A walk along `next` must ask, and so must a function that starts a
   * microtask after its grant. An aborted one is cancelled soon.
   */
  get wanted(): boolean {
    if (this.#guard?.aborted !== true) return !this.ended;
    this.#guard.cancelSoon();
    return false;
  }

  /** Whether the waiter has been resolved, rejected or cancelled. */
  get ended(): boolean {
    return this.#reject === undefined;
  }

  /** Ends the wait with a value. Does nothing once it has ended. */
  resolve(value: R): void {
    if (this.ended) return;
    this.commit();
    this.#reject = undefined;
    this.#resolve(value);
  }

  /** Ends the wait with an error. Does nothing once it has ended. */
  reject(reason: unknown): void {
    const reject = this.#reject;
    this.commit();
    this.#reject = undefined;
    reject?.(reason);
  }

  /** Ends the wait as an abort or a timeout does: the list's `onCancel` hears of it. */
  cancel(reason: unknown): void {
    if (this.ended) return;
    this.commit();
    this.list.onCancel?.(this, reason);
    this.reject(reason);
  }

  /** Leaves the list, still open to its signal and timeout. */
  leave(): void {
    if (this.prev !== this) this.list.unlink(this);
  }

  /** Leaves the list and drops the signal and timeout: only the owner can settle it now. */
  commit(): void {
    this.leave();
    if (this.#guard === undefined) return;
    this.#guard.drop();
    this.#guard = undefined;
  }

  #tie(tethers: Tethers): Promise<R> {
    const resolve = this.#resolve;
    let giveBack: (() => void) | undefined;
    const tether = this.tether = tethers.add((reason) => {
      this.cancel(reason);
      giveBack?.();
    });
    this.#resolve = (value) => {
      giveBack = () => this.list.onUnclaimed?.(value, this);
      resolve(value);
    };
    return this.promise.finally(() => {
      if (tether?.drop() === false) throw requestEnded();
    });
  }
}

/** Hears that a waiter was aborted or timed out. It must not throw. */
export type CancelHandler<R, D> = (
  waiter: Waiter<R, D>,
  reason: unknown,
) => void;

/** A first-come, first-served line of waiters, with O(1) joining and leaving. */
export class WaitList<R, D = undefined> {
  #first: Waiter<R, D> | undefined = undefined;
  /** The newest waiter. Read only. */
  last: Waiter<R, D> | undefined = undefined;
  #size = 0;
  /**
   * Called when a cancelled waiter has left and is about to be rejected. The
   * owner serves whoever it was holding up, and may reject it with another reason.
   */
  readonly onCancel: CancelHandler<R, D> | undefined;
  /** On workerd, takes back what a waiter was resolved with, if its request ended before seeing it. It must not throw. */
  onUnclaimed: ((value: R, waiter: Waiter<R, D>) => void) | undefined;
  /** On workerd, where its waiters are tied. A waiter whose request has ended is cancelled. */
  readonly tethers: Tethers | undefined;

  /** The lists of one structure share its `tethers`. */
  constructor(
    onCancel?: CancelHandler<R, D>,
    tethers: Tethers | undefined = newTethers(),
  ) {
    this.onCancel = onCancel;
    this.tethers = tethers;
  }

  /** The waiter that has waited longest. Reading it runs no code of the owner's or the user's. */
  get first(): Waiter<R, D> | undefined {
    let first;
    while ((first = this.#first) !== undefined && !first.wanted) first.leave();
    return first;
  }

  /** How many are waiting. It is 0 just when there is no `first`. */
  get size(): number {
    return this.first === undefined ? 0 : this.#size;
  }

  /** Parks a call at the back. `wait` must have passed `checkWait` with no user code run since. */
  add(data: D, wait?: WaitOptions): Waiter<R, D> {
    const waiter = new Waiter(this, data, wait);
    this.adopt(waiter);
    return waiter;
  }

  /** Moves a waiter here from any list, to the back. Its signal and timeout run on. */
  adopt(waiter: Waiter<R, D>): void {
    waiter.leave();
    waiter.list = this;
    waiter.prev = this.last;
    if (this.last === undefined) this.#first = waiter;
    else this.last.next = waiter;
    this.last = waiter;
    this.#size++;
  }

  /** Use {@linkcode Waiter.leave}. */
  unlink(waiter: Waiter<R, D>): void {
    const { prev, next } = waiter;
    if (prev === undefined) this.#first = next;
    else prev.next = next;
    if (next === undefined) this.last = prev;
    else next.prev = prev;
    waiter.prev = waiter;
    waiter.next = undefined;
    this.#size--;
  }

  /** Resolves every waiter, oldest first. */
  resolveAll(value: R): void {
    for (let first; (first = this.first);) first.resolve(value);
  }

  /** Rejects every waiter, oldest first, without calling `onCancel`. */
  rejectAll(reason: unknown): void {
    for (let first; (first = this.first);) first.reject(reason);
  }
}
