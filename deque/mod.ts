export * from "./blocking_deque.ts";
export * from "./deque.ts";
export * from "./linked_list.ts";
export * from "./stack.ts";
export * from "./unique_stack.ts";
