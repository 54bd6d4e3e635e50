import {
  compare,
  type Contender,
  jsrPeer,
  OTHER_ITEMS,
  type Run,
} from "../_testing/bench.ts";
import { Deque } from "./deque.ts";

type Work = <Q>(
  create: () => Q,
  push: (queue: Q, item: unknown) => void,
  shift: (queue: Q) => unknown,
) => Run;

/** The same work on every deque, each first used with other items. */
function race(
  work: Work,
): {
  ours: Contender;
  peers: Record<string, Contender>;
} {
  const warmed: Work = (create, push, shift) => {
    for (const item of OTHER_ITEMS) {
      const queue = create();
      for (let i = 0; i < 3000; i++) push(queue, item);
      for (let i = 0; i < 3000; i++) shift(queue);
    }
    return work(create, push, shift);
  };
  return {
    ours: () =>
      warmed(
        () => new Deque(),
        (q, item) => q.pushBack(item),
        (q) => q.popFront(),
      ),
    peers: {
      denque: async () => {
        const { default: Denque } = await import("denque");
        return warmed(
          () => new Denque(),
          (q, item) => q.push(item),
          (q) => q.shift(),
        );
      },
      "fast-fifo": async () => {
        const { default: Fifo } = await import("fast-fifo");
        return warmed(
          () => new Fifo(),
          (q, item) => q.push(item),
          (q) => q.shift(),
        );
      },
      "js-sdsl": async () => {
        const sdsl = await import("js-sdsl");
        return warmed(
          () => new sdsl.Deque(),
          (q, item) => q.pushBack(item),
          (q) => q.popFront(),
        );
      },
      ...jsrPeer(
        "@std/data-structures Deque",
        "@std/data-structures/deque",
        (std) =>
          warmed(
            () => new std.Deque(),
            (q, item) => q.pushBack(item),
            (q) => q.popFront(),
          ),
      ),
    },
  };
}

const COUNT = 1_000_000;
const DEPTH = 1000;

compare({
  name: "Deque: push and shift at a steady depth of 1,000",
  operations: COUNT,
  expected: COUNT,
  runtimes: ["deno", "node", "bun"],
  ...race((create, push, shift) => () => {
    const queue = create();
    for (let i = 0; i < DEPTH; i++) push(queue, i);
    let inOrder = 0;
    for (let i = 0; i < COUNT; i++) {
      push(queue, i + DEPTH);
      if (shift(queue) === i) inOrder++;
    }
    return inOrder;
  }),
});

compare({
  name: "Deque: fill with a million, then drain",
  operations: COUNT,
  expected: COUNT,
  runtimes: ["deno", "node", "bun"],
  ...race((create, push, shift) => () => {
    const queue = create();
    for (let i = 0; i < COUNT; i++) push(queue, i);
    let inOrder = 0;
    for (let i = 0; i < COUNT; i++) if (shift(queue) === i) inOrder++;
    return inOrder;
  }),
});
