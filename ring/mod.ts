export * from "./ring_buffer.ts";
export * from "./shared_ring.ts";
