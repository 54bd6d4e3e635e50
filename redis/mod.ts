/**
 * A queue, locks and rate limits that hold between processes and machines, on
 * Redis 7 or Valkey, through the client that you already have.
 *
 * @module
 */

export * from "./errors.ts";
export * from "./link.ts";
export * from "./lock.ts";
export * from "./mutex.ts";
export * from "./queue.ts";
export * from "./rate_limiter.ts";
export * from "./semaphore.ts";
export { ClosedError } from "../_internal/errors.ts";
export type { Codec } from "../queue/codecs.ts";
