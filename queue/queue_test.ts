import { assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { SEED } from "../_testing/testing.ts";
import { Queue } from "./queue.ts";

Deno.test("Queue behaves as an array under random pushes and pops", () => {
  const step = fc.oneof(
    fc.constant("pop"),
    fc.integer(),
    fc.array(fc.integer()),
  );
  fc.assert(
    fc.property(fc.array(step, { maxLength: 80, size: "max" }), (steps) => {
      const queue = new Queue<number>();
      const model: number[] = [];
      for (const step of steps) {
        if (typeof step === "string") assertEquals(queue.pop(), model.shift());
        else {
          if (typeof step === "number") queue.push(step);
          else queue.pushAll(step);
          model.push(...[step].flat());
        }
        assertEquals([queue.size, queue.peek(), queue.toArray()], [
          model.length,
          model[0],
          model,
        ]);
      }
      assertEquals([...queue.drain()], model);
    }),
    { seed: SEED },
  );
});
