/**
 * Sequences that are cheap at their ends: {@linkcode Deque}, {@linkcode Stack},
 * {@linkcode UniqueStack}, {@linkcode LinkedList}, and the waiting {@linkcode BlockingDeque}.
 *
 * ```ts
 * import { Deque } from "@millrace/std/deque";
 * import { assertEquals } from "@std/assert";
 *
 * const recent = new Deque([1, 2]);
 * recent.pushBack(3);
 * assertEquals([recent.popFront(), recent.at(-1)], [1, 3]);
 * ```
 *
 * @module
 */

export * from "./blocking_deque.ts";
export * from "./deque.ts";
export * from "./linked_list.ts";
export * from "./stack.ts";
export * from "./unique_stack.ts";
