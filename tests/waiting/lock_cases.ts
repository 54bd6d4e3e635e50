import { assertEquals } from "@std/assert";
import {
  Atomic,
  KeyedMutex,
  Mutex,
  RwLock,
  Semaphore,
} from "../../atomic/mod.ts";
import {
  type Cases,
  ids,
  lockRig,
  taskRig,
  Tasks,
  withOptions,
} from "./case.ts";

export const lockCases: Cases = {
  "Mutex.lock": {
    serves: "one",
    givesLock: true,
    setUp() {
      const mutex = new Mutex();
      return {
        ...lockRig(
          mutex.tryLock()!,
          (wait) => mutex.lock(wait),
          () => mutex.tryLock(),
        ),
        waiting: () => mutex.waiting,
      };
    },
  },
  "Mutex.run": {
    serves: "all",
    setUp() {
      const mutex = new Mutex();
      const held = mutex.tryLock()!;
      return taskRig(
        () => held.release(),
        (task, wait) => mutex.run(task, wait),
      );
    },
  },
  "KeyedMutex.lock": {
    serves: "one",
    givesLock: true,
    setUp() {
      const mutex = new KeyedMutex();
      const rig = lockRig(
        mutex.tryLock("key")!,
        (wait) => mutex.lock("key", wait),
        () => mutex.tryLock("key"),
      );
      return {
        ...rig,
        audit() {
          rig.allow();
          assertEquals(mutex.size, 0);
        },
      };
    },
  },
  "KeyedMutex.run": {
    serves: "all",
    setUp() {
      const mutex = new KeyedMutex();
      const held = mutex.tryLock("key")!;
      return taskRig(
        () => held.release(),
        (task, wait) => mutex.run("key", task, wait),
      );
    },
  },
  "RwLock.read": {
    serves: "all",
    setUp() {
      const lock = new RwLock();
      return {
        ...lockRig(
          lock.tryWrite()!,
          (wait) => lock.read(wait),
          () => lock.tryRead(),
        ),
        waiting: () => lock.waiting,
        audit: (served) => assertEquals(lock.readers, served.length),
      };
    },
  },
  "RwLock.write": {
    serves: "one",
    givesLock: true,
    setUp() {
      const lock = new RwLock();
      return {
        ...lockRig(
          lock.tryRead()!,
          (wait) => lock.write(wait),
          () => lock.tryWrite(),
        ),
        waiting: () => lock.waiting,
      };
    },
  },
  ...Object.fromEntries(
    (["runRead", "runWrite"] as const).map((run) => [`RwLock.${run}`, {
      serves: "all",
      setUp() {
        const lock = new RwLock();
        const held = lock.tryWrite()!;
        return taskRig(
          () => held.release(),
          (task, wait) => lock[run](task, wait),
        );
      },
    }]),
  ),
  "Semaphore.acquire": {
    serves: "one",
    givesLock: true,
    setUp() {
      const semaphore = new Semaphore(3);
      const two = { permits: 2 };
      return {
        ...lockRig(
          semaphore.tryAcquire(two)!,
          (wait) => semaphore.acquire(withOptions(wait, two)),
          () => semaphore.tryAcquire(two),
        ),
        waiting: () => semaphore.waiting,
      };
    },
  },
  "Semaphore.run": {
    serves: "all",
    setUp() {
      const semaphore = new Semaphore(1);
      const held = semaphore.tryAcquire()!;
      return taskRig(
        () => held.release(),
        (task, wait) => semaphore.run(task, wait),
      );
    },
  },
  "Atomic.waitFor": {
    serves: "all",
    setUp() {
      const ready = new Atomic(false);
      return {
        call: (_, wait) => ready.waitFor(Boolean, wait),
        allow: () => ready.store(true),
      };
    },
  },
  "Atomic.updateAsync": {
    serves: "all",
    setUp() {
      const log = new Atomic<number[]>([]);
      const gate = Promise.withResolvers<number[]>();
      const tasks = new Tasks();
      log.updateAsync(() => gate.promise);
      return {
        call: (id, wait) =>
          log.updateAsync(
            (ids, context) => [...ids, tasks.for(id)(context)],
            wait,
          ),
        allow: () => gate.resolve([]),
        audit: (served) => assertEquals(log.load(), ids(served)),
        tasks,
      };
    },
  },
};
