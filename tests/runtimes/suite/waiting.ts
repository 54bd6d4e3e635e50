import {
  Atomic,
  KeyedMutex,
  Mutex,
  RwLock,
  Semaphore,
} from "@millrace/std/atomic";
import { Batcher, batches } from "@millrace/std/batch";
import { BlockingDeque } from "@millrace/std/deque";
import { SyncMap } from "@millrace/std/map";
import {
  Future,
  KeyedRateLimiter,
  ObjectPool,
  RateLimiter,
  ResourcePool,
  TaskGroup,
  TaskPool,
} from "@millrace/std/pool";
import { BlockingQueue, ClosedError, select } from "@millrace/std/queue";
import {
  type Case,
  collect,
  equal,
  fails,
  range,
  untilAborted,
} from "./case.ts";

export const waitingCases: Case[] = [{
  name: "KeyedMutex and KeyedRateLimiter keep their keys apart",
  async run() {
    const mutex = new KeyedMutex();
    const limiter = new KeyedRateLimiter({ limit: 1, interval: 60_000 });
    const held = await mutex.lock("a");
    const order: unknown[] = [];
    const calls = [..."aab"].map((key) =>
      mutex.run(key, () => order.push([key, limiter.attempt(key).allowed]))
    );
    await calls[2];
    held.release();
    await Promise.all(calls);
    equal([order, mutex.size], [[["b", true], ["a", true], ["a", false]], 0]);
  },
}, {
  name: "TaskPool follows priorities after a pause",
  async run() {
    const pool = new TaskPool({ concurrency: 1 });
    const order: number[] = [];
    pool.pause();
    for (const priority of [1, 0, -1]) {
      pool.run(() => order.push(priority), { priority });
    }
    await pool.close();
    equal(order, [-1, 0, 1]);
  },
}, {
  name:
    "BlockingQueue carries items in order, under backpressure, until closed",
  async run() {
    for (const capacity of [0, 3]) {
      const queue = new BlockingQueue<number>({ capacity });
      const sent = queue.putAll(range(500)).then(() => queue.close());
      equal(await collect(queue), range(500));
      await sent;
      equal(
        await fails(queue.put(0), /^ClosedError/) instanceof ClosedError,
        true,
      );
    }
  },
}, {
  name: "an abort or a timeout ends a wait and loses nothing",
  async run() {
    const queue = new BlockingQueue<number>();
    const controller = new AbortController();
    const { signal } = controller;
    // A delay past 2^31 would ring at once if it reached setTimeout.
    const takes = range(50).map(() =>
      fails(queue.take({ signal, timeout: 2 ** 40 }), /^AbortError/)
    );
    const timeout = await fails(queue.take({ timeout: 5 }), /^TimeoutError/);
    equal(timeout instanceof DOMException, true);
    controller.abort();
    queue.tryPut(1);
    for (const error of await Promise.all(takes)) {
      equal(error === signal.reason, true);
    }
    await fails(queue.take({ signal }), /^AbortError/);
    equal([queue, queue.waitingTakers], [[1], 0]);
  },
}, {
  name:
    "BlockingQueue pipes through the runtime's streams, and reads nothing ahead",
  async run() {
    const [from, to] = range(2).map(() =>
      new BlockingQueue<number>({ capacity: 3 })
    );
    await from!.putAll(range(3));
    const stream = from!.toReadableStream();
    const reader = stream.getReader();
    equal((await reader.read()).value, 0);
    await fails(to!.take({ timeout: 2 }), /^TimeoutError/);
    equal(from, [1, 2]);
    reader.releaseLock();
    from!.close();
    await stream.pipeTo(to!.toWritableStream());
    equal(await collect(to!), [1, 2]);
  },
}, {
  name: "takeBatch, select and BlockingDeque wait for their items",
  async run() {
    const idle = new BlockingQueue<number>();
    const queue = new BlockingQueue<number>();
    const selected = select([idle, queue]);
    const batch = queue.takeBatch(5, { min: 5, maxWait: 2 });
    await queue.putAll([1, 2, 3]);
    equal([await selected, await batch], [{ index: 1, value: 1 }, [2, 3]]);
    const deque = new BlockingDeque<number>({ capacity: 1 });
    const puts = [deque.putBack(1), deque.putFront(2)];
    equal([await deque.takeBack(), await deque.takeBack()], [1, 2]);
    await Promise.all(puts);
  },
}, {
  name: "using releases locks and leases, and closes queues and pools",
  async run() {
    const mutex = new Mutex();
    const objects = new ObjectPool({ create: () => ({}) });
    const queue = new BlockingQueue();
    const pool = new TaskPool({ concurrency: 1 });
    const state = () => [mutex.locked, objects.size, queue.closed, pool.closed];
    {
      using _lock = await mutex.lock();
      using _lease = objects.borrow();
      using _queue = queue;
      await using _pool = pool;
      equal(state(), [true, 0, false, false]);
    }
    equal(state(), [false, 1, true, true]);
  },
}, {
  name: "RwLock and Semaphore serve in order, and Atomic loses no update",
  async run() {
    const lock = new RwLock();
    const order: string[] = [];
    await Promise.all([
      lock.runRead(() => order.push("read")),
      lock.runWrite(() => order.push("write")),
      lock.runRead(() => order.push("late read")),
    ]);
    equal(order, ["read", "write", "late read"]);
    const semaphore = new Semaphore(2);
    using _permit = await semaphore.acquire();
    await fails(semaphore.acquire({ permits: 2, timeout: 1 }), /^TimeoutError/);
    equal(semaphore.available, 1);
    const count = new Atomic(0);
    for (const _ of range(20)) {
      count.updateAsync((value) => Promise.resolve(value + 1));
    }
    equal(await count.waitFor((value) => value === 20), 20);
  },
}, {
  name: "SyncMap shares one load between callers",
  async run() {
    const map = new SyncMap<string, number>();
    let loads = 0;
    const load = () => Promise.resolve(++loads);
    equal(await Promise.all(range(3).map(() => map.getOrLoad("a", load))), [
      1,
      1,
      1,
    ]);
  },
}, {
  name: "ResourcePool reuses a resource, and destroys it once idle",
  async run() {
    const destroyed = new BlockingQueue<number>();
    let made = 0;
    await using pool = new ResourcePool({
      create: () => ++made,
      destroy: (resource) => destroyed.put(resource),
      max: 1,
      idleTimeout: 5,
    });
    equal(await Promise.all(range(3).map(() => pool.use((one) => one))), [
      1,
      1,
      1,
    ]);
    equal(await destroyed.take(), 1);
  },
}, {
  name: "TaskPool maps in order, and tells a task of its timeout",
  async run() {
    await using pool = new TaskPool({ concurrency: 2 });
    equal(await collect(pool.map(range(4), (item) => item * 2)), [0, 2, 4, 6]);
    await fails(pool.run(untilAborted, { timeout: 1 }), /^TimeoutError/);
    await pool.idle();
    equal(pool.running, 0);
  },
}, {
  name: "RateLimiter spaces starts by the runtime's clock",
  async run() {
    const limiter = new RateLimiter({ limit: 2, interval: 10 });
    const start = performance.now();
    await Promise.all(range(5).map(() => limiter.acquire()));
    equal(performance.now() - start >= 20, true);
  },
}, {
  name: "Future cancels, and TaskGroup gathers failures",
  async run() {
    const future = new Future(untilAborted);
    future.cancel();
    await fails(future, /^AbortError/);
    const group = new TaskGroup({ failFast: true });
    group.add(untilAborted);
    group.add(() => Promise.reject(new RangeError("bad")));
    const error = await fails(group.wait(), /^AggregateError/);
    equal((error as AggregateError).errors[0].message, "bad");
  },
}, {
  name: "Batcher and batches send when full, and when time is up",
  async run() {
    const seen: number[][] = [];
    await using batcher = new Batcher((items: number[]) => {
      seen.push([...items]);
      return items.map((item) => item || new RangeError("zero"));
    }, { maxSize: 2, maxWait: 2 });
    const [first, ...rest] = range(3).map((item) => batcher.add(item));
    await fails(first!, /^RangeError: zero/);
    equal([await Promise.all(rest), seen], [[1, 2], [[0, 1], [2]]]);
    equal(await collect(batches(range(3), { maxSize: 2 })), [[0, 1], [2]]);
  },
}];
