import { assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { SEED } from "../_testing/testing.ts";
import { BlockQueue } from "./block_queue.ts";

Deno.test("BlockQueue behaves as an array read in blocks", () => {
  const small = fc.integer({ min: 1, max: 4 });
  const options = fc.record({
    blockSize: small,
    maxBlocks: small,
    maxSize: fc.integer({ min: 1, max: 16 }),
  });
  const steps = fc.array(
    fc.oneof(fc.constantFrom("pop", "shift"), fc.integer(), fc.integer()),
    { maxLength: 60, size: "max" },
  );
  fc.assert(
    fc.property(options, steps, (options, steps) => {
      const { blockSize, maxBlocks, maxSize } = options;
      const queue = new BlockQueue<number>(options);
      const model: number[] = [];
      for (const step of steps) {
        if (step === "pop") assertEquals(queue.popBack(), model.pop());
        else if (step === "shift") {
          assertEquals(
            queue.shiftBlock(),
            model.length ? model.splice(0, blockSize) : undefined,
          );
        } else if (model.length < Math.min(maxSize, maxBlocks * blockSize)) {
          assertEquals(queue.push(step), model.push(step) % blockSize === 0);
        } else {
          assertEquals(queue.tryPush(step), false);
          assertThrows(
            () => queue.push(step),
            RangeError,
            model.length === maxSize ? "maxSize" : "maxBlocks",
          );
        }
        assertEquals([[...queue], queue.clone().toArray(), queue.peekBack()], [
          model,
          model,
          model.at(-1),
        ]);
        assertEquals([queue.size, queue.blockCount], [
          model.length,
          Math.ceil(model.length / blockSize),
        ]);
      }
    }),
    { seed: SEED },
  );
});

Deno.test("BlockQueue refuses bad options", () => {
  assertThrows(() => new BlockQueue(undefined as never), TypeError);
  assertThrows(() => new BlockQueue({ blockSize: 0 }), RangeError, "blockSize");
});
