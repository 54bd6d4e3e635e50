/**
 * What `Math` lacks: `min`, `max` and `clamp` over bigints and strings too,
 * `abs` and `pow` with bigints, rounding half away from zero, and a strict
 * integer parser.
 *
 * @example
 * ```ts
 * import { clamp, max, parseInteger, round } from "@millrace/std/extras/math";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(max(2n ** 64n, 7n), 2n ** 64n);
 * assertEquals(clamp(parseInteger("250"), 1, 100), 100);
 * assertEquals(round(-2.5), -3);
 * assertEquals(round(1.005, 2), 1.01);
 * ```
 *
 * @module
 */
export * from "./math.ts";
