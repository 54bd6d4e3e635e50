/**
 * A stopwatch on the monotonic clock, and a repeating call that never overlaps itself.
 *
 * @example
 * ```ts
 * import { every, formatDuration } from "@millrace/std/extras/time";
 * import { assertEquals } from "@std/assert";
 *
 * const stop = new AbortController();
 * let calls = 0;
 * await every(5, () => {
 *   if (++calls === 3) stop.abort();
 * }, { signal: stop.signal });
 * assertEquals(calls, 3);
 *
 * assertEquals(formatDuration(83_000, "short"), "1m23s");
 * ```
 *
 * @module
 */
export * from "./every.ts";
export * from "./format.ts";
export * from "./timer.ts";
