import { compare, type Contender, OTHER_ITEMS } from "../_testing/bench.ts";
import { range, seededRandom } from "../_testing/seeded.ts";
import { LruCache } from "./lru_cache.ts";

const KEYS = 100_000;
const MAX_SIZE = 10_000;
const COUNT = 300_000;

interface Cache {
  get(key: unknown): unknown;
  set(key: unknown, value: unknown): unknown;
}

/** The ids asked for. The chance of each is about inverse to its rank, as in Zipf's law. */
const random = seededRandom(1);
const IDS = range(COUNT).map(() => Math.floor(KEYS ** random()) - 1);

/** The hits of any exact LRU cache, counted with a `Set` in order of use. */
function countHits(): number {
  const held = new Set<number>();
  const oldest = held.values();
  return IDS.filter((id) => {
    const hit = held.delete(id);
    held.add(id);
    if (held.size > MAX_SIZE) held.delete(oldest.next().value!);
    return hit;
  }).length;
}

/** Caches that stay alive, as in an application. */
const inUse: unknown[] = [];

/** Gets each key, and sets it on a miss. */
function lookUp(create: (max: number) => Cache, keyOf: (id: number) => string) {
  for (let i = 0; i < 500; i++) {
    const cache = inUse[i] = create(4);
    for (const item of OTHER_ITEMS) {
      cache.set(item, cache.get(item) ?? item);
      cache.get(item);
    }
  }
  return () => {
    const cache = create(MAX_SIZE);
    let hits = 0;
    for (let i = 0; i < COUNT; i++) {
      const id = IDS[i]!;
      const key = keyOf(id);
      if (cache.get(key) === id) hits++;
      else cache.set(key, id);
    }
    return hits;
  };
}

/** Keys that the program holds, whose hashes the engine remembers. */
function held(toKey: (id: number) => string): () => (id: number) => string {
  return () => {
    const keys: string[] = JSON.parse(JSON.stringify(range(KEYS).map(toKey)));
    return (id) => keys[id]!;
  };
}

const short = (id: number) => `user:${id}`;
const url = (id: number) => `https://example.com/api/v2/users/${id}/profile`;

const ROWS: [name: string, keys: () => (id: number) => string, ttl?: number][] =
  [
    ["short strings", held(short)],
    ["short strings made for each call", () => short],
    ["URLs", held(url)],
    ["URLs made for each call", () => url],
    ["short strings, with a ttl", held(short), 60_000],
  ];

const expected = countHits();

for (const [name, keys, ttl] of ROWS) {
  const toad = (type: "LruMap" | "LruObject"): Contender => async () => {
    const Lru = (await import("toad-cache"))[type];
    return lookUp((max) => new Lru(max, ttl), keys());
  };
  const mnemonist: Contender = async () => {
    const { LRUMapWithDelete } = await import("mnemonist");
    return lookUp((max) => new LRUMapWithDelete(max), keys());
  };
  compare({
    name: `LruCache: get or set, 10,000 of 100,000 skewed ${name}`,
    operations: COUNT,
    expected,
    runtimes: name === "short strings"
      ? ["deno", "node", "bun"]
      : ["deno", "bun"],
    ours: () =>
      lookUp((maxSize) => new LruCache(null, { maxSize, ttl }), keys()),
    peers: {
      "lru-cache": async () => {
        const { LRUCache } = await import("lru-cache");
        return lookUp((max) => new LRUCache({ max, ttl }), keys());
      },
      // It has no lifetimes.
      ...ttl ? {} : { mnemonist },
      "toad-cache LruMap": toad("LruMap"),
      "toad-cache LruObject": toad("LruObject"),
    },
  });
}
