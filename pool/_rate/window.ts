import { checkInteger, invalid, MAX_SLOTS } from "../../_internal/check.ts";
import { Deque } from "../../deque/deque.ts";

/** At most `limit` starts in any `interval` milliseconds. */
export interface Rate {
  limit: number;
  readonly interval: number;
}

/** Requires a limit whose starts can all be remembered. */
export function checkRateLimit(act: string, limit: number): void {
  checkInteger(act, "limit", limit, 1, MAX_SLOTS);
}

/** Checks a limiter's options, and copies its rate out of them. */
export function rateOf(act: string, { limit, interval }: Rate): Rate {
  checkRateLimit(act, limit);
  if (!(Number.isFinite(interval) && interval > 0)) {
    const rule = "interval must be a positive, finite number of milliseconds";
    throw invalid(act, rule, interval, "number");
  }
  return { limit, interval };
}

/** When each recent start leaves a sliding window. One start takes no deque, as most keys of a limiter have no more. */
export class Window {
  /** The expiry of the latest start. The window is empty from then on. Read only. */
  newest = -Infinity;
  /** The expiries before it, soonest first. */
  #earlier: Deque<number> | undefined = undefined;

  /** Forgets the starts that have left the window, and counts the rest. */
  count(now: number): number {
    const earlier = this.#earlier;
    if (this.newest <= now) {
      this.clear();
      return 0;
    }
    if (earlier === undefined) return 1;
    while (earlier.size > 0 && earlier.peekFront()! <= now) earlier.popFront();
    return earlier.size + 1;
  }

  /** Notes a start. */
  add(expiry: number): void {
    if (this.newest !== -Infinity) {
      (this.#earlier ??= new Deque()).pushBack(this.newest);
    }
    this.newest = expiry;
  }

  /** Forgets every start. */
  clear(): void {
    this.newest = -Infinity;
    this.#earlier = undefined;
  }

  /** The milliseconds until there is room for a start, if `ahead` others start first, each as soon as it can. */
  delay({ limit, interval }: Rate, now: number, ahead: number): number {
    const count = this.count(now);
    // The start that must leave the window first, counted from the oldest.
    const index = count + ahead % limit - limit;
    const expiry = index < 0 ? now : this.#earlier?.at(index) ?? this.newest;
    return expiry - now + Math.floor(ahead / limit) * interval;
  }
}
