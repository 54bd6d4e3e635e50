/**
 * Turns many small calls into few large ones: {@linkcode Batcher} for calls,
 * {@linkcode batches} for iterables, and {@linkcode BlockQueue} to do it by hand.
 *
 * ```ts
 * import { Batcher } from "@millrace/std/batch";
 * import { assertEquals } from "@std/assert";
 *
 * const inserts: number[][] = [];
 * const rows = new Batcher((batch: number[]) => void inserts.push(batch), { maxSize: 2 });
 * for (const row of [1, 2, 3]) await rows.put(row);
 * await rows.close();
 * assertEquals(inserts, [[1, 2], [3]]);
 * ```
 *
 * @module
 */

export { ClosedError } from "../_internal/errors.ts";
export type { WaitOptions } from "../_internal/wait_options.ts";
export * from "./batch_error.ts";
export * from "./batcher.ts";
export * from "./batches.ts";
export * from "./block_queue.ts";
