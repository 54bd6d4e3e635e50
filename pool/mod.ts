export * from "./expose.ts";
export * from "./future.ts";
export * from "./object_pool.ts";
export * from "./rate_limiter.ts";
export * from "./resource_pool.ts";
export * from "./task_group.ts";
export * from "./task_pool.ts";
export * from "./worker_pool.ts";
