export * from "./blocking_queue.ts";
export * from "./codecs.ts";
export * from "./partial_put_error.ts";
export * from "./priority_queue.ts";
export * from "./queue.ts";
export * from "./select.ts";
export * from "./shared_queue.ts";
