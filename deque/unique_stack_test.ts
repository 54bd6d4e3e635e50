import { assert, assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { checkModel, smallItem, stepsOf } from "../_testing/model.ts";
import { UniqueStack } from "./unique_stack.ts";

function remove(model: unknown[], item: unknown): boolean {
  const index = model.findIndex((other) => Object.is(other, item));
  return index >= 0 && model.splice(index, 1).length === 1;
}

function push(model: unknown[], item: unknown): void {
  remove(model, item);
  model.push(item);
}

Deno.test("UniqueStack behaves as an array without repeats under random operations", () => {
  const step = stepsOf<UniqueStack<unknown>, unknown[]>();
  checkModel<UniqueStack<unknown>, unknown[]>(() => [new UniqueStack(), []], [
    step("push", [smallItem], (s, m, x) => [s.push(x), push(m, x)]),
    step(
      "pushAll",
      [fc.array(smallItem)],
      (s, m, xs) => [s.pushAll(xs), xs.forEach((x) => push(m, x))],
    ),
    step("pop", [], (s, m) => [s.pop(), m.pop()]),
    step("has", [smallItem], (s, m, x) => [s.has(x), m.includes(x)]),
    step("delete", [smallItem], (s, m, x) => [s.delete(x), remove(m, x)]),
    step("clear", [], (s, m) => [s.clear(), void m.splice(0)]),
  ], (stack, model) => {
    assertEquals([stack.size, stack.peek()], [model.length, model.at(-1)]);
    assertEquals([...stack], model);
    assertEquals([...stack.reversed()], model.toReversed());
    assert(model.every((item) => stack.has(item)));
  });
});

Deno.test("UniqueStack.push() changes nothing when the engine's Map is full", () => {
  const stack = new UniqueStack([1]);
  const { set } = Map.prototype;
  Map.prototype.set = () => {
    throw new RangeError("Map maximum size exceeded");
  };
  try {
    assertThrows(() => stack.push(2), RangeError, "maximum size");
  } finally {
    Map.prototype.set = set;
  }
  assertEquals([stack.size, stack.toArray()], [1, [1]]);
});
