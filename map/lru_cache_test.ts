import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { checkModel, smallItem, stepsOf } from "../_testing/model.ts";
import { range, seededRandom } from "../_testing/seeded.ts";
import { FakeClock, SEED } from "../_testing/testing.ts";
import { LruCache, type LruCacheOptions } from "./lru_cache.ts";

type Options = LruCacheOptions<unknown, number>;

interface Entry {
  key: unknown;
  value: number;
  deadline: number;
}

/** A cache as a list, least recently used first. A value is its own weight. */
class Model {
  entries: Entry[] = [];
  readonly stats = { hits: 0, misses: 0, evictions: 0 };
  readonly evicted: unknown[] = [];
  readonly options: Options;

  constructor(options: Options) {
    this.options = options;
  }

  get weight(): number {
    if (!this.options.weigh) return 0;
    return this.entries.reduce((sum, { value }) => sum + value, 0);
  }

  get fresh(): Entry[] {
    return this.entries.filter((entry) => entry.deadline > performance.now());
  }

  peek(key: unknown): Entry | undefined {
    return this.fresh.find((entry) => Object.is(entry.key, key));
  }

  /** Removes the entry of `key`, and gives it if it was fresh. */
  take(key: unknown): Entry | undefined {
    const fresh = this.peek(key);
    const entry = this.entries.find((entry) => Object.is(entry.key, key));
    if (entry && !fresh) this.evict(entry);
    this.entries = this.entries.filter((other) => other !== entry);
    return fresh;
  }

  get(key: unknown): number | undefined {
    const entry = this.take(key);
    if (entry) this.entries.push(entry);
    this.stats[entry ? "hits" : "misses"]++;
    return entry?.value;
  }

  set(key: unknown, value: number, ttl = this.options.ttl ?? Infinity): number {
    const { maxSize, maxWeight = Infinity } = this.options;
    this.take(key);
    this.entries.push({ key, value, deadline: performance.now() + ttl });
    while (this.entries.length > maxSize || this.weight > maxWeight) {
      this.evict(this.entries[0]!);
    }
    return value;
  }

  prune(): number {
    const { fresh } = this;
    const expired = this.entries.filter((entry) => !fresh.includes(entry));
    expired.forEach((entry) => this.evict(entry));
    return expired.length;
  }

  evict(entry: Entry): void {
    const reason = entry.deadline > performance.now() ? "capacity" : "expired";
    this.evicted.push([entry.value, entry.key, reason]);
    this.stats.evictions++;
    this.entries.splice(this.entries.indexOf(entry), 1);
  }
}

interface Real {
  cache: LruCache<unknown, number>;
  evicted: unknown[];
}

function create(options: Options): [Real, Model] {
  const evicted: unknown[] = [];
  const cache = new LruCache(null, {
    ...options,
    onEvict: (...eviction) => evicted.push(eviction),
  });
  return [{ cache, evicted }, new Model(options)];
}

function assertAgree({ cache, evicted }: Real, model: Model): void {
  assertEquals(
    [cache.toArray(), cache.size, cache.weight, cache.stats, evicted.splice(0)],
    [
      model.fresh.map(({ key, value }) => [key, value]),
      model.entries.length,
      model.weight,
      model.stats,
      model.evicted.splice(0),
    ],
  );
}

const weigh = (value: number) => value;

for (
  const options of [
    { maxSize: 1 },
    { maxSize: 4, ttl: 5 },
    { maxSize: 5, maxWeight: 12, weigh },
    { maxSize: Infinity, ttl: 8, maxWeight: 20, weigh },
  ]
) {
  Deno.test(`LruCache behaves as a list in order of use, with ${Object.keys(options).join(", ")}`, () => {
    using clock = new FakeClock();
    const step = stepsOf<Real, Model>();
    const small = fc.nat(9);
    const set = step(
      "set",
      [smallItem, small, fc.constantFrom(undefined, undefined, 0, 3, Infinity)],
      ({ cache }, m, k, v, ttl) => {
        m.set(k, v, ttl);
        return [cache.set(k, v, { ttl }) === cache, true];
      },
    );
    checkModel(
      () => create(options),
      [
        set,
        set,
        set,
        step("get", [smallItem], (r, m, k) => [r.cache.get(k), m.get(k)]),
        step("peek", [smallItem], ({ cache }, m, k) => [
          [cache.has(k), cache.peek(k)],
          [!!m.peek(k), m.peek(k)?.value],
        ]),
        step("getOrInsert", [smallItem, small], ({ cache }, m, k, v) => [
          cache.getOrInsert(k, v),
          m.get(k) ?? m.set(k, v),
        ]),
        step(
          "delete",
          [smallItem],
          (r, m, k) => [r.cache.delete(k), !!m.take(k)],
        ),
        step("prune", [], (r, m) => [r.cache.prune(), m.prune()]),
        step("tick", [fc.nat(4)], (_r, _m, ms) => [clock.tick(ms), undefined]),
      ],
      assertAgree,
      60,
    );
    assertEquals(clock.pending, 0);
  });
}

Deno.test("LruCache keeps lifetimes and weights with their entries as it grows and shrinks", () => {
  using clock = new FakeClock();
  const random = seededRandom(SEED);
  const below = (limit: number) => Math.floor(random() * limit);
  const [real, model] = create({ maxSize: 150, maxWeight: 700, weigh });
  const { cache } = real;
  for (let round = 0; round < 12; round++) {
    for (let i = 0; i < 250; i++) {
      const key = "k".repeat(below(2) * 20) + below(200);
      const ttl = below(12) === 0 ? 25 : 1 + below(9);
      cache.set(key, model.set(key, below(10), ttl), { ttl });
    }
    assertAgree(real, model);
    clock.tick(10);
    assertEquals(cache.prune(), model.prune());
    assertAgree(real, model);
    if (round % 5 < 4) continue;
    cache.clear();
    model.entries = [];
  }
});

Deno.test("LruCache can stand in for a Map", () => {
  const map: Map<string, number> = new LruCache([["a", 1]], { maxSize: 2 });
  assertEquals(map.getOrInsertComputed("bb", (key) => key.length), 2);
  assertEquals([String(map), [...map.values()]], ["[object LruCache]", [1, 2]]);
});

Deno.test("LruCache refuses bad options", () => {
  const refusals: [unknown, typeof TypeError, string][] = [
    [undefined, TypeError, "options must be an object"],
    [[], TypeError, "options must be an object"],
    [100, TypeError, "options must be an object"],
    [{}, TypeError, "maxSize must be a positive integer or Infinity"],
    [{ maxSize: 0 }, RangeError, "maxSize must be"],
    [{ maxSize: 1.5 }, RangeError, "maxSize must be"],
    [{ maxSize: 1, ttl: -1 }, RangeError, "ttl must be"],
    [{ maxSize: 1, ttl: NaN }, RangeError, "ttl must be"],
    [{ maxSize: 1, ttl: "5" }, TypeError, "ttl must be"],
    [{ maxSize: 1, maxWeight: 0, weigh }, RangeError, "maxWeight must be"],
    [{ maxSize: 1, maxWeight: "5", weigh }, TypeError, "maxWeight must be"],
    [{ maxSize: 1, maxWeight: 5 }, TypeError, "weigh must be a function"],
    [{ maxSize: 1, weigh: 5 }, TypeError, "weigh must be a function"],
    [{ maxSize: 1, onEvict: 5 }, TypeError, "onEvict must be a function"],
  ];
  for (const [options, type, message] of refusals) {
    assertThrows(
      () => new LruCache(null, options as never),
      type,
      `Cannot create cache: ${message}`,
    );
  }
  assertThrows(
    () => Reflect.construct(LruCache, [{ maxSize: 1 }]),
    TypeError,
    "entries must be iterable",
  );
});

Deno.test("LruCache refuses a bad entry, and changes nothing", async () => {
  const cache = new LruCache([["a", 1], ["b", 2]], {
    maxSize: 2,
    maxWeight: 5,
    weigh,
  });
  for (const weight of [6, -1, NaN]) {
    assertThrows(() => cache.set("a", weight), RangeError, "from 0 to 5");
  }
  assertThrows(() => cache.set("a", "1" as never), TypeError, "its weight");
  assertThrows(() => cache.set("a", 1, { ttl: -1 }), RangeError, "ttl must");
  assertThrows(() => cache.set("a", 1, 60 as never), TypeError, "options must");
  assertThrows(
    () => cache.getOrInsertComputed("a", 1 as never),
    TypeError,
    "compute must be a function",
  );
  await assertRejects(() => cache.getOrLoad("a", 1 as never), TypeError);
  await assertRejects(
    () => cache.getOrLoad("a", () => 1, { ttl: NaN }),
    RangeError,
  );
  await assertRejects(() => cache.getOrLoad("c", () => -1), RangeError);
  assertEquals([cache.toArray(), cache.weight], [[["a", 1], ["b", 2]], 3]);
});

Deno.test("LruCache keeps an entry that fits alone, whatever the rounding of earlier weights", () => {
  const cache = new LruCache(null, { maxSize: 9, maxWeight: 0.7, weigh });
  for (const weight of [0.1, 0.2, 0.3, 0.7]) cache.set(weight, weight);
  assertEquals([cache.toArray(), cache.weight], [[[0.7, 0.7]], 0.7]);
});

Deno.test("LruCache is within its bounds when onEvict runs, and logs what that throws", () => {
  using restore = new DisposableStack();
  const { error } = console;
  restore.defer(() => void (console.error = error));
  const logged: unknown[] = [];
  console.error = (thrown) => logged.push(thrown);
  const cache: LruCache<string, number> = new LruCache(null, {
    maxSize: 3,
    maxWeight: 3,
    weigh,
    onEvict(_, key) {
      if (key === "a") cache.set("again", 1);
      throw `${key} at ${cache.weight}`;
    },
  });
  cache.set("a", 1).set("b", 1).set("c", 1).set("d", 2);
  assertEquals(logged, ["c at 3", "a at 3", "b at 3"]);
  assertEquals([...cache.keys()], ["d", "again"]);
});

Deno.test("LruCache iteration visits each key once while the keys are used", () => {
  const cache = new LruCache(range(3).map((key) => [key, key]), { maxSize: 3 });
  const seen = Array.from(cache, (entry) => {
    cache.set(2, 9).get(entry[0]);
    return entry;
  });
  assertEquals(seen, [[0, 0], [1, 1], [2, 9]]);
});

Deno.test("LruCache.clone() keeps the options, and the time that each entry has left", () => {
  using clock = new FakeClock();
  const cache = new LruCache([["a", 1]], { maxSize: 2, ttl: 10, weigh });
  clock.tick(6);
  const copy = cache.set("b", 2).clone();
  assertEquals([copy.weight, copy.maxSize], [3, 2]);
  clock.tick(4);
  assertEquals(copy.set("c", 3).toArray(), [["b", 2], ["c", 3]]);
  clock.tick(10);
  assertEquals(copy.prune(), 2);
});

Deno.test("LruCache.getOrLoad() counts a lifetime from the value's arrival, and then loads again", async () => {
  using clock = new FakeClock();
  const [{ cache, evicted }] = create({ maxSize: 2, ttl: 10 });
  const slow = () => (clock.tick(50), clock.now);
  assertEquals(await cache.getOrLoad("a", slow), 50);
  clock.tick(9);
  assertEquals(await cache.getOrLoad("a", slow), 50);
  clock.tick(1);
  assertEquals(await cache.getOrLoad("a", slow, { ttl: 99 }), 110);
  clock.tick(98);
  assertEquals([cache.peek("a"), evicted], [110, [[50, "a", "expired"]]]);
  assertEquals(cache.stats, { hits: 1, misses: 2, evictions: 1 });
});

Deno.test("LruCache.getOrLoad() hands over a value that is too heavy to store", async () => {
  const cache = new LruCache([["a", 1]], { maxSize: 2, maxWeight: 5, weigh });
  assertEquals(await cache.getOrLoad("b", () => 6), 6);
  assertEquals(cache.toArray(), [["a", 1]]);
});

Deno.test("LruCache.getOrLoad() loads each key once under a stampede of HTTP clients", async () => {
  const [clients, keys] = [60, 3];
  const cache = new LruCache<string, string>(null, { maxSize: keys });
  const allWaiting = Promise.withResolvers<void>();
  let loads = 0;
  await using server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    async ({ url }) => {
      const value = cache.getOrLoad(new URL(url).pathname, async (path) => {
        loads++;
        await allWaiting.promise;
        return path;
      });
      if (cache.stats.misses === clients) allWaiting.resolve();
      return new Response(await value);
    },
  );
  const paths = range(clients).map((client) => `/${client % keys}`);
  const get = async (path: string) =>
    (await fetch(`http://127.0.0.1:${server.addr.port}${path}`)).text();
  for (const hits of [0, clients]) {
    assertEquals(await Promise.all(paths.map(get)), paths);
    assertEquals([loads, cache.stats.hits], [keys, hits]);
  }
  assert(paths.every((path) => cache.has(path)));
});
