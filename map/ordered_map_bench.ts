import { compare, type Contender, OTHER_ITEMS } from "../_testing/bench.ts";
import { range, shuffled } from "../_testing/seeded.ts";
import { OrderedMap } from "./ordered_map.ts";

const COUNT = 200_000;

/** Maps that stay alive, as in an application. When the last of a class dies, the engine drops its compiled code. */
const inUse: unknown[] = [];

/** Sets every key, then gets each in another order and sums the values. */
function setAndGet(
  create: () => {
    set(key: unknown, value: unknown): unknown;
    get(key: unknown): unknown;
  },
  toKey: (index: number) => unknown,
): Contender {
  return () => {
    for (let i = 0; i < 500; i++) {
      const map = inUse[i] = create();
      for (const item of OTHER_ITEMS) map.set(item, map.get(item) ?? item);
    }
    const keys = shuffled(range(COUNT).map(toKey), 1);
    const sought = shuffled(keys, 2);
    return () => {
      const map = create();
      for (let i = 0; i < COUNT; i++) map.set(keys[i], i);
      let sum = 0;
      for (let i = 0; i < COUNT; i++) sum += map.get(sought[i]) as number;
      return sum;
    };
  };
}

for (
  const [kind, toKey] of [
    ["integers", (index: number) => index],
    ["strings", (index: number) => `user-${index}`],
  ] as const
) {
  compare({
    name: `OrderedMap: set and get, 200,000 ${kind}`,
    operations: 2 * COUNT,
    expected: COUNT * (COUNT - 1) / 2,
    runtimes: ["deno", "node", "bun"],
    ours: setAndGet(() => new OrderedMap(), toKey),
    peers: { Map: setAndGet(() => new Map(), toKey) },
  });
}
