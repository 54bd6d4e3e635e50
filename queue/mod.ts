/**
 * Queues: plain ({@linkcode Queue}, {@linkcode PriorityQueue}), between async tasks
 * ({@linkcode BlockingQueue}, {@linkcode select}) and between threads ({@linkcode SharedQueue}).
 *
 * ```ts
 * import { BlockingQueue } from "@millrace/std/queue";
 * import { assertEquals } from "@std/assert";
 *
 * const jobs = new BlockingQueue<string>({ capacity: 100 });
 * const next = jobs.take({ timeout: 1000 });
 * await jobs.put("resize");
 * assertEquals(await next, "resize");
 * ```
 *
 * @module
 */

export * from "./blocking_queue.ts";
export * from "./codecs.ts";
export * from "./partial_put_error.ts";
export * from "./priority_queue.ts";
export * from "./queue.ts";
export * from "./select.ts";
export * from "./shared_queue.ts";
