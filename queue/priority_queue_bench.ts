import { compare, OTHER_ITEMS, type Run } from "../_testing/bench.ts";
import { range, seededRandom } from "../_testing/seeded.ts";
import { PriorityQueue } from "./priority_queue.ts";

const COUNT = 200_000;

/** The same work on each queue, first used with other items. */
function work(
  create: () => {
    push(item: unknown, priority: number): unknown;
    pop(): unknown;
  },
): Run {
  const random = seededRandom(1);
  for (const item of OTHER_ITEMS) {
    const queue = create();
    for (let i = 0; i < 3000; i++) queue.push(item, random());
    for (let i = 0; i < 3000; i++) queue.pop();
  }
  const priorities = Float64Array.from(range(COUNT), random);
  const sorted = range(COUNT).sort((a, b) => priorities[a]! - priorities[b]!);
  return () => {
    const queue = create();
    for (let i = 0; i < COUNT; i++) queue.push(i, priorities[i]!);
    let inOrder = 0;
    for (let i = 0; i < COUNT; i++) if (queue.pop() === sorted[i]) inOrder++;
    return inOrder;
  };
}

compare({
  name: "PriorityQueue: push 200,000 fractional priorities, then pop them",
  operations: 2 * COUNT,
  expected: COUNT,
  runtimes: ["deno", "node", "bun"],
  ours: () => work(() => new PriorityQueue()),
  peers: {
    flatqueue: async () => {
      const { default: FlatQueue } = await import("flatqueue");
      return work(() => new FlatQueue<unknown>());
    },
  },
});
