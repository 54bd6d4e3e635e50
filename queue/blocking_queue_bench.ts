import { compare, jsrPeer, OTHER_ITEMS, type Run } from "../_testing/bench.ts";
import { range, shuffled } from "../_testing/seeded.ts";
import { BlockingQueue } from "./blocking_queue.ts";

const CAPACITY = 1024;
const COUNT = 200_000;
const ITEMS = range(COUNT);

interface Ends {
  put(item: unknown): Promise<unknown>;
  take(): Promise<unknown>;
}

/** One producer and one consumer. `unwrap` gets the item out of what a take gives. */
async function oneToOne(
  open: () => Ends,
  unwrap = (result: unknown) => result,
): Promise<Run> {
  async function move(items: readonly unknown[]): Promise<number> {
    const ends = open();
    const producer = (async () => {
      for (let i = 0; i < items.length; i++) await ends.put(items[i]);
    })();
    let inOrder = 0;
    for (let i = 0; i < items.length; i++) {
      if (unwrap(await ends.take()) === items[i]) inOrder++;
    }
    await producer;
    return inOrder;
  }
  for (const item of OTHER_ITEMS) await move(Array(3000).fill(item));
  return () => move(ITEMS);
}

const value = (result: unknown) => (result as { value: unknown }).value;
const putAndTake = () =>
  oneToOne(() => new BlockingQueue({ capacity: CAPACITY }));
const transfer = { operations: COUNT, expected: COUNT, ours: putAndTake };

compare({
  ...transfer,
  name: "BlockingQueue: one producer to one consumer, capacity 1,024",
  runtimes: ["deno", "node", "bun"],
  peers: {
    queueable: async () => {
      const { Channel } = await import("queueable");
      return oneToOne(() => {
        const channel = new Channel(CAPACITY);
        // Its push resolves only when the item is taken, so a producer awaits one push for each bufferful.
        let pushed = 0;
        const room = Promise.resolve();
        return {
          put(item) {
            const taken = channel.push(item);
            return ++pushed % CAPACITY === 0 ? taken : room;
          },
          take: () => channel.next(),
        };
      }, value);
    },
    TransformStream: () =>
      oneToOne(() => {
        const stream = new TransformStream({}, undefined, {
          highWaterMark: CAPACITY,
        });
        const [writer, reader] = [
          stream.writable.getWriter(),
          stream.readable.getReader(),
        ];
        return { put: (item) => writer.write(item), take: () => reader.read() };
      }, value),
  },
  others: {
    // The least that any queue can cost: it stores nothing and never waits.
    "the awaits alone": () => {
      const done = Promise.resolve();
      return oneToOne(() => {
        let taken = 0;
        return { put: () => done, take: () => Promise.resolve(taken++) };
      });
    },
  },
});

compare({
  ...transfer,
  name: "BlockingQueue: the same beside Channel",
  peers: jsrPeer(
    "@std/async Channel",
    "@std/async/channel",
    ({ Channel }) =>
      oneToOne(() => {
        const channel = new Channel({ capacity: CAPACITY });
        return {
          put: (item) => channel.send(item),
          take: () => channel.receive(),
        };
      }),
  ),
});

compare({
  ...transfer,
  name: "BlockingQueue: the same through putAll and takeBatch(256)",
  async ours() {
    async function move(items: readonly unknown[]): Promise<number> {
      const queue = new BlockingQueue({ capacity: CAPACITY });
      const producer = (async () => {
        for (let i = 0; i < items.length; i += 256) {
          await queue.putAll(items.slice(i, i + 256));
        }
      })();
      let inOrder = 0;
      for (let taken = 0; taken < items.length;) {
        const batch = await queue.takeBatch(256);
        for (let i = 0; i < batch.length; i++) {
          if (batch[i] === items[taken++]) inOrder++;
        }
      }
      await producer;
      return inOrder;
    }
    for (const item of OTHER_ITEMS) await move(Array(3000).fill(item));
    return () => move(ITEMS);
  },
  peers: { "our put and take": putAndTake },
});

const SIDE = 8;
const CROWDED = ITEMS.slice(0, 80_000);

interface CancellableEnds {
  put(item: unknown, wait: { signal: AbortSignal }): Promise<unknown>;
  take(wait: { signal: AbortSignal }): Promise<unknown>;
}

/**
 * Producers and consumers, each with a signal of its own. Started in pairs, they
 * stay in step and seldom wait. With the producers started first, half of all calls wait.
 */
async function crowd(
  open: () => CancellableEnds,
  inStep: boolean,
): Promise<Run> {
  async function move(items: readonly unknown[]): Promise<number> {
    const ends = open();
    let [put, taken, inOrder] = [0, 0, 0];
    async function produce(signal: AbortSignal): Promise<void> {
      while (put < items.length) await ends.put(items[put++], { signal });
    }
    async function consume(signal: AbortSignal): Promise<void> {
      while (taken < items.length) {
        const expected = items[taken++];
        if (await ends.take({ signal }) === expected) inOrder++;
      }
    }
    const producesAt = (turn: number) => inStep ? turn % 2 === 0 : turn < SIDE;
    await Promise.all(
      range(2 * SIDE).map((turn) =>
        (producesAt(turn) ? produce : consume)(new AbortController().signal)
      ),
    );
    return inOrder;
  }
  for (const item of OTHER_ITEMS) await move(Array(3000).fill(item));
  return () => move(CROWDED);
}

for (const inStep of [true, false]) {
  compare({
    name: `BlockingQueue: capacity 1, ${SIDE} on each side with a signal, ${
      inStep ? "in step" : "waiting"
    }`,
    operations: CROWDED.length,
    expected: CROWDED.length,
    ours: () => crowd(() => new BlockingQueue({ capacity: 1 }), inStep),
    peers: jsrPeer(
      "@std/async Channel",
      "@std/async/channel",
      ({ Channel }) =>
        crowd(() => {
          const channel = new Channel({ capacity: 1 });
          return {
            put: (item, wait) => channel.send(item, wait),
            take: (wait) => channel.receive(wait),
          };
        }, inStep),
    ),
  });
}

const WAITERS = 20_000;

/** Parks takers with a signal each, and times their aborts until all have rejected. */
function cancelling(
  open: () => (signal: AbortSignal) => Promise<unknown>,
): Run {
  return async (watch) => {
    const take = open();
    const controllers = range(WAITERS).map(() => new AbortController());
    let rejected = 0;
    const calls = controllers.map(({ signal }) =>
      take(signal).catch(() => rejected++)
    );
    const order = shuffled(controllers, 1);
    watch.start();
    for (const controller of order) controller.abort("stop");
    await Promise.all(calls);
    watch.end();
    return rejected;
  };
}

compare({
  name: "BlockingQueue: cancel 20,000 waiters in random order",
  operations: WAITERS,
  expected: WAITERS,
  ours: () =>
    cancelling(() => {
      const queue = new BlockingQueue();
      return (signal) => queue.take({ signal });
    }),
  peers: jsrPeer(
    "@std/async Channel",
    "@std/async/channel",
    ({ Channel }) =>
      cancelling(() => {
        const channel = new Channel();
        return (signal) => channel.receive({ signal });
      }),
  ),
});
