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
  /** The soonest expiry, or `Infinity` with none. */
  #oldest = Infinity;
  /** The expiries after it, from `#head` on. A `Deque` would box each number. */
  #later: number[] | undefined = undefined;
  #head = 0;

  /** When the latest start leaves the window. */
  get emptyAt(): number {
    return this.#later?.at(-1) ?? (this.#oldest < Infinity ? this.#oldest : 0);
  }

  /** Forgets the starts that have left the window, and counts the rest. */
  count(now: number): number {
    if (this.#oldest <= now) this.#expire(now);
    if (this.#later === undefined) return this.#oldest < Infinity ? 1 : 0;
    return this.#later.length - this.#head + 1;
  }

  /** Notes a start. */
  add(expiry: number): void {
    if (this.#later !== undefined) this.#later.push(expiry);
    else if (this.#oldest < Infinity) this.#later = [expiry];
    else this.#oldest = expiry;
  }

  /** Forgets every start. */
  clear(): void {
    this.#oldest = Infinity;
    this.#later = undefined;
    this.#head = 0;
  }

  /** The milliseconds until there is room for a start, if `ahead` others start first, each as soon as it can. */
  delay({ limit, interval }: Rate, now: number, ahead: number): number {
    const count = this.count(now);
    // The start that must leave the window first, counted from the oldest.
    const index = count + ahead % limit - limit;
    const expiry = index < 0
      ? now
      : index === 0
      ? this.#oldest
      : this.#later![this.#head + index - 1]!;
    return expiry - now + Math.floor(ahead / limit) * interval;
  }

  #expire(now: number): void {
    if (this.emptyAt <= now) return this.clear();
    const later = this.#later!;
    while (this.#oldest <= now) this.#oldest = later[this.#head++]!;
    const left = later.length - this.#head;
    if (left > 0 && this.#head <= left + SLACK) return;
    this.#later = left > 0 ? later.slice(this.#head) : undefined;
    this.#head = 0;
  }
}
