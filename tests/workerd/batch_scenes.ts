import { Batcher, type BatcherOptions, batches } from "../../batch/mod.ts";
import { BlockingQueue } from "../../queue/mod.ts";
import {
  caller,
  client,
  equal,
  range,
  request,
  type Scenes,
  sleep,
  together,
} from "./scene.ts";

/** A batcher whose handler takes a while to store its items, and gives each doubled. */
function storing(options: BatcherOptions<number>, time = 20) {
  const stored: number[] = [];
  const ids: number[] = [];
  const batcher = new Batcher(async (items: number[], { id }) => {
    ids.push(id);
    await sleep(time);
    stored.push(...items);
    return items.map((item) => 2 * item);
  }, options);
  return { batcher, ids, stored: () => stored.toSorted((a, b) => a - b) };
}

const doubles = (count: number) => range(count).map((n) => 2 * n);

export const scenes: Scenes = {
  "Batcher answers all requests, and handles a batch as one of its own"() {
    const batchers = [{}, { maxSize: 3 }, { capacity: 2, concurrency: 2 }].map(
      (options) =>
        new Batcher(async (ids: number[]) => {
          await sleep(5);
          return ids.map((id) => [id, ids.includes(caller.getStore()!)]);
        }, options),
    );
    return async () => {
      for (const batcher of batchers) {
        const answers = await together(8, (id) => batcher.add(id));
        equal(answers, range(8).map((id) => [id, true]));
      }
    };
  },
  "Batcher outlives the client whose request holds its timer"() {
    const { batcher, ids } = storing({ maxWait: 200 });
    return async () => {
      await (await client(() => batcher.add(99)))();
      equal(await together(4, (id) => batcher.add(id)), doubles(4));
      equal(ids, [1]);
    };
  },
  "Batcher sends a batch again when the client that runs its handler leaves"() {
    const { batcher, ids, stored } = storing(
      { maxSize: 4, maxWait: 5000 },
      300,
    );
    return async () => {
      const others = together(3, (id) => batcher.add(id));
      while (batcher.size < 3) await sleep(5);
      await (await client(() => batcher.add(3)))();
      equal([await others, stored(), ids], [doubles(3), range(4), [1, 1]]);
    };
  },
  "Batcher outlives a client that leaves while it waits for room"() {
    const { batcher } = storing({ capacity: 1 }, 200);
    return async () => {
      const first = request(() => batcher.add(1));
      while (batcher.size < 1) await sleep(5);
      await (await client(() => batcher.add(2)))();
      equal([await first, await request(() => batcher.add(3))], [2, 6]);
    };
  },
  "Batcher keeps the puts of answered requests for the next call that waits"() {
    const rigs = [100, 3].flatMap((maxSize) =>
      (["flush", "add"] as const).map((method) => ({
        ...storing({ maxSize }),
        method,
      }))
    );
    return async () => {
      await Promise.all(rigs.map(async ({ batcher, stored, method }) => {
        for (const id of range(8)) await request(() => batcher.put(id));
        await request<unknown>(() =>
          method === "add" ? batcher.add(8) : batcher.flush()
        );
        equal(stored(), range(method === "add" ? 9 : 8));
      }));
    };
  },
  "Batcher handles each put once under waitUntil"() {
    const { batcher, ids, stored } = storing({ maxSize: 3 });
    return async () => {
      await Promise.all(
        range(8).map((id) =>
          request(async (execution) => {
            await batcher.put(id);
            execution.waitUntil(batcher.flush());
          })
        ),
      );
      while (batcher.size > 0) await sleep(5);
      equal([stored(), ids], [range(8), [...new Set(ids)]]);
    };
  },
  "Batcher's onError ends, though the request that runs it is answered or left"() {
    const reported: number[] = [];
    const batcher = new Batcher<number>(() => Promise.reject("down"), {
      maxWait: 100,
      async onError(_, items) {
        await sleep(200);
        reported.push(...items);
      },
    });
    return async () => {
      await request(() => batcher.put(1));
      equal(await request(() => batcher.add(0).catch(String)), "down");
      equal(reported, [1]);
      await request(() => batcher.put(2));
      await (await client(() => batcher.flush()))();
      await request(() => batcher.flush());
      equal(reported, [1, 2]);
    };
  },
  "batches() gathers the puts of other requests"() {
    const queue = new BlockingQueue<number>();
    return async () => {
      const gathered = request(() =>
        Array.fromAsync(batches(queue, { maxSize: 3, maxWait: 10 }))
      );
      for (const id of range(8)) await request(() => queue.put(id));
      await request(() => queue.close());
      equal((await gathered).flat(), range(8));
    };
  },
};
