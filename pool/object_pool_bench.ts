import { compare, OTHER_ITEMS, type Run } from "../_testing/bench.ts";
import { ObjectPool } from "./object_pool.ts";

const COUNT = 20_000;
const BYTES = 65_536;
const IN_USE = 8;

/** Keeps a few buffers in use, as a server would, and marks both ends of each. */
function cycle(get: () => Uint8Array, put: (buffer: Uint8Array) => void): Run {
  return () => {
    const held = Array.from({ length: IN_USE }, get);
    let intact = 0;
    for (let i = 0; i < COUNT + IN_USE; i++) {
      const old = held[i % IN_USE]!;
      const mark = (i - IN_USE) & 255;
      if (i >= IN_USE && old[0] === mark && old[BYTES - 1] === mark) intact++;
      put(old);
      const buffer = held[i % IN_USE] = get();
      buffer[0] = buffer[BYTES - 1] = i;
    }
    held.forEach(put);
    return intact;
  };
}

function pooled(reset?: (buffer: Uint8Array) => void): Run {
  for (const item of OTHER_ITEMS) {
    const pool = new ObjectPool({ create: () => item });
    for (let i = 0; i < 3000; i++) pool.put(pool.get());
  }
  const pool = new ObjectPool<Uint8Array>({
    create: () => new Uint8Array(BYTES),
    reset,
  });
  return cycle(() => pool.get(), (buffer) => pool.put(buffer));
}

compare({
  name: "ObjectPool: get and put 64 KiB buffers",
  operations: COUNT,
  expected: COUNT,
  runtimes: ["deno", "node"],
  ours: () => pooled(),
  peers: {
    "allocating each": () => cycle(() => new Uint8Array(BYTES), () => {}),
  },
  others: {
    "millrace, zeroing each": () => pooled((buffer) => buffer.fill(0)),
  },
});
