import { compare, OTHER_ITEMS, type Run } from "../_testing/bench.ts";
import { RingBuffer } from "./ring_buffer.ts";

const COUNT = 5_000_000;
const CAPACITY = 1000;

/** Pushes `COUNT` numbers through a ring that has held other items, and sums those left. */
function overwrite<R extends Iterable<unknown>>(
  create: () => R,
  push: (ring: R, item: unknown) => void,
): Run {
  for (const item of OTHER_ITEMS) {
    const ring = create();
    for (let i = 0; i < 3 * CAPACITY; i++) push(ring, item);
  }
  const fill = (ring: R) => {
    for (let i = 0; i < COUNT; i++) push(ring, i);
  };
  return () => {
    const ring = create();
    fill(ring);
    return ([...ring] as number[]).reduce((sum, item) => sum + item);
  };
}

compare({
  name: "RingBuffer: overwrite a ring of 1,000",
  operations: COUNT,
  expected: CAPACITY * (2 * COUNT - CAPACITY - 1) / 2,
  runtimes: ["deno", "node"],
  ours: () =>
    overwrite(
      () => new RingBuffer(CAPACITY),
      (ring, item) => ring.pushBack(item),
    ),
  peers: {
    mnemonist: async () => {
      const { CircularBuffer } = await import("mnemonist");
      return overwrite(
        () => new CircularBuffer(Array, CAPACITY),
        (ring, item) => ring.push(item),
      );
    },
  },
});
