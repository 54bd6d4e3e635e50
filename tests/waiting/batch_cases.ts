import { Batcher, type BatcherOptions, batches } from "../../batch/mod.ts";
import { BlockingQueue } from "../../queue/mod.ts";
import {
  auditPuts,
  type Case,
  type Cases,
  Feed,
  hit,
  NEVER,
  Tasks,
  Turnstile,
  withOptions,
} from "./case.ts";

/** A batcher whose one handler is held up by an item of its own, until `gate` lets it go. */
function busyBatcher(options: BatcherOptions<number>, gate: Turnstile) {
  const handled: number[] = [];
  const batcher = new Batcher((items: number[]) => {
    handled.push(...items);
    return gate.pass();
  }, { maxSize: 1, maxWait: Infinity, ...options });
  batcher.tryPut(-1);
  return { batcher, handled };
}

function addCase(capacity: number): Case {
  return {
    serves: "all",
    setUp() {
      const gate = new Turnstile();
      const { batcher, handled } = busyBatcher({ capacity }, gate);
      return {
        call: (id, wait) => batcher.add(id, wait),
        allow: () => gate.open(),
        audit: (served) => auditPuts(handled, served),
        // Closing handles the items that were accepted.
        closable: capacity === 1 ? batcher : undefined,
      };
    },
  };
}

function putCase(method: "put" | "retry"): Case {
  return {
    serves: "one",
    setUp() {
      const gate = new Turnstile();
      const { batcher, handled } = busyBatcher({ capacity: 1 }, gate);
      return {
        call: (id, wait) => batcher[method](id, wait),
        tryCall: (id) => hit(batcher.tryPut(id)),
        allow: () => gate.letOne(),
        audit: (served) => auditPuts(handled, served),
        closable: batcher,
      };
    },
  };
}

function drainCase(method: "flush" | "close"): Case {
  return {
    serves: "all",
    setUp() {
      const gate = new Turnstile();
      const { batcher } = busyBatcher({}, gate);
      return {
        call: (_, wait) => batcher[method](wait),
        allow: () => gate.open(),
      };
    },
  };
}

export const batchCases: Cases = {
  "Batcher.add in a batch that is not full": {
    serves: "all",
    setUp() {
      const handled: number[] = [];
      // Items weigh nothing until `allow`, and from then on each fills its batch.
      let weight = 0;
      const batcher = new Batcher(
        (items: number[]) => void handled.push(...items),
        { maxWait: NEVER, maxWeight: 1, weigh: () => weight },
      );
      return {
        call: (id, wait) => batcher.add(id, wait),
        allow: () => (weight = 1, batcher.tryPut(-1)),
        audit: (served) => auditPuts(handled, served),
        waiting: () => batcher.size,
      };
    },
  },
  "Batcher.add for a handler of its own": {
    serves: "all",
    setUp() {
      const gate = new Turnstile();
      const tasks = new Tasks();
      const batcher = new Batcher(
        ([id]: number[]) => id! < 0 ? gate.pass() : void tasks.for(id!)(),
        { maxSize: 1 },
      );
      batcher.tryPut(-1);
      return {
        call: (id, wait) => batcher.add(id, wait).then(() => id),
        allow: () => gate.open(),
        tasks,
      };
    },
  },
  "Batcher.add in an unsent batch": addCase(Infinity),
  "Batcher.add waiting for room": addCase(1),
  "Batcher.put": putCase("put"),
  "Batcher.retry": putCase("retry"),
  "Batcher.flush": drainCase("flush"),
  "Batcher.close": drainCase("close"),
  "batches": {
    serves: "one",
    deliversLate: true,
    setUp() {
      const queue = new BlockingQueue<number>();
      const feed = new Feed();
      return {
        // Making an iterator is not async, so it may throw.
        async call(_, wait) {
          for await (
            const [item] of batches(queue, withOptions(wait, { maxSize: 1 }))
          ) return item;
          throw new Error("The batches ended early");
        },
        allow: () => feed.give((item) => queue.tryPut(item)),
        audit: (served) =>
          feed.audit([...served.map(({ value }) => value), ...queue.toArray()]),
        waiting: () => queue.waitingTakers,
      };
    },
  },
};
