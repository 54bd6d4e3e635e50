import {
  Atomic,
  KeyedMutex,
  Mutex,
  RwLock,
  Semaphore,
} from "../../atomic/mod.ts";
import {
  client,
  equal,
  range,
  request,
  type Scenes,
  sleep,
  together,
} from "./scene.ts";
import { turnScenes } from "./turns.ts";

export const scenes: Scenes = {
  ...turnScenes("Mutex", () => {
    const mutex = new Mutex();
    return (work) => mutex.run(work);
  }),
  ...turnScenes("RwLock", () => {
    const lock = new RwLock();
    return (work) => lock.runWrite(work);
  }),
  ...turnScenes("Semaphore", () => {
    const semaphore = new Semaphore(1);
    return (work) => semaphore.run(work);
  }),
  ...turnScenes("KeyedMutex", () => {
    const mutex = new KeyedMutex();
    return (work) => mutex.run("key", work);
  }),
  ...turnScenes("Atomic.updateAsync", () => {
    const atomic = new Atomic<unknown>(0);
    return (work) => atomic.updateAsync(work);
  }),
  "Atomic.waitFor answers all requests"() {
    const count = new Atomic(0);
    return async () => {
      const seen = await together(8, () => {
        count.update((value) => value + 1);
        return count.waitFor((value) => value === 8);
      });
      equal(seen, range(8).fill(8));
    };
  },
  "Mutex stays with a live holder, however long it holds"() {
    const mutex = new Mutex();
    return async () => {
      const events: string[] = [];
      await together(2, () =>
        mutex.run(async () => {
          events.push("in");
          await sleep(events.length === 1 ? 2500 : 0);
          events.push("out");
        }));
      equal(events, ["in", "out", "in", "out"]);
    };
  },
  "Mutex stays with a holder that goes on under waitUntil"() {
    const mutex = new Mutex();
    return async () => {
      let done = false;
      await request((execution) =>
        execution.waitUntil(mutex.run(async () => {
          await sleep(1600);
          done = true;
        }))
      );
      equal(await request(() => mutex.run(() => done)), true);
    };
  },
  "Mutex.tryLock alone regains a lock whose client left"() {
    const mutex = new Mutex();
    return async () => {
      await (await client(() => mutex.run(() => sleep(60_000))))();
      const tryOnce = () =>
        request(() => mutex.tryLock() ? true : sleep(20).then(() => false));
      equal(await tryOnce(), false);
      while (!await tryOnce()) await sleep(100);
    };
  },
  "Mutex.tryLock takes nothing from a live holder whose timer a backlog holds up"() {
    const mutex = new Mutex();
    return async () => {
      let done = false;
      const holder = request(() =>
        mutex.run(async () => {
          while (!done) await sleep(20);
        })
      );
      while (!mutex.locked) await sleep(5);
      const taken = await together(60, () => {
        for (const end = Date.now() + 40; Date.now() < end;);
        return mutex.tryLock() !== undefined;
      });
      done = true;
      await holder;
      equal(taken.filter(Boolean).length, 0);
    };
  },
  "Mutex takes more waits from one request than that may have timers"() {
    const mutex = new Mutex();
    return async () => {
      const counts = await together(2, async () => {
        const held = await mutex.lock();
        const calls = range(11_000).map(() => mutex.run(() => 1));
        await sleep(1);
        held.release();
        return (await Promise.all(calls)).length;
      });
      equal(counts, [11_000, 11_000]);
    };
  },
};
