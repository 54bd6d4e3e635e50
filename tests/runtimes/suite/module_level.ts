// Everything here is made while the module loads, when workerd forbids timers,
// randomness and AbortControllers, and is first used inside a request.

import * as std from "@millrace/std";
import { CsvTable } from "@millrace/std/extras/csv";
import { entityType } from "@millrace/std/extras/id";
import { Timer } from "@millrace/std/extras/time";
import { type Case, equal } from "./case.ts";

const ring = new std.RingBuffer(1, { items: [1] });
const blocks = new std.BlockQueue<number>({ blockSize: 2 });
blocks.push(1);
const collections = [
  ring,
  blocks,
  new std.Deque([1]),
  new std.Stack([1]),
  new std.UniqueStack([1]),
  new std.LinkedList([1]),
  new std.Queue([1]),
  new std.PriorityQueue([[1, 0]]),
  new std.Heap([1]),
  new std.BinarySearchTree([1]),
  new std.BTreeSet([1]),
  new std.HashSet([1]),
  new std.Orderer(() => {}, { items: [1] }),
  new std.BTreeMap([[1, 1]]),
  new std.OrderedMap([[1, 1]]),
  new std.OrderedPairs([[1, 1]]),
  new std.EntityMap([{ id: 1, name: "one" }]),
  CsvTable.parse("id\n1\n"),
];

const queue = new std.BlockingQueue<number>();
queue.tryPut(1);
const deque = new std.BlockingDeque<number>();
deque.tryPutBack(2);
const atomic = new std.Atomic(2);
const mutex = new std.Mutex();
const keyedMutex = new std.KeyedMutex();
const keyedLimiter = new std.KeyedRateLimiter({ limit: 1, interval: 1 });
const rwLock = new std.RwLock();
const semaphore = new std.Semaphore(1);
const cache = new std.SyncMap<number, number>();
const objects = new std.ObjectPool({ create: () => 8 });
const resources = new std.ResourcePool({
  create: () => 9,
  max: 1,
  idleTimeout: 3_600_000,
});
const rateLimiter = new std.RateLimiter({ limit: 1, interval: 1 });
const tasks = new std.TaskPool({ concurrency: 1, rateLimiter });
const group = new std.TaskGroup({ failFast: true });
const future = new std.Future(() => 12);
const batcher = new std.Batcher((items: number[]) => items, { maxWait: 1 });
const codec = std.jsonCodec<number>();
const workers = new std.WorkerPool({ spawn: () => new Worker(""), size: 1 });
const users = entityType("USER");
const timer = new Timer();

const shared = typeof SharedArrayBuffer === "undefined" ? undefined : {
  number: std.SharedInt32.create(1),
  mutex: std.SharedMutex.create(),
  ring: std.SharedRing.create(Uint8Array, 3),
  queue: std.SharedQueue.create({ capacity: 1, maxMessageBytes: 8, codec }),
};

export const moduleLevelCases: Case[] = [{
  name: "collections made at module level hold their items",
  run() {
    for (const collection of collections) equal([...collection].length, 1);
  },
}, {
  // The pool is left open, so a process that then exits shows that its timer holds nothing.
  name: "waiting structures made at module level work later",
  async run() {
    const wait = { signal: new AbortController().signal, timeout: 5000 };
    equal(
      await Promise.all([
        queue.take(wait),
        deque.takeFront(wait),
        atomic.updateAsync((value) => value + 1, wait),
        mutex.run(() => 4, wait),
        rwLock.runWrite(() => 5, wait),
        semaphore.run(() => 6, wait),
        cache.getOrLoad(7, (key) => key, wait),
        objects.get(),
        resources.use((resource) => resource, wait),
        tasks.run(() => 10, wait),
        group.add(() => 11),
        future.get(wait),
        batcher.add(13, wait),
        codec.decode(codec.encode(14)),
        keyedMutex.run("key", () => 15, wait),
        keyedLimiter.run("key", () => 16, wait),
      ]),
      [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16],
    );
    await workers.close();
    equal([users.is(users.newId()), timer.hasElapsed(0)], [true, true]);
  },
}, {
  name: "shared structures made at module level work later",
  needs: ["shared memory"],
  async run() {
    const { number, mutex, ring, queue } = shared!;
    await queue.put(4);
    equal([
      number.load(),
      await mutex.run(() => 2),
      ring.tryWrite(new Uint8Array(5)),
      await queue.take(),
    ], [1, 2, 3, 4]);
  },
}];
