import { assertEquals } from "@std/assert";
import { BlockingDeque } from "../../deque/mod.ts";
import {
  BlockingQueue,
  PartialPutError,
  select,
  type WaitOptions,
} from "../../queue/mod.ts";
import {
  auditPuts,
  type Case,
  type Cases,
  Feed,
  FILLERS,
  hit,
  NEVER,
  type Rig,
  withOptions,
} from "./case.ts";

type Queue = BlockingQueue<number>;
type Deque = BlockingDeque<number>;

/** The parts of a rig for a method that reads `queue`. `taken` gives the items that a call's value holds. */
function reading(
  queue: Queue | Deque,
  taken: (value: unknown) => unknown,
  perCall = 1,
): Omit<Rig, "call"> {
  const feed = new Feed();
  const give = () =>
    feed.give((item) =>
      queue instanceof BlockingQueue
        ? queue.tryPut(item)
        : queue.tryPutBack(item)
    );
  // One short of a batch, so that a batch is always under way.
  for (let i = 1; i < perCall; i++) give();
  return {
    allow() {
      for (let i = 0; i < perCall; i++) give();
    },
    audit: (served) =>
      feed.audit([
        ...served.flatMap(({ value }) => taken(value)),
        ...queue.toArray(),
      ]),
    waiting: () => queue.waitingTakers,
    closable: queue,
  };
}

const itself = (value: unknown) => value;
const nothing = () => [];

function fullQueue(): Queue {
  const queue = new BlockingQueue<number>({ capacity: FILLERS.length });
  queue.putAll(FILLERS);
  return queue;
}

/** A case for a method that reads batches of two. It leaves closing out, as that serves a short batch. */
function batchCase(
  call: (queue: Queue, wait?: WaitOptions) => Promise<unknown>,
): Case {
  return {
    serves: "one",
    setUp() {
      const queue = new BlockingQueue<number>();
      return {
        ...reading(queue, itself, 2),
        call: (_, wait) =>
          call(queue, withOptions(wait, { min: 2, maxWait: NEVER })),
        closable: undefined,
      };
    },
  };
}

function dequeCases(end: "Front" | "Back"): Cases {
  const reader = (
    verb: "take" | "peek",
    twin: "tryTake" | "tryPeek",
  ): Case => ({
    serves: verb === "take" ? "one" : "all",
    setUp() {
      const deque = new BlockingDeque<number>();
      return {
        ...reading(deque, verb === "take" ? itself : nothing),
        call: (_, wait) => deque[`${verb}${end}`](wait),
        tryCall: () => hit(deque[`${twin}${end}`]()),
      };
    },
  });
  return {
    [`BlockingDeque.take${end}`]: reader("take", "tryTake"),
    [`BlockingDeque.peek${end}`]: reader("peek", "tryPeek"),
    [`BlockingDeque.put${end}`]: {
      serves: "one",
      setUp() {
        const deque = new BlockingDeque<number>({ capacity: FILLERS.length });
        for (const filler of FILLERS) deque.tryPutBack(filler);
        return {
          call: (id, wait) => deque[`put${end}`](id, wait),
          tryCall: (id) => hit(deque[`tryPut${end}`](id)),
          allow: () =>
            end === "Front" ? deque.tryTakeBack() : deque.tryTakeFront(),
          audit: (served) =>
            auditPuts(
              end === "Front" ? [...deque.reversed()] : deque.toArray(),
              served,
            ),
          waiting: () => deque.waitingPutters,
          closable: deque,
        };
      },
    },
  };
}

export const queueCases: Cases = {
  "BlockingQueue.put": {
    serves: "one",
    setUp() {
      const queue = fullQueue();
      return {
        call: (id, wait) => queue.put(id, wait),
        tryCall: (id) => hit(queue.tryPut(id)),
        allow: () => queue.tryTake(),
        audit: (served) => auditPuts(queue.toArray(), served),
        waiting: () => queue.waitingPutters,
        closable: queue,
      };
    },
  },
  "BlockingQueue.put at capacity 0": {
    serves: "one",
    setUp() {
      const queue = new BlockingQueue<number>({ capacity: 0 });
      const taken: number[] = [];
      return {
        call: (id, wait) => queue.put(id, wait),
        tryCall: (id) => hit(queue.tryPut(id)),
        allow: () => queue.take().then((item) => taken.push(item), () => {}),
        audit: (served) => auditPuts(taken, served),
        waiting: () => queue.waitingPutters,
        closable: queue,
      };
    },
  },
  "BlockingQueue.putAll": {
    serves: "one",
    unwrap(error) {
      if (!(error instanceof PartialPutError)) return error;
      assertEquals(error.accepted, 0);
      return error.cause;
    },
    setUp() {
      const queue = fullQueue();
      return {
        call: (id, wait) => queue.putAll([id, id], wait),
        allow: () => [queue.tryTake(), queue.tryTake()],
        audit: (served) =>
          auditPuts(queue.toArray(), served.flatMap((call) => [call, call])),
        waiting: () => queue.waitingPutters,
        closable: queue,
      };
    },
  },
  "BlockingQueue.take": {
    serves: "one",
    setUp() {
      const queue = new BlockingQueue<number>();
      return {
        ...reading(queue, itself),
        call: (_, wait) => queue.take(wait),
        tryCall: () => hit(queue.tryTake()),
      };
    },
  },
  "BlockingQueue.peek": {
    serves: "all",
    setUp() {
      const queue = new BlockingQueue<number>();
      return {
        ...reading(queue, nothing),
        call: (_, wait) => queue.peek(wait),
        tryCall: () => hit(queue.tryPeek()),
      };
    },
  },
  "BlockingQueue.takeBatch": {
    serves: "one",
    setUp() {
      const queue = new BlockingQueue<number>();
      return {
        ...reading(queue, itself),
        call: (_, wait) => queue.takeBatch(5, wait),
      };
    },
  },
  "BlockingQueue.takeBatch short of min": batchCase((queue, options) =>
    queue.takeBatch(2, options)
  ),
  // Making an iterator is not async, so it may throw.
  "BlockingQueue.batches": batchCase(async (queue, options) =>
    (await queue.batches(2, options).next()).value
  ),
  "BlockingQueue.pipeTo": {
    serves: "all",
    setUp() {
      const source = new BlockingQueue<number>();
      const target = new BlockingQueue<number>();
      const feed = new Feed();
      return {
        call: (_, wait) => source.pipeTo(target, wait),
        allow() {
          feed.give((item) => source.tryPut(item));
          source.close();
        },
        audit(served) {
          feed.audit([...target.toArray(), ...source.toArray()]);
          const moved = served.reduce(
            (sum, { value }) => sum + Number(value),
            0,
          );
          assertEquals([moved, target.closed], [target.size, false]);
        },
        waiting: () => source.waitingTakers,
      };
    },
  },
  "BlockingQueue.pipeTo a full queue": {
    serves: "all",
    setUp() {
      const source = new BlockingQueue<number>();
      const target = fullQueue();
      source.tryPut(0);
      source.close();
      return {
        call: (_, wait) => source.pipeTo(target, wait),
        allow: () => target.tryTake(),
        audit(served) {
          const moved = served.length > 0;
          assertEquals([target.toArray().includes(0), source.toArray()], [
            moved,
            moved ? [] : [0],
          ]);
          assertEquals([source.waitingTakers, target.waitingPutters], [0, 0]);
        },
      };
    },
  },
  ...dequeCases("Front"),
  ...dequeCases("Back"),
  "select": {
    serves: "one",
    setUp() {
      const queues = [new BlockingQueue<number>(), new BlockingQueue<number>()];
      const feed = new Feed();
      return {
        call: (_, wait) => select(queues, wait).then(({ value }) => value),
        allow: () => feed.give((item) => queues[item % 2]!.tryPut(item)),
        audit: (served) =>
          feed.audit([
            ...served.map(({ value }) => value),
            ...queues.flatMap((queue) => queue.toArray()),
          ]),
        waiting: () => Math.max(...queues.map((queue) => queue.waitingTakers)),
        close: () => queues.forEach((queue) => queue.close()),
      };
    },
  },
};
