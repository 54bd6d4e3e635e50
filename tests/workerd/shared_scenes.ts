import { SharedInt32, SharedMutex } from "../../atomic/mod.ts";
import { jsonCodec, SharedQueue } from "../../queue/mod.ts";
import { SharedRing } from "../../ring/mod.ts";
import {
  client,
  equal,
  range,
  request,
  type Scenes,
  sleep,
  together,
} from "./scene.ts";
import { turnScenes } from "./turns.ts";

const queueOf = (capacity: number) =>
  SharedQueue.create({ capacity, maxMessageBytes: 8, codec: jsonCodec() });

export const scenes: Scenes = {
  ...turnScenes("SharedMutex", () => {
    const mutex = SharedMutex.create();
    return (work) => mutex.run(work);
  }),
  "SharedInt32.waitFor answers all requests"() {
    const count = SharedInt32.create();
    return async () => {
      const seen = await together(8, () => {
        SharedInt32.from(count.buffer).add(1);
        return count.waitFor((n) => n === 8);
      });
      equal(seen, range(8).fill(8));
    };
  },
  "SharedQueue answers all requests, through any handle"() {
    const queue = queueOf(1);
    const other = SharedQueue.from(queue.buffer, jsonCodec());
    return async () => {
      const [taken] = await Promise.all([
        together(8, () => queue.take()),
        together(8, (id) => other.put(id)),
      ]);
      equal(taken.sort(), range(8));
    };
  },
  "SharedQueue loses nothing to a taker whose client left"() {
    const queue = queueOf(4);
    return async () => {
      await (await client(() => queue.takeBatch(4)))();
      await request(() => Promise.all([queue.put(1), queue.put(2)]));
      equal(await request(() => queue.takeBatch(4)), [1, 2]);
    };
  },
  "SharedQueue.tryTake alone gets past a taker whose client left"() {
    const queue = queueOf(1);
    return async () => {
      await (await client(() => queue.take()))();
      await request(() => queue.put(1));
      while (
        await request(async () => queue.tryTake() ?? await sleep(20)) !== 1
      ) await sleep(100);
    };
  },
  "SharedRing loses nothing to a reader whose client left"() {
    const ring = SharedRing.create(Uint8Array, 2);
    const read = () => ring.read(new Uint8Array(2));
    return async () => {
      await (await client(read))();
      const count = request(read);
      await request(() => ring.write(Uint8Array.of(1, 2)));
      equal(await count, 2);
    };
  },
};
