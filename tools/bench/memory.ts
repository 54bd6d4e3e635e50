// Reports the memory of the collections beside their peers, each in a process of its own.
// Usage: deno run -A tools/bench/memory.ts [NAME_PART]
import { fileURLToPath } from "node:url";
import { Deque } from "../../deque/mod.ts";
import { LruCache, OrderedMap } from "../../map/mod.ts";
import { KeyedRateLimiter } from "../../pool/mod.ts";
import { PriorityQueue } from "../../queue/mod.ts";
import { RingBuffer } from "../../ring/mod.ts";
import { HashSet } from "../../set/mod.ts";
import { BTreeMap, Heap } from "../../tree/mod.ts";
import { range, shuffled } from "../../_testing/seeded.ts";
import { OURS } from "../../_testing/bench.ts";
import { heldBytes } from "../../_testing/held_bytes.ts";
import { output, runner } from "./measure.ts";
import { table } from "./table.ts";

// The packages' own types differ, and the adapters below hide that.
// deno-lint-ignore no-explicit-any
type Any = any;

/** An empty collection. `remove` is given the items in the order that they were added. */
interface Store {
  add(item: Any): unknown;
  remove(item: Any): unknown;
  size(): number;
}

/** Loads a package, and gives a function that creates its collection. */
type Contender = () => (() => Store) | Promise<() => Store>;

interface Row {
  name: string;
  /** Made before measuring: only what the collection adds to them is counted. */
  items(): unknown[];
  /** The percentage of the items to remove, for the share of memory given back. */
  remove?: number;
  /** The milliseconds to let pass before the removals. */
  pause?: number;
  contenders: Record<string, Contender>;
}

const COUNT = 1_000_000;

const integers = () => shuffled(range(COUNT), 1);
/** Parsed, so that they are flat before a collection can flatten them. */
const strings = (prefix: string) => (): string[] =>
  JSON.parse(JSON.stringify(integers().map((id) => prefix + id)));
const timestamp = (index: number) => Date.UTC(2026, 0) + index * 250;
const fraction = (index: number) => index / COUNT;
const ascending = (a: Any, b: Any) => a < b ? -1 : a > b ? 1 : 0;

/** The names of a collection's members. */
interface Members {
  add?: string;
  remove?: string;
  size?: string;
  /** Makes the value or priority that `add` takes after the item. */
  second?: (item: Any) => number;
}

function adapt(
  create: () => Any,
  { add = "push", remove = "pop", size = "size", second }: Members = {},
): () => Store {
  return () => {
    const store = create();
    return {
      add: (item) => second ? store[add](item, second(item)) : store[add](item),
      remove: (item) => store[remove](item),
      size: () => store[size],
    };
  };
}

const AS_MAP = { add: "set", remove: "delete", second: () => 1 };
const AS_SET = { add: "add", remove: "delete" };

const TREES: Row["contenders"] = {
  [OURS]: () => adapt(() => new BTreeMap(), AS_MAP),
  "sorted-btree": async () => {
    const { default: exported }: Any = await import("sorted-btree");
    const BTree = exported.default ?? exported;
    return adapt(() => new BTree(undefined, ascending), AS_MAP);
  },
  "js-sdsl": async () => {
    const sdsl = await import("js-sdsl");
    return adapt(() => new sdsl.OrderedMap([], ascending), {
      add: "setElement",
      remove: "eraseElementByKey",
      size: "length",
      second: () => 1,
    });
  },
};

const CACHES: Row["contenders"] = {
  [OURS]: () => adapt(() => new LruCache(null, { maxSize: COUNT }), AS_MAP),
  "lru-cache": async () => {
    const { LRUCache } = await import("lru-cache");
    return adapt(() => new LRUCache({ max: COUNT }), AS_MAP);
  },
};

/** Long enough for a million keys to call and be measured within it. */
const WINDOW = 20_000;

/** Each key calls once. Nothing removes one: after its window, each "removal" is a call by another client. */
const LIMITERS: Row["contenders"] = {
  [OURS]: () => () => {
    const limiter = new KeyedRateLimiter({ limit: 10, interval: WINDOW });
    return {
      add: (key) => limiter.tryAcquire(key),
      remove: () => limiter.tryAcquire("another"),
      size: () => limiter.size,
    };
  },
  "rate-limiter-flexible": async () => {
    const { RateLimiterMemory } = await import("rate-limiter-flexible");
    return () => {
      const limiter: Any = new RateLimiterMemory({
        points: COUNT,
        duration: WINDOW / 1000,
      });
      return {
        add: (key) => limiter.consume(key),
        remove: () => limiter.consume("another"),
        size: () => limiter._memoryStorage._storage.size,
      };
    };
  },
};

const ROWS: Row[] = [{
  name: "Deque",
  items: integers,
  remove: 100,
  contenders: {
    [OURS]: () =>
      adapt(() => new Deque(), { add: "pushBack", remove: "popFront" }),
    denque: async () => {
      const { default: Denque } = await import("denque");
      return adapt(() => new Denque(), { remove: "shift", size: "length" });
    },
    "fast-fifo": async () => {
      const { default: Fifo } = await import("fast-fifo");
      return adapt(() => new Fifo(), { remove: "shift", size: "length" });
    },
    "js-sdsl": async () => {
      const sdsl = await import("js-sdsl");
      return adapt(() => new sdsl.Deque(), {
        add: "pushBack",
        remove: "popFront",
        size: "length",
      });
    },
  },
}, {
  name: "BTreeMap, shuffled timestamps",
  items: () => integers().map(timestamp),
  remove: 99,
  contenders: TREES,
}, {
  name: "BTreeMap, ascending timestamps",
  items: () => range(COUNT).map(timestamp),
  remove: 99,
  contenders: TREES,
}, {
  name: "BTreeMap, shuffled strings",
  items: strings("user:"),
  remove: 99,
  contenders: TREES,
}, {
  name: "Heap",
  items: integers,
  remove: 99,
  contenders: {
    [OURS]: () => adapt(() => new Heap(null, { compare: ascending })),
    mnemonist: async () => {
      const mnemonist = await import("mnemonist");
      return adapt(() => new mnemonist.Heap(ascending));
    },
    "js-sdsl": async () => {
      const sdsl = await import("js-sdsl");
      return adapt(() => new sdsl.PriorityQueue([], ascending), {
        size: "length",
      });
    },
    tinyqueue: async () => {
      const { default: TinyQueue } = await import("tinyqueue");
      return adapt(() => new TinyQueue([], ascending), { size: "length" });
    },
  },
}, {
  name: "PriorityQueue",
  items: integers,
  remove: 99,
  contenders: {
    [OURS]: () => adapt(() => new PriorityQueue(), { second: fraction }),
    flatqueue: async () => {
      const { default: FlatQueue } = await import("flatqueue");
      return adapt(() => new FlatQueue(), { size: "length", second: fraction });
    },
  },
}, {
  name: "RingBuffer",
  items: integers,
  contenders: {
    [OURS]: () => adapt(() => new RingBuffer(COUNT), { add: "pushBack" }),
    mnemonist: async () => {
      const { CircularBuffer } = await import("mnemonist");
      return adapt(() => new CircularBuffer(Array, COUNT));
    },
  },
}, {
  name: "HashSet",
  items: integers,
  remove: 99,
  contenders: {
    [OURS]: () => adapt(() => new HashSet(), AS_SET),
    Set: () => adapt(() => new Set(), AS_SET),
  },
}, {
  name: "OrderedMap",
  items: integers,
  remove: 99,
  contenders: {
    [OURS]: () => adapt(() => new OrderedMap(), AS_MAP),
    Map: () => adapt(() => new Map(), AS_MAP),
  },
}, {
  name: "LruCache, short strings",
  items: strings("user:"),
  remove: 99,
  contenders: CACHES,
}, {
  name: "LruCache, strings of mixed lengths",
  items: strings("user:12345:"),
  remove: 99,
  contenders: CACHES,
}, {
  name: "LruCache, URLs",
  items: strings("https://example.com/users/"),
  remove: 99,
  contenders: CACHES,
}, {
  name: "KeyedRateLimiter, a call from each key",
  items: strings("user:"),
  remove: 100,
  pause: WINDOW,
  contenders: LIMITERS,
}];

/** The bytes that a contender holds when full, and after the removals. */
async function sample(row: Row, contender: string): Promise<[number, number]> {
  const create = await row.contenders[contender]!();
  const items = row.items();
  const removals = COUNT * (row.remove ?? 0) / 100;
  const before = await heldBytes();
  const store = create();
  function expectSize(size: number): void {
    if (store.size() === size) return;
    throw new Error(`${row.name}: ${contender} holds ${store.size()} items`);
  }
  for (let i = 0; i < COUNT; i++) store.add(items[i]);
  const full = await heldBytes() - before;
  expectSize(COUNT);
  await new Promise((resolve) => setTimeout(resolve, row.pause ?? 0));
  for (let i = 0; i < removals; i++) store.remove(items[i]);
  const left = await heldBytes() - before;
  // Also keeps both alive through the last measurement. A limiter still knows the other client.
  expectSize(items.length - removals + (row.pause ? 1 : 0));
  return [full, left];
}

/** Measures the rows whose name includes `part`, and gives a Markdown table. */
export async function memoryTable(part = ""): Promise<string> {
  const script = fileURLToPath(import.meta.url);
  const lines: string[][] = [];
  for (const row of ROWS.filter(({ name }) => name.includes(part))) {
    const perItem: string[] = [];
    const givenBack: string[] = [];
    for (const contender of Object.keys(row.contenders)) {
      const command = [
        ...await runner("deno"),
        script,
        "--sample",
        row.name,
        contender,
      ];
      const [full, left] = JSON.parse(await output(command));
      const label = contender === OURS ? "" : `${contender} `;
      perItem.push(label + (full / COUNT).toFixed(1));
      givenBack.push(`${label}${Math.round(100 * (1 - left / full))}%`);
    }
    const cells = ([ours, ...peers]: string[]) => [ours!, peers.join(", ")];
    lines.push([
      row.name,
      ...cells(perItem),
      ...row.remove ? [`${row.remove}%`, ...cells(givenBack)] : ["–", "–", "–"],
    ]);
  }
  return table([
    "A million items in",
    "Bytes an item",
    "Peers",
    "Items removed",
    "Memory given back",
    "Peers",
  ], lines);
}

if (import.meta.main) {
  const [first, name, contender] = Deno.args;
  const row = first === "--sample" && ROWS.find((row) => row.name === name);
  console.log(
    row
      ? JSON.stringify(await sample(row, contender!))
      : await memoryTable(first),
  );
  // A peer's timers may still be pending.
  Deno.exit();
}
