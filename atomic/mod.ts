/**
 * Guarded state. Between async tasks: {@linkcode Atomic}, {@linkcode Mutex},
 * {@linkcode RwLock} and {@linkcode Semaphore}. Between threads: {@linkcode SharedInt32},
 * {@linkcode SharedBigInt64}, {@linkcode SharedFloat64} and {@linkcode SharedMutex}.
 *
 * ```ts
 * import { Atomic } from "@millrace/std/atomic";
 * import { assertEquals } from "@std/assert";
 *
 * const state = new Atomic("starting");
 * const ready = state.waitFor((value) => value === "ready");
 * state.store("ready");
 * assertEquals(await ready, "ready");
 * ```
 *
 * @module
 */

export * from "./atomic.ts";
export * from "./keyed_mutex.ts";
export * from "./mutex.ts";
export * from "./rw_lock.ts";
export * from "./semaphore.ts";
export * from "./shared_mutex.ts";
export * from "./shared_number.ts";
