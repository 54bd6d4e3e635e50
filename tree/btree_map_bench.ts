import {
  compare,
  type Contender,
  jsrPeer,
  OTHER_ITEMS,
  type Run,
  type Runtime,
} from "../_testing/bench.ts";
import { range, seededRandom, shuffled } from "../_testing/seeded.ts";
import { BTreeMap } from "./btree_map.ts";

// The packages' own types differ, and the adapters below hide that.
// deno-lint-ignore no-explicit-any
type Any = any;
type Compare = (a: Any, b: Any) => number;

/** A kind of key. The peers always get its comparator, as that is their fastest set-up. */
interface Keys {
  compare: Compare;
  /** Whether the default order cannot do without it. */
  custom?: true;
  /** Each `index` gives a key of its own. */
  make(index: number): unknown;
}

/** One package's sorted map. */
interface Subject {
  create(keys: Keys): Any;
  load(keys: Keys, sorted: [Any, Any][]): Any;
  set(map: Any, key: unknown, value: unknown): void;
  get(map: Any, key: unknown): unknown;
  delete(map: Any, key: unknown): boolean;
  /** How many entries from `low` up to `high` have a value other than their key. */
  scan(map: Any, low: Any, high: Any): number;
}

const START = Date.UTC(2026, 0);
const TIMESTAMPS: Keys = {
  compare: (a, b) => a - b,
  make: (index) => START + index * 250,
};

/** String keys. They are parsed, so that they are flat in memory as strings read from outside are. */
function strings(make: (index: number) => string): Keys {
  return {
    compare: (a, b) => a < b ? -1 : a === b ? 0 : 1,
    make: (index) => JSON.parse(`"${make(index)}"`),
  };
}

/** `length` characters of `alphabet` that `seed` decides. */
function randomText(alphabet: string, length: number, seed: number): string {
  const random = seededRandom(Math.imul(seed, 0x2c1b3c6d));
  return range(length).map(() =>
    alphabet[Math.floor(random() * alphabet.length)]
  ).join("");
}

const PREFIXED = strings((index) =>
  `user:${String(index * 37).padStart(10, "0")}`
);
const URLS = strings((index) => {
  const host = ["api", "cdn", "shop", "www"][index % 4];
  const section = ["articles", "products", "users"][index % 3];
  return `https://${host}.example.com/${section}/${index * 7}?page=${
    index % 10
  }`;
});
const UUIDS = strings((index) =>
  randomText("0123456789abcdef", 32, index).replace(
    /(.{8})(.{4})(.{4})(.{4})/,
    "$1-$2-$3-$4-",
  )
);
const CYRILLIC = strings((index) =>
  `каталог/${randomText("абвгдежзиклмнопрстуфхцчшэюя", 8, index)}/${index}`
);
const RECORDS: Keys = {
  compare: (a, b) => a.score - b.score || a.id - b.id,
  custom: true,
  make: (index) => ({ score: index >> 2, id: index }),
};

const optionsFor = (keys: Keys) => keys.custom && { compare: keys.compare };

const ours: Subject = {
  create: (keys) => new BTreeMap(null, optionsFor(keys)),
  load: (keys, sorted) => new BTreeMap(sorted, optionsFor(keys)),
  set: (map, key, value) => map.set(key, value),
  get: (map, key) => map.get(key),
  delete: (map, key) => map.delete(key),
  scan(map, gte, lt) {
    let count = 0;
    for (const entry of map.range({ gte, lt })) {
      if (entry[0] !== entry[1]) count++;
    }
    return count;
  },
};

async function sortedBTree(): Promise<Subject> {
  const { default: exported }: Any = await import("sorted-btree");
  const { bulkLoad } = await import("sorted-btree/extended/bulkLoad.js");
  const BTree = exported.default ?? exported;
  return {
    create: (keys) => new BTree(undefined, keys.compare),
    load(keys, sorted) {
      const columns = [new Array(sorted.length), new Array(sorted.length)];
      for (let i = 0; i < sorted.length; i++) {
        columns[0]![i] = sorted[i]![0];
        columns[1]![i] = sorted[i]![1];
      }
      return bulkLoad(columns[0]!, columns[1]!, 32, keys.compare, 1);
    },
    set: (map, key, value) => map.set(key, value),
    get: (map, key) => map.get(key),
    delete: (map, key) => map.delete(key),
    scan(map, low, high) {
      let count = 0;
      map.forRange(low, high, false, (key: unknown, value: unknown) => {
        if (key !== value) count++;
      });
      return count;
    },
  };
}

async function sortedBTreeIterator(): Promise<Subject> {
  return {
    ...await sortedBTree(),
    scan(map, low, high) {
      let count = 0;
      for (const entry of map.entries(low, [])) {
        if (map._compare(entry[0], high) >= 0) break;
        if (entry[0] !== entry[1]) count++;
      }
      return count;
    },
  };
}

async function sdsl(): Promise<Subject> {
  const { OrderedMap } = await import("js-sdsl");
  return {
    create: (keys) => new OrderedMap([], keys.compare),
    load: (keys, sorted) => new OrderedMap(sorted, keys.compare),
    set: (map, key, value) => map.setElement(key, value),
    get: (map, key) => map.getElementByKey(key),
    delete: (map, key) => map.eraseElementByKey(key),
    scan(map, low, high) {
      let count = 0;
      const end = map.lowerBound(high);
      for (const at = map.lowerBound(low); !at.equals(end); at.next()) {
        const entry = at.pointer;
        if (entry[0] !== entry[1]) count++;
      }
      return count;
    },
  };
}

/** It holds values only, so an entry is a pair. It has no ranges. */
function redBlackTree({ RedBlackTree }: Any): Partial<Subject> {
  return {
    create: (keys) =>
      new RedBlackTree((a: Any, b: Any) => keys.compare(a[0], b[0])),
    set: (tree, key, value) => tree.insert([key, value]),
    get: (tree, key) => tree.find([key, undefined])?.[1],
    delete: (tree, key) => tree.remove([key, undefined]),
  };
}

type Work = (subject: Subject) => Run;

/** Uses a package with every kind of key and value before the work is set up. */
function warmed(subject: Partial<Subject>, work: Work): Run {
  const order = shuffled(range(2000), 1);
  for (const kind of [TIMESTAMPS, PREFIXED, RECORDS]) {
    const keys = range(order.length).map(kind.make);
    for (const value of OTHER_ITEMS) {
      const map = subject.create!(kind);
      for (const i of order) subject.set!(map, keys[i], value);
      for (const i of order) subject.get!(map, keys[i]);
      subject.scan?.(map, keys[100], keys[1100]);
      for (const i of order) subject.delete!(map, keys[i]);
      subject.load?.(kind, keys.map((key) => [key, value]));
    }
  }
  return work(subject as Subject);
}

function race(work: Work, morePeers = {}) {
  const subjects = {
    "sorted-btree": sortedBTree,
    "js-sdsl": sdsl,
    ...morePeers,
  };
  const peers: Record<string, Contender> = {};
  for (const [name, load] of Object.entries(subjects)) {
    peers[name] = async () => warmed(await load(), work);
  }
  return { ours: () => warmed(ours, work), peers };
}

function compareChanges(
  what: string,
  kind: Keys,
  count: number,
  runtimes: Runtime[] = ["deno", "bun"],
): void {
  const work: Work = (subject) => {
    const keys = shuffled(range(count), 2).map(kind.make);
    return () => {
      const map = subject.create(kind);
      let done = 0;
      for (let i = 0; i < count; i++) subject.set(map, keys[i], i);
      for (let i = 0; i < count; i++) {
        done += +(subject.get(map, keys[i]) === i);
      }
      for (let i = 0; i < count; i++) done += +subject.delete(map, keys[i]);
      return done;
    };
  };
  const { ours, peers } = race(work);
  compare({
    name: `BTreeMap: set, get and delete ${count.toLocaleString("en")} ${what}`,
    operations: 3 * count,
    expected: 2 * count,
    runtimes,
    ours,
    peers: {
      ...peers,
      ...jsrPeer(
        "@std/data-structures RedBlackTree",
        "@std/data-structures/red-black-tree",
        (std) => warmed(redBlackTree(std), work),
      ),
    },
  });
}

compareChanges("shuffled timestamps", TIMESTAMPS, 300_000, [
  "deno",
  "node",
  "bun",
]);
compareChanges("strings with a common prefix", PREFIXED, 100_000);
compareChanges("URLs", URLS, 100_000);
compareChanges("UUIDs", UUIDS, 100_000);
compareChanges("Cyrillic strings", CYRILLIC, 100_000);
compareChanges("records, with a comparator", RECORDS, 100_000);

const SIZE = 300_000;
const SCANS = 2000;
const SPAN = 1000;

compare({
  name: "BTreeMap: scan ranges of 1,000 among 300,000 timestamps",
  operations: SCANS * SPAN,
  expected: SCANS * SPAN,
  ...race((subject) => {
    const { make } = TIMESTAMPS;
    const map = subject.create(TIMESTAMPS);
    for (const i of shuffled(range(SIZE), 3)) subject.set(map, make(i), i);
    const random = seededRandom(4);
    const starts = range(SCANS).map(() => Math.floor(random() * (SIZE - SPAN)));
    return () => {
      let count = 0;
      for (const i of starts) {
        count += subject.scan(map, make(i), make(i + SPAN));
      }
      return count;
    };
  }, { "sorted-btree (iterator)": sortedBTreeIterator }),
});

compare({
  name: "BTreeMap: load 300,000 sorted timestamps",
  operations: SIZE,
  expected: SIZE - 1,
  ...race((subject) => {
    const sorted = range(SIZE).map((i): [Any, Any] => [TIMESTAMPS.make(i), i]);
    return () =>
      subject.get(subject.load(TIMESTAMPS, sorted), sorted[SIZE - 1]![0]);
  }),
});
