import { assert, assertEquals, assertMatch } from "@std/assert";
import { Alarm } from "../_internal/alarm.ts";
import { LazyContext } from "../_internal/task.ts";
import { Waiter, WaitList } from "../_internal/wait_list.ts";
import { Permits } from "../atomic/_permits.ts";
import { Channel } from "../_internal/channel/channel.ts";
import { RateLimiter } from "../pool/rate_limiter.ts";
import { BlockingQueue } from "../queue/blocking_queue.ts";
import { SEED } from "../_testing/testing.ts";
import {
  explain,
  explore,
  SUBJECT_NAMES,
  type SubjectName,
} from "./explorer/explore.ts";

const SCHEDULES_EACH = 400;

for (const subject of SUBJECT_NAMES) {
  Deno.test(`${subject} breaks no rule in ${SCHEDULES_EACH} schedules`, async () => {
    for await (const fault of explore(SEED, SEED + SCHEDULES_EACH, subject)) {
      throw new Error(await explain(fault));
    }
  });
}

/** Replaces a method of the library until disposed. */
function plant<O, K extends keyof O>(
  owner: O,
  name: K,
  faulty: (real: O[K]) => O[K],
): Disposable {
  const real = owner[name];
  owner[name] = faulty(real);
  return { [Symbol.dispose]: () => void (owner[name] = real) };
}

/** Makes every wait list look empty until disposed. */
function hideWaiters(): Disposable {
  const { prototype } = WaitList;
  const real = Object.getOwnPropertyDescriptor(prototype, "first")!;
  Object.defineProperty(prototype, "first", { get: () => undefined });
  return {
    [Symbol.dispose]: () => Object.defineProperty(prototype, "first", real),
  };
}

const nothing = () => () => {};

const PLANTED: [string, SubjectName, RegExp, () => Disposable][] = [
  [
    "a cancelled waiter that keeps its permits",
    "Semaphore",
    /lost or gained permits|miscounts|could be served/,
    () =>
      plant(
        Waiter.prototype,
        "cancel",
        (cancel) =>
          function (this: Waiter<unknown>, reason) {
            const { list, data } = this;
            cancel.call(this, reason);
            list.add(data);
          },
      ),
  ],
  [
    "a freed permit that wakes nobody",
    "Mutex",
    /could be served/,
    () =>
      plant(
        Permits.prototype,
        "give",
        (give) =>
          function (this: Permits, count) {
            using _hidden = hideWaiters();
            give.call(this, count);
          },
      ),
  ],
  [
    "a cancelled writer that still holds up readers",
    "RwLock",
    /could be served/,
    () => plant(Waiter.prototype, "cancel", () => Waiter.prototype.reject),
  ],
  [
    "a newcomer that overtakes a waiter",
    "BlockingQueue",
    /overtaken|out of order/,
    () =>
      plant(
        Channel.prototype,
        "canTake",
        () =>
          function (this: Channel<unknown>, min = 1) {
            return this.items.size >= min;
          },
      ),
  ],
  [
    "an item that is lost to a cancelled take",
    "BlockingQueue",
    /is lost/,
    () =>
      plant(
        BlockingQueue.prototype,
        "take",
        (take) =>
          function (this: BlockingQueue<unknown>, wait) {
            if (wait?.signal?.aborted) this.tryTake();
            return take.call(this, wait);
          },
      ),
  ],
  [
    "a close that strands callers",
    "ResourcePool",
    /closing/,
    () => plant(WaitList.prototype, "rejectAll", nothing),
  ],
  [
    "a listener left on a signal",
    "SyncMap",
    /left a listener/,
    () => plant(EventTarget.prototype, "removeEventListener", nothing),
  ],
  [
    "a timer left running",
    "Batcher",
    /left a timer/,
    () => plant(Alarm.prototype, "stop", nothing),
  ],
  [
    "a limit passed at the edge of a window",
    "RateLimiter",
    /passed the rate limit/,
    () =>
      plant(
        RateLimiter.prototype,
        "tryAcquire",
        (tryAcquire) =>
          function (this: RateLimiter) {
            return tryAcquire.call(this) ||
              (this.waiting === 0 && performance.now() % this.interval === 0);
          },
      ),
  ],
  [
    "a running task that is not told of its abort",
    "TaskPool",
    /did not tell its task/,
    () => plant(LazyContext, "abort", nothing),
  ],
  [
    "an unhandled rejection",
    "Atomic",
    /unhandled/,
    () =>
      plant(
        Waiter.prototype,
        "reject",
        (reject) =>
          function (this: Waiter<unknown>, reason) {
            this.promise.then();
            reject.call(this, reason);
          },
      ),
  ],
];

for (const [name, subject, rule, plantFault] of PLANTED) {
  Deno.test(`explore() catches ${name}, and the seed repeats it`, async () => {
    using _fault = plantFault();
    const { value: fault } = await explore(0, 2000, subject).next();
    assert(fault, "the fault went unnoticed");
    assertMatch(fault.rule, rule);
    const again = await explore(fault.seed, fault.seed + 1, subject).next();
    assertEquals(again.value, fault);
    assertMatch(await explain(fault), /^FAULT: /m);
  });
}
