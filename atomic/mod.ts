export * from "./atomic.ts";
export * from "./mutex.ts";
export * from "./rw_lock.ts";
export * from "./semaphore.ts";
export * from "./shared_mutex.ts";
export * from "./shared_number.ts";
