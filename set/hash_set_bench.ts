import { compare, type Contender, OTHER_ITEMS } from "../_testing/bench.ts";
import { range, shuffled } from "../_testing/seeded.ts";
import { HashSet } from "./hash_set.ts";

const COUNT = 200_000;

/** Adds half of the items, then looks up all of them. */
function addAndHas(
  create: () => { add(item: unknown): unknown; has(item: unknown): boolean },
  toItem: (index: number) => unknown,
): Contender {
  const work = (added: readonly unknown[], sought: readonly unknown[]) => {
    const set = create();
    for (let i = 0; i < added.length; i++) set.add(added[i]);
    let found = 0;
    for (let i = 0; i < sought.length; i++) if (set.has(sought[i])) found++;
    return found;
  };
  return () => {
    for (let i = 0; i < 500; i++) work(OTHER_ITEMS, OTHER_ITEMS);
    const items = range(2 * COUNT).map(toItem);
    const added = shuffled(items.filter((_, index) => index % 2), 1);
    const sought = shuffled(items, 2);
    return () => work(added, sought);
  };
}

for (
  const [kind, toItem] of [
    ["integers", (index: number) => index],
    ["strings", (index: number) => `user-${index}`],
  ] as const
) {
  compare({
    name: `HashSet: add and has, 200,000 ${kind}`,
    operations: 3 * COUNT,
    expected: COUNT,
    runtimes: kind === "integers" ? ["deno", "node"] : ["deno"],
    ours: addAndHas(() => new HashSet(), toItem),
    peers: { Set: addAndHas(() => new Set(), toItem) },
  });
}
