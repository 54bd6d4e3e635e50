import { assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { checkModel, smallItem, stepsOf } from "../_testing/model.ts";
import { Stack } from "./stack.ts";

Deno.test("Stack behaves as an array under random operations", () => {
  const step = stepsOf<Stack<unknown>, unknown[]>();
  checkModel<Stack<unknown>, unknown[]>(() => [new Stack(), []], [
    step("push", [smallItem], (s, m, x) => [s.push(x), void m.push(x)]),
    step(
      "pushAll",
      [fc.array(smallItem)],
      (s, m, xs) => [s.pushAll(xs), void m.push(...xs)],
    ),
    step("pop", [], (s, m) => [s.pop(), m.pop()]),
    step("drain", [], (s, m) => [[...s.drain()], m.splice(0).reverse()]),
  ], (stack, model) => {
    assertEquals([stack.size, stack.peek()], [model.length, model.at(-1)]);
    assertEquals([...stack], model);
    assertEquals([...stack.reversed()], model.toReversed());
  });
});

Deno.test("Stack.drain() takes what is pushed meanwhile first, as a depth-first search needs", () => {
  const stack = new Stack(["b", "a"]);
  const visited = [];
  for (const path of stack.drain()) {
    visited.push(path);
    if (path.length === 1) stack.push(`${path}/child`);
  }
  assertEquals(visited, ["a", "a/child", "b", "b/child"]);
});
