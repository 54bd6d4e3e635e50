// Structures that stay alive for a whole soak, each with a way to make calls wait and then serve them.

import {
  Atomic,
  KeyedMutex,
  type Lock,
  Mutex,
  RwLock,
  Semaphore,
  SharedInt32,
  SharedMutex,
  type WaitOptions,
} from "../../atomic/mod.ts";
import { Batcher } from "../../batch/mod.ts";
import { BlockingDeque } from "../../deque/mod.ts";
import { SyncMap } from "../../map/mod.ts";
import {
  Future,
  KeyedRateLimiter,
  RateLimiter,
  ResourcePool,
  TaskGroup,
  TaskPool,
  WorkerPool,
} from "../../pool/mod.ts";
import {
  BlockingQueue,
  select,
  SharedQueue,
  stringCodec,
} from "../../queue/mod.ts";
import { SharedRing } from "../../ring/mod.ts";
import { Turnstile } from "../waiting/case.ts";
import { LocalWorker } from "../../pool/_worker/local_testing.ts";

/** How many calls wait together. */
export const ROUND = 250;

export interface Workload {
  /** Makes the calls that follow wait, and gives the function that serves a round of them. */
  block(): (() => unknown) | Promise<() => unknown>;
  call(wait: WaitOptions): Promise<unknown>;
}

const noop = () => {};
const release = (lock: Lock) => lock.release();

/** Calls wait behind a lock. */
function behind(hold: () => Promise<Lock>, call: Workload["call"]): Workload {
  return { block: () => hold().then((lock) => () => lock.release()), call };
}

/** Calls wait behind a task that `start` begins. */
function behindTask(
  start: (task: () => Promise<void>) => unknown,
  call: Workload["call"],
): Workload {
  function block() {
    const gate = new Turnstile();
    start(() => gate.pass());
    return () => gate.open();
  }
  return { block, call };
}

/** Calls wait until `serveOne` is called for each. */
function fed(serveOne: () => unknown, call: Workload["call"]): Workload {
  let waiting = 0;
  const ended = () => void waiting--;
  return {
    block: () => () => {
      for (let left = waiting; left > 0; left--) serveOne();
    },
    call: (wait) => (waiting++, call(wait).finally(ended)),
  };
}

export const workloads: Record<string, () => Workload> = {
  "Mutex.lock"() {
    const mutex = new Mutex();
    return behind(() => mutex.lock(), (wait) => mutex.lock(wait).then(release));
  },
  "KeyedMutex.run, with a new key each round"() {
    const mutex = new KeyedMutex<number>();
    let key = 0;
    return behind(
      () => mutex.lock(++key),
      (wait) => mutex.run(key, noop, wait),
    );
  },
  "RwLock.runRead"() {
    const lock = new RwLock();
    return behind(() => lock.write(), (wait) => lock.runRead(noop, wait));
  },
  "Semaphore.run"() {
    const semaphore = new Semaphore(4);
    return behind(
      () => semaphore.acquire({ permits: 4 }),
      (wait) => semaphore.run(noop, wait),
    );
  },
  "Atomic.waitFor"() {
    const ready = new Atomic(false);
    return {
      block: () => (ready.store(false), () => ready.store(true)),
      call: (wait) => ready.waitFor(Boolean, wait),
    };
  },
  "Atomic.updateAsync"() {
    const count = new Atomic(0);
    return behindTask(
      (task) => count.updateAsync(() => task().then(() => 0)),
      (wait) => count.updateAsync((n) => n + 1, wait),
    );
  },
  "SyncMap.getOrLoad"() {
    const map = new SyncMap<number, void>();
    let key = 0;
    let load: () => Promise<void>;
    return behindTask(
      (task) => (map.clear(), load = task),
      (wait) => map.getOrLoad(key++ >> 1, load, wait),
    );
  },
  "BlockingQueue.take"() {
    const queue = new BlockingQueue();
    return fed(() => queue.tryPut({}), (wait) => queue.take(wait));
  },
  "BlockingQueue.takeBatch"() {
    const queue = new BlockingQueue();
    return fed(
      () => queue.putAll([{}, {}]),
      (wait) => queue.takeBatch(2, { ...wait, min: 2 }),
    );
  },
  "BlockingDeque.putBack"() {
    const deque = new BlockingDeque({ capacity: 0 });
    return fed(() => deque.tryTakeFront(), (wait) => deque.putBack({}, wait));
  },
  "select, with one queue for ever idle"() {
    const [busy, idle] = [new BlockingQueue(), new BlockingQueue()];
    return fed(() => busy.tryPut({}), (wait) => select([idle, busy], wait));
  },
  "Batcher.add"() {
    const batcher = new Batcher(noop, { maxSize: Infinity, maxWait: Infinity });
    return {
      block: () => () => batcher.flush(),
      call: (wait) => batcher.add({}, wait),
    };
  },
  "ResourcePool.use"() {
    const pool = new ResourcePool({ create: () => ({}), max: 1 });
    return behind(() => pool.acquire(), (wait) => pool.use(noop, wait));
  },
  "TaskPool.run"() {
    const pool = new TaskPool({ concurrency: 1, capacity: ROUND / 2 });
    return behindTask((task) => pool.run(task), (wait) => pool.run(noop, wait));
  },
  "RateLimiter.acquire"() {
    const limiter = new RateLimiter({ limit: ROUND / 2, interval: 0.1 });
    return { block: () => noop, call: (wait) => limiter.acquire(wait) };
  },
  "KeyedRateLimiter.run, with a new key each round"() {
    const limiter = new KeyedRateLimiter({ limit: ROUND / 2, interval: 0.1 });
    let key = 0;
    return {
      block: () => (key++, noop),
      call: (wait) => limiter.run(`${key}`, noop, wait),
    };
  },
  "WorkerPool.run"() {
    const api = { noop, hold: () => Promise.resolve() };
    const pool = new WorkerPool<typeof api>({
      spawn: () => new LocalWorker(api),
      size: 1,
    });
    return behindTask(
      (task) => (api.hold = task, pool.run("hold", [])),
      (wait) => pool.run("noop", [], wait),
    );
  },
  "Future.get"() {
    let future: Future<void>;
    return behindTask(
      (task) => future = new Future(task),
      (wait) => future.get(wait),
    );
  },
  "TaskGroup.wait"() {
    const group = new TaskGroup();
    return behindTask(
      (task) => group.add(task),
      (wait) => (group.add(noop), group.wait(wait)),
    );
  },
  "SharedMutex.lock"() {
    const mutex = SharedMutex.create();
    return behind(() => mutex.lock(), (wait) => mutex.lock(wait).then(release));
  },
  "SharedInt32.waitFor"() {
    const ready = SharedInt32.create();
    return {
      block: () => (ready.store(0), () => ready.store(1)),
      call: (wait) => ready.waitFor(Boolean, wait),
    };
  },
  "SharedQueue.take"() {
    const queue = SharedQueue.create({
      capacity: ROUND,
      maxMessageBytes: 1,
      codec: stringCodec,
    });
    return fed(() => queue.tryPut("x"), (wait) => queue.take(wait));
  },
  "SharedRing.read"() {
    const ring = SharedRing.create(Uint8Array, ROUND);
    const byte = new Uint8Array(1);
    return fed(() => ring.tryWrite(byte), (wait) => ring.read(byte, wait));
  },
};

/** The usual hand-written wait, which leaks: the soak must notice. */
export function leakyWorkload(): Workload {
  const aborted = new Promise(noop);
  let work: Promise<void>;
  return behindTask(
    (task) => work = task(),
    () => Promise.race([work, aborted]),
  );
}
