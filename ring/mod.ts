export * from "./ring_buffer.ts";
