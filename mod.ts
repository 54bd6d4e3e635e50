/**
 * Data structures and concurrency tools that never lose an item to a cancellation,
 * a timeout or a close. This entry point has everything but the `extras` modules;
 * each folder is an entry point too, such as `@millrace/std/queue`.
 *
 * ```ts
 * import { BlockingQueue, TaskPool } from "@millrace/std";
 * import { assertEquals } from "@std/assert";
 *
 * const words = new BlockingQueue<string>({ capacity: 2 });
 * words.putAll(["mill", "race", "weir"]).then(() => words.close());
 *
 * await using pool = new TaskPool({ concurrency: 2 });
 * const shouted = [];
 * for await (const word of pool.map(words, (word) => word.toUpperCase())) shouted.push(word);
 * assertEquals(shouted, ["MILL", "RACE", "WEIR"]);
 * ```
 *
 * @module
 */

export * from "./atomic/mod.ts";
export * from "./batch/mod.ts";
export * from "./deque/mod.ts";
export * from "./http/mod.ts";
export * from "./map/mod.ts";
export * from "./pool/mod.ts";
export * from "./queue/mod.ts";
export * from "./ring/mod.ts";
export * from "./set/mod.ts";
export * from "./tree/mod.ts";
