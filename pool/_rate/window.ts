import { checkInteger, invalid, MAX_SLOTS } from "../../_internal/check.ts";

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

/** How many more expired starts than live ones a window keeps before it copies the live ones. */
const SLACK = 8;

/** When each recent start leaves a sliding window. One start takes no array, as most keys of a limiter have no more. */
export class Window {
  /** The expiry of the latest start. The window is empty from then on. Read only. */
  newest = -Infinity;
  /** The expiries before it, soonest first, from `#head` on. A `Deque` would box each number. */
  #earlier: number[] | undefined = undefined;
  #head = 0;

  /** Forgets the starts that have left the window, and counts the rest. */
  count(now: number): number {
    const earlier = this.#earlier;
    if (this.newest <= now) {
      this.clear();
      return 0;
    }
    if (earlier === undefined) return 1;
    let head = this.#head;
    while (head < earlier.length && earlier[head]! <= now) head++;
    const count = earlier.length - head;
    if (head > count + SLACK) {
      this.#earlier = earlier.slice(head);
      head = 0;
    }
    this.#head = head;
    return count + 1;
  }

  /** Notes a start. */
  add(expiry: number): void {
    if (this.#earlier !== undefined) this.#earlier.push(this.newest);
    else if (this.newest !== -Infinity) this.#earlier = [this.newest];
    this.newest = expiry;
  }

  /** Forgets every start. */
  clear(): void {
    this.newest = -Infinity;
    this.#earlier = undefined;
    this.#head = 0;
  }

  /** The milliseconds until there is room for a start, if `ahead` others start first, each as soon as it can. */
  delay({ limit, interval }: Rate, now: number, ahead: number): number {
    const count = this.count(now);
    // The start that must leave the window first, counted from the oldest.
    const index = count + ahead % limit - limit;
    const expiry = index < 0
      ? now
      : this.#earlier?.[this.#head + index] ?? this.newest;
    return expiry - now + Math.floor(ahead / limit) * interval;
  }
}
