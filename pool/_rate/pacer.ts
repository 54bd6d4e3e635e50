// The line in front of a sliding window.
//
// A function starts a microtask after its turn is granted, in its caller's
// context. So a grant only reserves a start, which counts against the limit at
// once, and enters the window at the moment that the function really begins.

import { Alarm } from "../../_internal/alarm.ts";
import { park, type Sleeper, wake } from "../../_internal/context.ts";
import { attempt, LazyContext, type Task } from "../../_internal/task.ts";
import type { Tethers } from "../../_internal/tether.ts";
import { type Waiter, WaitList } from "../../_internal/wait_list.ts";
import type { WaitOptions } from "../../_internal/wait_options.ts";
import type { Rate, Window } from "./window.ts";

/** A place in line that ends in a reservation. A plain `acquire` has none. */
export interface Claim {
  /** A start is reserved for it, which it must later `spend` or `refund`. It must run none of the user's code. */
  granted(): void;
  cancelled(reason: unknown): void;
}

/** The place in line of one call. */
export type Place = Waiter<unknown, Claim | undefined>;

/** The pacer of each `RateLimiter`, for a `TaskPool` that is given one. */
export const pacers: WeakMap<object, Pacer> = /* @__PURE__ */ new WeakMap();

/** Hands out the starts of one window, first come, first served. */
export class Pacer {
  readonly tethers: Tethers | undefined;
  readonly #rate: Rate;
  readonly #window: Window;
  readonly #onIdle: (() => void) | undefined;
  /** Starts that are granted, and not yet in the window. */
  #reserved = 0;
  readonly #line: WaitList<unknown, Claim | undefined>;
  /** Pending whenever someone is in line. */
  readonly #alarm = new Alarm(() => this.serve());

  /** `onIdle` hears that no call waits or holds a reservation any more. */
  constructor(
    rate: Rate,
    window: Window,
    tethers: Tethers | undefined,
    onIdle?: () => void,
  ) {
    this.#rate = rate;
    this.#window = window;
    this.tethers = tethers;
    this.#onIdle = onIdle;
    this.#line = new WaitList((place, reason) => {
      this.#rest();
      place.data?.cancelled(reason);
    }, tethers);
  }

  /** How many calls are in line. */
  get waiting(): number {
    return this.#line.size;
  }

  /** How many starts a newcomer could have. */
  available(now: number): number {
    return this.#line.size > 0 ? 0 : Math.max(this.#room(now), 0);
  }

  /** The milliseconds until a newcomer could start. */
  delay(now: number): number {
    const ahead = this.#reserved + this.#line.size;
    return this.#window.delay(this.#rate, now, ahead);
  }

  /** Uses a start if a newcomer can have one, and says whether it did. */
  tryTake(now: number): boolean {
    if (this.available(now) === 0) {
      this.tethers?.check();
      return false;
    }
    this.#window.add(now + this.#rate.interval);
    return true;
  }

  /** Calls `fn` when its turn comes, and settles as it does. */
  run<T>(fn: Task<T>, wait: WaitOptions | undefined): Promise<T> {
    const run = new Run(this, fn);
    const place = this.#line.add(run, wait);
    const alone = this.#line.size === 1 && this.#reserved === 0;
    if (alone && this.#room(performance.now()) > 0) {
      place.leave();
      this.#reserved++;
      run.start(place);
    } else {
      park(run, () => void (place.wanted && run.start(place)));
      if (!this.#alarm.pending) this.serve();
    }
    return place.promise as Promise<T>;
  }

  /** Reserves a start if a newcomer can have one, and says whether it did. */
  tryReserve(): boolean {
    if (this.available(performance.now()) === 0) return false;
    this.#reserved++;
    return true;
  }

  /** Takes a place in line, once a start has been refused. It is not granted before this returns. */
  join(claim: Claim | undefined, wait?: WaitOptions): Place {
    const place = this.#line.add(claim, wait);
    if (!this.#alarm.pending) this.#setAlarm();
    return place;
  }

  /** Gives up a place. */
  leave(place: Place): void {
    place.resolve(undefined);
    this.#rest();
  }

  /** Turns a reservation into a start, now. */
  spend(): void {
    this.#reserved--;
    this.#window.add(performance.now() + this.#rate.interval);
    this.#rest();
  }

  /** Forgets the starts in the window. */
  reset(): void {
    this.#window.clear();
    this.serve();
  }

  /** Gives a reservation back. */
  refund(): void {
    this.#reserved--;
    this.serve();
  }

  /** Grants all that the window allows. It trusts the clock alone, as a timer may ring early. */
  serve(): void {
    for (let place; (place = this.#line.first);) {
      const now = performance.now();
      if (this.#room(now) <= 0) return this.#setAlarm();
      if (place.data === undefined) {
        this.#window.add(now + this.#rate.interval);
        place.resolve(undefined);
      } else {
        this.#reserved++;
        place.leave();
        place.data.granted();
      }
    }
    this.#rest();
  }

  #room(now: number): number {
    return this.#rate.limit - this.#reserved - this.#window.count(now);
  }

  #setAlarm(): void {
    this.tethers?.alarms.add(this.#alarm);
    const rate = this.#rate;
    this.#alarm.start(
      this.#reserved >= rate.limit
        ? rate.interval
        : this.#window.delay(rate, performance.now(), this.#reserved),
    );
  }

  #rest(): void {
    if (this.#line.size > 0) return;
    this.#alarm.stop();
    this.tethers?.alarms.delete(this.#alarm);
    if (this.#reserved === 0) this.#onIdle?.();
  }
}

/** A call of `run`. One waiter guards its place in line, and then its function. */
class Run implements Claim, Sleeper {
  resume: Sleeper["resume"] = undefined;
  readonly #pacer: Pacer;
  readonly #fn: Task<unknown>;
  #reserved = false;
  #context: LazyContext | undefined = undefined;

  constructor(pacer: Pacer, fn: Task<unknown>) {
    this.#pacer = pacer;
    this.#fn = fn;
  }

  granted(): void {
    this.#reserved = true;
    wake(this);
  }

  cancelled(reason: unknown): void {
    if (this.#context) LazyContext.abort(this.#context, reason);
    else if (this.#reserved) this.#pacer.refund();
  }

  start(place: Place): void {
    this.#pacer.spend();
    attempt(this.#fn, this.#context = new LazyContext()).then(
      (value) => place.resolve(value),
      (error) => place.reject(error),
    );
  }
}
