/**
 * Buffers of a fixed size: {@linkcode RingBuffer} for the latest items, and
 * {@linkcode SharedRing} to stream numbers from one thread to another.
 *
 * ```ts
 * import { RingBuffer } from "@millrace/std/ring";
 * import { assertEquals } from "@std/assert";
 *
 * const latest = new RingBuffer<number>(2);
 * for (const reading of [1, 2, 3]) latest.pushBack(reading);
 * assertEquals(latest.toArray(), [2, 3]);
 * ```
 *
 * @module
 */

export * from "./ring_buffer.ts";
export * from "./shared_ring.ts";
