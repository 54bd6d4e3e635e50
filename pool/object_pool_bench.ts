import { compare, OTHER_ITEMS, type Run } from "../_testing/bench.ts";
import { ObjectPool } from "./object_pool.ts";

const COUNT = 5_000_000;
const BYTES = 65_536;
const IN_USE = 8;

/** Keeps a few buffers in use, as a server would, and marks both ends of each. */
function cycle(pool: Recycler<Uint8Array>): Run {
  return () => {
    const held = Array.from({ length: IN_USE }, () => pool.get());
    let intact = 0;
    for (let i = 0; i < COUNT + IN_USE; i++) {
      const old = held[i % IN_USE]!;
      const mark = (i - IN_USE) & 255;
      if (i >= IN_USE && old[0] === mark && old[BYTES - 1] === mark) intact++;
      pool.put(old);
      const buffer = held[i % IN_USE] = pool.get();
      buffer[0] = buffer[BYTES - 1] = i;
    }
    for (const buffer of held) pool.put(buffer);
    return intact;
  };
}

/** One pool, in the terms of the work. */
interface Recycler<T> {
  get(): T;
  put(item: T): void;
}

function race(make: <T>(create: () => T) => Recycler<T>): Run {
  for (const item of OTHER_ITEMS) {
    const pool = make(() => item);
    for (let i = 0; i < 3000; i++) pool.put(pool.get());
  }
  return cycle(make(() => new Uint8Array(BYTES)));
}

compare({
  name: "ObjectPool: get and put 64 KiB buffers",
  operations: COUNT,
  expected: COUNT,
  runtimes: ["deno", "node", "bun"],
  ours: () => race((create) => new ObjectPool({ create })),
  peers: {
    // It has no bound, and does not refuse an object that is put back twice.
    deepool: async () => {
      const deePool = (await import("deepool")).default;
      return race((create) => {
        const { use, recycle } = deePool.create(create);
        return { get: use, put: recycle };
      });
    },
  },
});
