import { checkDuration, checkOptions, invalid } from "../../_internal/check.ts";
import { inspect } from "../../_internal/inspect.ts";
import { type DurationStyle, formatDuration } from "./format.ts";

/** Nanoseconds, microseconds, milliseconds, seconds, minutes or hours. */
export type TimeUnit = "ns" | "us" | "ms" | "s" | "m" | "h";

/** Options for {@linkcode Timer}. */
export interface TimerOptions {
  /** The milliseconds of running time after which the timer has expired. None by default. */
  deadline?: number | undefined;
}

/**
 * A stopwatch with laps and a deadline, running from its creation. It only
 * answers when asked and sets no timer; to be called back, use `every` or
 * `AbortSignal.timeout`.
 *
 * It reads `performance.now()`, so a change of the system's date does not move
 * it. Time spent paused counts for nothing: not for laps, nor for the deadline.
 *
 * @example
 * ```ts
 * import { Timer } from "@millrace/std/extras/time";
 * import { assert, assertEquals, assertMatch } from "@std/assert";
 *
 * const timer = new Timer({ deadline: 3_600_000 });
 * timer.pause();
 * assertEquals(timer.lap(), timer.elapsed());
 * assert(!timer.expired);
 * assertMatch(timer.format(), /^00:\d\d:\d\d\.\d{3}$/);
 * ```
 */
export class Timer {
  /** When the present run began, or `undefined` while paused. */
  #since: number | undefined = performance.now();
  /** The length of the runs before it. */
  #banked = 0;
  /** The elapsed time at which each lap ended. */
  #marks: number[] = [];
  #deadline = Infinity;

  /** Creates a running timer. */
  constructor(options: TimerOptions = {}) {
    checkOptions("create timer", options);
    if (options.deadline !== undefined) this.deadline = options.deadline;
  }

  /** Whether the timer is paused. */
  get paused(): boolean {
    return this.#since === undefined;
  }

  /** The milliseconds of running time, counted from the start, at which the timer expires. `Infinity` for never. */
  get deadline(): number {
    return this.#deadline;
  }

  set deadline(ms: number) {
    checkDuration("set deadline", "deadline", ms);
    this.#deadline = ms;
  }

  /** Whether the deadline has been reached. */
  get expired(): boolean {
    return this.hasElapsed(this.#deadline);
  }

  /** The milliseconds of each finished lap, in a new array. */
  get laps(): number[] {
    return this.#marks.map((mark, i) => mark - (this.#marks[i - 1] ?? 0));
  }

  /** The running time so far, with its fraction. */
  elapsed(unit: TimeUnit = "ms"): number {
    const run = this.#since === undefined ? 0 : performance.now() - this.#since;
    return inUnit(this.#banked + run, unit);
  }

  /** The running time left until the deadline, never below 0. */
  remaining(unit: TimeUnit = "ms"): number {
    return inUnit(Math.max(this.#deadline - this.elapsed(), 0), unit);
  }

  /** Whether the timer has run for at least `ms` milliseconds. */
  hasElapsed(ms: number): boolean {
    checkDuration("read timer", "ms", ms);
    return this.elapsed() >= ms;
  }

  /** Ends a lap and returns its milliseconds. */
  lap(): number {
    const previous = this.#marks.at(-1) ?? 0;
    const mark = this.elapsed();
    this.#marks.push(mark);
    return mark - previous;
  }

  /** Stops counting. Does nothing while paused. */
  pause(): void {
    this.#banked = this.elapsed();
    this.#since = undefined;
  }

  /** Counts on. Does nothing while running. */
  resume(): void {
    this.#since ??= performance.now();
  }

  /** Runs again from zero, with no laps and the same deadline, even if it was paused. */
  reset(): void {
    this.#since = performance.now();
    this.#banked = 0;
    this.#marks = [];
  }

  /** The running time as `01:02:03.456`, or in the `"short"` style as `1m23s`. */
  format(style: DurationStyle = "clock"): string {
    return formatDuration(this.elapsed(), style);
  }

  /** The running time in the short style. */
  toString(): string {
    return this.format("short");
  }

  /** Shows the running time under `console.log`. */
  [inspect](): string {
    return `Timer(${this.format()}${this.paused ? ", paused" : ""})`;
  }
}

function inUnit(ms: number, unit: TimeUnit): number {
  switch (unit) {
    case "ns":
      return ms * 1e6;
    case "us":
      return ms * 1e3;
    case "ms":
      return ms;
    case "s":
      return ms / 1000;
    case "m":
      return ms / 60_000;
    case "h":
      return ms / 3_600_000;
  }
  const rule = 'unit must be "ns", "us", "ms", "s", "m" or "h"';
  throw invalid("read timer", rule, unit, "string");
}
