import { compare, jsrPeer, OTHER_ITEMS, type Run } from "../_testing/bench.ts";
import { range, seededRandom } from "../_testing/seeded.ts";
import { Heap } from "./heap.ts";

// deno-lint-ignore no-explicit-any
type Compare = (a: any, b: any) => number;
type Create = (
  compare: Compare,
) => { push(item: unknown): unknown; pop(): unknown };

const COUNT = 200_000;

/** The same work on every heap, each first used with other items and comparators. */
function work(create: Create): Run {
  const others: Compare[] = [(a, b) => +(a === b) - 1, (a, b) => +(a !== b)];
  for (const other of others) {
    for (const item of OTHER_ITEMS) {
      const heap = create(other);
      for (let i = 0; i < 3000; i++) heap.push(item);
      for (let i = 0; i < 3000; i++) heap.pop();
    }
  }
  const random = seededRandom(1);
  const tasks = range(COUNT).map((id) => ({ id, due: random() }));
  const byDue: Compare = (a, b) => a.due - b.due;
  return () => {
    const heap = create(byDue);
    for (const task of tasks) heap.push(task);
    let inOrder = 0;
    for (let i = 0, last = 0; i < COUNT; i++) {
      const { due } = heap.pop() as { due: number };
      if (due >= last) inOrder++;
      last = due;
    }
    return inOrder;
  };
}

compare({
  name: "Heap: push 200,000 objects, then pop them",
  operations: 2 * COUNT,
  expected: COUNT,
  runtimes: ["deno", "node", "bun"],
  ours: () => work((compare) => new Heap(null, { compare })),
  peers: {
    mnemonist: async () => {
      const mnemonist = await import("mnemonist");
      return work((compare) => new mnemonist.Heap(compare));
    },
    "heap-js": async () => {
      const heapJs = await import("heap-js");
      return work((compare) => new heapJs.Heap(compare));
    },
    "js-sdsl": async () => {
      const { PriorityQueue } = await import("js-sdsl");
      return work((compare) => new PriorityQueue<unknown>([], compare, false));
    },
    tinyqueue: async () => {
      const { default: TinyQueue } = await import("tinyqueue");
      return work((compare) => new TinyQueue<unknown>([], compare));
    },
    ...jsrPeer(
      "@std/data-structures BinaryHeap",
      "@std/data-structures/binary-heap",
      (std) => work((compare) => new std.BinaryHeap(compare)),
    ),
  },
});
