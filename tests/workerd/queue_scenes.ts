import { BlockingDeque } from "../../deque/mod.ts";
import { BlockingQueue, select } from "../../queue/mod.ts";
import {
  client,
  equal,
  range,
  request,
  type Scenes,
  sleep,
  together,
} from "./scene.ts";

type Queue = BlockingQueue<number>;

/** Every way of waiting for one item. */
const TAKES: Record<string, (queue: Queue) => Promise<unknown>> = {
  "BlockingQueue.take": (queue) => queue.take(),
  "BlockingQueue.take with a signal": (queue) =>
    queue.take({ signal: new AbortController().signal }),
  "BlockingQueue.takeBatch": async (queue) => (await queue.takeBatch(1))[0],
  "BlockingQueue's iterator": async (queue) =>
    (await queue[Symbol.asyncIterator]().next()).value,
  "BlockingQueue.toReadableStream": async (queue) =>
    (await queue.toReadableStream().getReader().read()).value,
  "select": async (queue) => (await select([new BlockingQueue(), queue])).value,
};

const sorted = (items: unknown[]) => items.toSorted();

async function until(holds: () => boolean): Promise<void> {
  while (!holds()) await sleep(5);
}

export const scenes: Scenes = {
  "BlockingQueue answers all requests that put"() {
    const queues = [0, 1].map((capacity) => new BlockingQueue({ capacity }));
    return async () => {
      for (const queue of queues) {
        const puts = together(
          8,
          (id) =>
            id % 3 === 0
              ? queue.put(id)
              : id % 3 === 1
              ? queue.putAll([id])
              : queue.toWritableStream().getWriter().write(id),
        );
        await until(() => queue.size + queue.waitingPutters === 8);
        equal(sorted(await together(8, () => queue.take())), range(8));
        await puts;
      }
    };
  },
  "BlockingQueue outlives a client that leaves while it waits for room"() {
    const queue = new BlockingQueue({ capacity: 1 });
    return async () => {
      queue.tryPut(0);
      await (await client(() => queue.put(1)))();
      const put = request(() => queue.put(2));
      await sleep(50);
      await until(() => queue.waitingPutters === 1);
      equal(await together(2, () => queue.take()).then(sorted), [0, 2]);
      await put;
    };
  },
  "BlockingQueue.takeBatch ends maxWait after a put that was answered"() {
    const queue = new BlockingQueue();
    return async () => {
      const batch = request(() => queue.takeBatch(5, { min: 5, maxWait: 50 }));
      await until(() => queue.waitingTakers === 1);
      await request(() => queue.put(1));
      equal(await batch, [1]);
    };
  },
  "BlockingQueue.pipeTo moves the puts of answered requests"() {
    const source = new BlockingQueue();
    const target = new BlockingQueue({ capacity: 1 });
    return async () => {
      const moved = request(() => source.pipeTo(target));
      await until(() => source.waitingTakers === 1);
      for (const id of range(4)) await request(() => source.put(id));
      await request(() => source.close());
      await sleep(1500);
      for (const id of range(4)) equal(await request(() => target.take()), id);
      equal(await moved, 4);
    };
  },
  "BlockingQueue.pipeTo ends with its client"() {
    const [source, target] = [new BlockingQueue(), new BlockingQueue()];
    return async () => {
      await (await client(() => source.pipeTo(target)))();
      const take = request(() => source.take());
      await sleep(50);
      await until(() => source.waitingTakers === 1);
      await request(() => (target.close(), source.put(1)));
      equal([await take, source.closed], [1, false]);
    };
  },
  "BlockingQueue.toReadableStream is a body that other requests feed"() {
    const queue = new BlockingQueue<Uint8Array>();
    return async () => {
      const text = request(() => new Response(queue.toReadableStream()).text());
      for (const word of ["mill", "race"]) {
        await until(() => queue.waitingTakers === 1);
        await request(() => queue.put(new TextEncoder().encode(word)));
      }
      await request(() => queue.close());
      equal(await text, "millrace");
    };
  },
  "BlockingDeque takes back the item of a client that has left"() {
    const deque = new BlockingDeque<number>();
    return async () => {
      await (await client(() => deque.takeBack()))();
      const taken = together(4, () => deque.takeFront());
      await together(4, (id) => deque.putFront(id));
      equal(sorted(await taken), range(4));
    };
  },
};

for (const [name, take] of Object.entries(TAKES)) {
  scenes[`${name} answers all requests`] = () => {
    const queue: Queue = new BlockingQueue();
    return async () => {
      const taken = together(8, () => take(queue));
      await until(() => queue.waitingTakers === 8);
      await together(8, (id) => queue.put(id));
      equal(sorted(await taken), range(8));
    };
  };
  scenes[`${name} loses no item to a client that has left`] = () => {
    const queue: Queue = new BlockingQueue();
    return async () => {
      await (await client(() => take(queue)))();
      await request(() => queue.putAll(range(3)).then(() => queue.close()));
      equal(sorted(await request(() => Array.fromAsync(queue))), range(3));
    };
  };
}
