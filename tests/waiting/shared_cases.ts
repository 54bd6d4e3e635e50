// Each method is tried twice: with progress made through the waiter's own
// handle, and through a second one, which wakes it as another thread would.

import {
  SharedBigInt64,
  SharedFloat64,
  SharedInt32,
  SharedMutex,
} from "../../atomic/mod.ts";
import { jsonCodec, SharedQueue } from "../../queue/mod.ts";
import { SharedRing } from "../../ring/mod.ts";
import {
  auditPuts,
  type Case,
  type Cases,
  Feed,
  FILLERS,
  hit,
  lockRig,
  NEVER,
  type Rig,
  taskRig,
  withOptions,
} from "./case.ts";

/** Gives what `take` gives until it gives nothing. */
function rest(take: () => number | undefined): number[] {
  const items = [];
  for (let item; (item = take()) !== undefined;) items.push(item);
  return items;
}

function casesThrough(handle: "its own" | "another"): Cases {
  const pair = <T>(ours: T, open: (ours: T) => T) =>
    [ours, handle === "another" ? open(ours) : ours] as const;
  const mutexes = () =>
    pair(SharedMutex.create(), ({ buffer }) => SharedMutex.from(buffer));
  const codec = jsonCodec<number>();
  const queues = () =>
    pair(
      SharedQueue.create({
        capacity: FILLERS.length,
        maxMessageBytes: 8,
        codec,
      }),
      ({ buffer }) => SharedQueue.from(buffer, codec),
    );
  const rings = () =>
    pair(
      SharedRing.create(Int32Array, FILLERS.length),
      ({ buffer }) => SharedRing.from(buffer, Int32Array),
    );
  const readOne = (ring: SharedRing<Int32Array>) => {
    const target = new Int32Array(1);
    return ring.tryRead(target) ? target[0] : undefined;
  };

  /** A case for a method that takes `perCall` messages, which starts one short of that. */
  const taking = (
    perCall: number,
    parts: (queue: SharedQueue<number>) => Omit<Rig, "allow">,
  ): Case => ({
    serves: "one",
    setUp() {
      const [ours, theirs] = queues();
      const feed = new Feed();
      const give = (count: number) => {
        while (count-- > 0) feed.give((item) => theirs.tryPut(item));
      };
      give(perCall - 1);
      return {
        ...parts(ours),
        allow: () => give(perCall),
        audit: (served) =>
          feed.audit([
            ...served.flatMap(({ value }) => value),
            ...rest(() => ours.tryTake()),
          ]),
      };
    },
  });

  const waitFor = <N extends SharedInt32 | SharedFloat64 | SharedBigInt64>(
    type: { create(): N; from(buffer: SharedArrayBuffer): N },
    one: number | bigint,
  ): Case => ({
    serves: "all",
    unordered: true,
    setUp() {
      const [ours, theirs] = pair(
        type.create(),
        ({ buffer }) => type.from(buffer),
      );
      return {
        call: (_, wait) => ours.waitFor(Boolean, wait),
        allow: () => theirs.store(one as never),
      };
    },
  });

  const cases: Cases = {
    "SharedInt32.waitFor": waitFor(SharedInt32, 1),
    "SharedFloat64.waitFor": waitFor(SharedFloat64, 1),
    "SharedBigInt64.waitFor": waitFor(SharedBigInt64, 1n),
    "SharedMutex.lock": {
      serves: "one",
      givesLock: true,
      setUp() {
        const [ours, theirs] = mutexes();
        return lockRig(
          theirs.tryLock()!,
          (wait) => ours.lock(wait),
          () => ours.tryLock(),
        );
      },
    },
    "SharedMutex.run": {
      serves: "all",
      setUp() {
        const [ours, theirs] = mutexes();
        const held = theirs.tryLock()!;
        return taskRig(
          () => held.release(),
          (task, wait) => ours.run(task, wait),
        );
      },
    },
    "SharedQueue.put": {
      serves: "one",
      setUp() {
        const [ours, theirs] = queues();
        for (const filler of FILLERS) ours.tryPut(filler);
        return {
          call: (id, wait) => ours.put(id, wait),
          tryCall: (id) => hit(ours.tryPut(id)),
          allow: () => theirs.tryTake(),
          audit: (served) => auditPuts(rest(() => theirs.tryTake()), served),
          closable: ours,
        };
      },
    },
    "SharedQueue.take": taking(1, (queue) => ({
      call: (_, wait) => queue.take(wait),
      tryCall: () => hit(queue.tryTake()),
      closable: queue,
    })),
    "SharedQueue.takeBatch": taking(1, (queue) => ({
      call: (_, wait) => queue.takeBatch(5, wait),
      closable: queue,
    })),
    "SharedQueue.takeBatch short of min": taking(2, (queue) => ({
      call: (_, wait) =>
        queue.takeBatch(2, withOptions(wait, { min: 2, maxWait: NEVER })),
    })),
    "SharedRing.write": {
      serves: "one",
      setUp() {
        const [ours, theirs] = rings();
        ours.tryWrite(Int32Array.from(FILLERS));
        return {
          call: (id, wait) => ours.write(Int32Array.of(id), wait),
          tryCall: (id) => hit(ours.tryWrite(Int32Array.of(id)) > 0),
          allow: () => readOne(theirs),
          audit: (served) => auditPuts(rest(() => readOne(theirs)), served),
          closable: ours,
        };
      },
    },
    "SharedRing.read": {
      serves: "one",
      setUp() {
        const [ours, theirs] = rings();
        const feed = new Feed();
        return {
          call(_, wait) {
            const target = new Int32Array(1);
            return ours.read(target, wait).then(() => target[0]);
          },
          tryCall: () => hit(readOne(ours)),
          allow: () =>
            feed.give((item) => theirs.tryWrite(Int32Array.of(item)) > 0),
          audit: (served) =>
            feed.audit([
              ...served.map(({ value }) => value),
              ...rest(() => readOne(ours)),
            ]),
          closable: ours,
        };
      },
    },
  };
  return Object.fromEntries(
    Object.entries(cases).map((
      [name, method],
    ) => [`${name} served through ${handle} handle`, {
      ...method,
      threaded: handle === "another",
    }]),
  );
}

export const sharedCases: Cases = {
  ...casesThrough("its own"),
  ...casesThrough("another"),
};
