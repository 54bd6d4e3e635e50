export * from "./shared_mutex.ts";
export * from "./shared_number.ts";
