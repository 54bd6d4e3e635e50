// The work that `scaling.ts` times. To add a row, add an entry to `ROWS`.
import { Mutex } from "../../atomic/mod.ts";
import { Deque } from "../../deque/mod.ts";
import { CsvTable } from "../../extras/csv/mod.ts";
import { LruCache, OrderedMap } from "../../map/mod.ts";
import { TaskPool } from "../../pool/mod.ts";
import { BlockingQueue, PriorityQueue } from "../../queue/mod.ts";
import { RingBuffer } from "../../ring/mod.ts";
import { HashSet } from "../../set/mod.ts";
import { BTreeMap, Heap } from "../../tree/mod.ts";
import { range, seededRandom, shuffled } from "../../_testing/seeded.ts";

interface Result {
  operations: number;
  /** Whether the work gave what it should. */
  correct: boolean;
}

/** One timed run. Calling `restart` leaves what came before it untimed. */
type Run = (restart: () => void) => Result | Promise<Result>;

export interface Row {
  /** Unique. */
  name: string;
  /** The documented cost of one operation. */
  complexity: string;
  /** The smaller of the two sizes. */
  size: number;
  /** Untimed, and called once. */
  setUp(size: number): Run;
}

const timestamp = (index: number) => Date.UTC(2026, 0) + index * 250;
const mixed = (size: number) => shuffled(range(size), 1);

/** How many of the indices below `size` pass. */
function count(size: number, passes: (index: number) => boolean): number {
  let passed = 0;
  for (let i = 0; i < size; i++) if (passes(i)) passed++;
  return passed;
}

/** Puts `size` things in, then takes each through every one of `steps`, which say whether they got it right. */
function phases<C>(
  size: number,
  create: () => C,
  put: (collection: C, index: number) => unknown,
  ...steps: ((collection: C, index: number) => boolean)[]
): Run {
  return () => {
    const collection = create();
    for (let i = 0; i < size; i++) put(collection, i);
    return {
      operations: size * (1 + steps.length),
      correct: steps.every((step) =>
        count(size, (i) => step(collection, i)) === size
      ),
    };
  };
}

function treeChanges<K>(
  toKey: (index: number) => K,
  compare?: (a: K, b: K) => number,
): Row["setUp"] {
  return (size) => {
    const keys = mixed(size).map(toKey);
    return phases(
      size,
      () => new BTreeMap<K, number>(null, compare && { compare }),
      (map, i) => map.set(keys[i]!, i),
      (map, i) => map.get(keys[i]!) === i,
      (map, i) => map.delete(keys[i]!),
    );
  };
}

function setAndGet(
  create: () => Map<number, number> | OrderedMap<number, number>,
): Row["setUp"] {
  return (size) => {
    const keys = mixed(size);
    return phases(
      size,
      create,
      (map, i) => map.set(keys[i]!, i),
      (map, i) => map.get(i) !== undefined,
    );
  };
}

/**
 * Lines up `size` waiters, then lets them through. `start` gives the call that
 * waits, which must resolve with its index, and what lets them through.
 */
function serving(
  noun: string,
  start: (
    size: number,
  ) => { wait(index: number): Promise<number>; release(): void },
): Row {
  return {
    name: `${noun}: line up and serve n waiters`,
    complexity: "O(1)",
    size: 100_000,
    setUp: (size) => async () => {
      const { wait, release } = start(size);
      const waiters = range(size).map(wait);
      release();
      let served = 0;
      for (let i = 0; i < size; i++) if (await waiters[i] === i) served++;
      return { operations: size, correct: served === size };
    },
  };
}

export const ROWS: Row[] = [
  {
    name: "BTreeMap: set, get and delete n shuffled timestamps",
    complexity: "O(log n)",
    size: 300_000,
    setUp: treeChanges(timestamp),
  },
  {
    name: "BTreeMap: set, get and delete n shuffled strings",
    complexity: "O(log n)",
    size: 100_000,
    // Parsed, so that they are flat in memory as strings read from outside are.
    setUp: treeChanges((index) =>
      JSON.parse(`"user:${String(index).padStart(10, "0")}"`)
    ),
  },
  {
    name: "BTreeMap: set, get and delete n records, with a comparator",
    complexity: "O(log n)",
    size: 100_000,
    setUp: treeChanges(
      (id) => ({ score: id >> 2, id }),
      (a, b) => a.score - b.score || a.id - b.id,
    ),
  },
  {
    name: "BTreeMap: scan ranges of 1,000 among n timestamps",
    complexity: "O(1) an entry",
    size: 300_000,
    setUp(size) {
      const [scans, span] = [2000, 1000];
      const map = new BTreeMap<number, number>();
      for (const i of mixed(size)) map.set(timestamp(i), i);
      const random = seededRandom(2);
      const starts = range(scans).map(() =>
        Math.floor(random() * (size - span))
      );
      return () => {
        let inOrder = 0;
        for (let i of starts) {
          const bounds = { gte: timestamp(i), lt: timestamp(i + span) };
          for (const entry of map.range(bounds)) {
            if (entry[1] === i++) inOrder++;
          }
        }
        return { operations: scans * span, correct: inOrder === scans * span };
      };
    },
  },
  {
    name: "BTreeMap: load n sorted timestamps",
    complexity: "O(1) an entry",
    size: 300_000,
    setUp(size) {
      const entries = range(size).map((i) => [timestamp(i), i] as const);
      return () => ({
        operations: size,
        correct: new BTreeMap(entries).last()?.[1] === size - 1,
      });
    },
  },
  {
    name: "Heap: push n objects, then pop them",
    complexity: "O(log n)",
    size: 200_000,
    setUp(size) {
      const tasks = mixed(size).map((due) => ({ due }));
      const compare = (a: { due: number }, b: { due: number }) => a.due - b.due;
      return phases(
        size,
        () => new Heap(null, { compare }),
        (heap, i) => heap.push(tasks[i]!),
        (heap, i) => heap.pop()!.due === i,
      );
    },
  },
  {
    name: "PriorityQueue: push n fractional priorities, then pop them",
    complexity: "O(log n)",
    size: 200_000,
    setUp(size) {
      const items = mixed(size);
      return phases(
        size,
        () => new PriorityQueue<number>(),
        (queue, i) => queue.push(items[i]!, items[i]! / size),
        (queue, i) => queue.pop() === i,
      );
    },
  },
  {
    name: "Deque: fill with n, then drain",
    complexity: "O(1)",
    size: 1_000_000,
    setUp: (size) =>
      phases(
        size,
        () => new Deque<number>(),
        (deque, i) => deque.pushBack(i),
        (deque, i) => deque.popFront() === i,
      ),
  },
  {
    name: "RingBuffer: overwrite a ring of n",
    complexity: "O(1)",
    size: 1000,
    setUp: (size) => () => {
      const operations = 5_000_000;
      const ring = new RingBuffer<number>(size);
      for (let i = 0; i < operations; i++) ring.pushBack(i);
      return { operations, correct: ring.peekFront() === operations - size };
    },
  },
  {
    name: "HashSet: add and has, n integers",
    complexity: "O(1)",
    size: 200_000,
    setUp(size) {
      const items = mixed(size);
      return phases(
        size,
        () => new HashSet<number>(),
        (set, i) => set.add(items[i]!),
        (set, i) => set.has(i),
      );
    },
  },
  {
    name: "OrderedMap: set and get, n integers",
    complexity: "O(1)",
    size: 200_000,
    setUp: setAndGet(() => new OrderedMap()),
  },
  {
    // Shows how much of the growth above is the machine's caches running out.
    name: "Native Map, for scale: set and get, n integers",
    complexity: "O(1)",
    size: 200_000,
    setUp: setAndGet(() => new Map()),
  },
  {
    name: "LruCache: set 2n strings in a cache of n",
    complexity: "O(1)",
    size: 100_000,
    setUp(size) {
      const keys = mixed(2 * size).map((id) => `user:${id}`);
      return () => {
        const cache = new LruCache<string, number>(null, { maxSize: size });
        keys.forEach((key, i) => cache.set(key, i));
        return {
          operations: 2 * size,
          correct: cache.stats.evictions === size,
        };
      };
    },
  },
  {
    name: "CsvTable: load n rows, then get each by id",
    complexity: "O(1) a row",
    size: 100_000,
    setUp(size) {
      const ids = range(size).map((index) => `row${index}`);
      const lines = ids.map((id, index) => `${id},"O'Neil, ${index}",${index}`);
      const text = `id,name,count\n${lines.join("\n")}`;
      return () => {
        const table = CsvTable.parse(text);
        const correct = ids.every((id, index) =>
          table.value(id, "count") === `${index}`
        );
        return { operations: size, correct };
      };
    },
  },
  {
    name: "BlockingQueue: cancel n waiters in random order",
    complexity: "O(1)",
    size: 20_000,
    setUp(size) {
      const order = mixed(size);
      // Made once: without it each abort builds an error, which takes longer than the rest.
      const reason = new Error("Cancelled");
      return async (restart) => {
        const queue = new BlockingQueue();
        const controllers = order.map(() => new AbortController());
        const takers = controllers.map(({ signal }) =>
          queue.take({ signal }).catch((error) => error)
        );
        restart();
        for (const i of order) controllers[i]!.abort(reason);
        let cancelled = 0;
        for (const taker of takers) if (await taker === reason) cancelled++;
        return {
          operations: size,
          correct: cancelled === size && queue.waitingTakers === 0,
        };
      };
    },
  },
  serving("BlockingQueue", (size) => {
    const queue = new BlockingQueue<number>();
    return {
      wait: () => queue.take(),
      release: () => count(size, (i) => queue.tryPut(i)),
    };
  }),
  serving("Mutex", () => {
    const mutex = new Mutex();
    const lock = mutex.tryLock()!;
    let turn = 0;
    return {
      wait: () => mutex.run(() => turn++),
      release: () => lock.release(),
    };
  }),
  serving("TaskPool", () => {
    const pool = new TaskPool({ concurrency: 1 });
    const gate = Promise.withResolvers<void>();
    pool.run(() => gate.promise);
    let turn = 0;
    return { wait: () => pool.run(() => turn++), release: gate.resolve };
  }),
];
