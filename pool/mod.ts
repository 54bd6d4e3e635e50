/**
 * Limits on work and on what it uses: {@linkcode TaskPool}, {@linkcode WorkerPool},
 * {@linkcode ResourcePool}, {@linkcode ObjectPool} and {@linkcode RateLimiter}, with
 * {@linkcode Future} and {@linkcode TaskGroup} to follow running tasks.
 *
 * ```ts
 * import { TaskPool } from "@millrace/std/pool";
 * import { assertEquals } from "@std/assert";
 *
 * await using pool = new TaskPool({ concurrency: 2 });
 * const squares = [1, 2, 3].map((n) => pool.run(() => n * n));
 * assertEquals(await Promise.all(squares), [1, 4, 9]);
 * ```
 *
 * @module
 */

export * from "./expose.ts";
export * from "./future.ts";
export * from "./keyed_rate_limiter.ts";
export * from "./object_pool.ts";
export * from "./rate_limiter.ts";
export * from "./resource_pool.ts";
export * from "./task_group.ts";
export * from "./task_pool.ts";
export * from "./worker_pool.ts";
