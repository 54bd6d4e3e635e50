// The one place where signals and timeouts are wired to waiters.

import { Alarm } from "./alarm.ts";
import { DONE, timeoutError, type WaitOptions } from "./wait_options.ts";

interface Cancellable {
  leave(): void;
  /** Must drop the guard. */
  cancel(reason: unknown): void;
}

const ONCE = { once: true };
const watches = /* @__PURE__ */ new WeakMap<AbortSignal, SignalWatch>();

/** The single listener of a signal, with its guards in a linked list, oldest first. */
class SignalWatch {
  readonly signal: AbortSignal;
  first: Guard | undefined = undefined;
  last: Guard | undefined = undefined;
  /** Whether the listener has run, and so has removed itself. */
  fired = false;

  constructor(signal: AbortSignal) {
    this.signal = signal;
  }

  handleEvent(): void {
    this.fired = true;
    // All leave their lines before any owner hears of it. Otherwise the room
    // that one leaves could be given to the next, which is just as aborted.
    for (let guard = this.first; guard !== undefined; guard = guard.next) {
      guard.waiter.leave();
    }
    while (this.first !== undefined) {
      this.first.waiter.cancel(this.signal.reason);
    }
  }
}

/** Cancels a waiter when its signal aborts or its time is up, until it is dropped. */
export class Guard {
  readonly waiter: Cancellable;
  /** The neighbours on the same signal. */
  prev: Guard | undefined = undefined;
  next: Guard | undefined = undefined;
  readonly #watch: SignalWatch | undefined;
  readonly #alarm: Alarm | undefined;

  constructor(
    waiter: Cancellable,
    { signal, timeout = Infinity }: WaitOptions,
  ) {
    this.waiter = waiter;
    if (timeout !== Infinity) this.#alarm = startTimeout(waiter, timeout);
    if (signal === undefined) return;
    let watch = watches.get(signal);
    if (watch === undefined) {
      watches.set(signal, watch = new SignalWatch(signal));
    }
    this.#watch = watch;
    this.prev = watch.last;
    if (watch.last === undefined) {
      watch.first = this;
      signal.addEventListener("abort", watch, ONCE);
    } else watch.last.next = this;
    watch.last = this;
  }

  /** Whether its signal is aborted, which the listener may not have heard yet, or ever. */
  get aborted(): boolean {
    return this.#watch?.signal.aborted === true;
  }

  /** Cancels the waiter of an aborted signal in a microtask, in case another listener keeps the event from ours. */
  cancelSoon(): void {
    const { reason } = this.#watch!.signal;
    DONE.then(() => this.waiter.cancel(reason));
  }

  /** Stops the timer, and removes the signal's listener if nobody else needs it. Call it once. */
  drop(): void {
    this.#alarm?.stop();
    const watch = this.#watch;
    if (watch === undefined) return;
    const { prev, next } = this;
    if (prev === undefined) watch.first = next;
    else prev.next = next;
    if (next === undefined) watch.last = prev;
    else next.prev = prev;
    this.prev = this.next = undefined;
    if (watch.first === undefined && !watch.fired) {
      watch.signal.removeEventListener("abort", watch);
    }
  }
}

function startTimeout(waiter: Cancellable, timeout: number): Alarm {
  const alarm = new Alarm(() => waiter.cancel(timeoutError(timeout)));
  alarm.start(timeout);
  return alarm;
}
