import { assertEquals, assertRejects, assertStrictEquals } from "@std/assert";
import {
  FakeClock,
  listenerCount,
  settle,
  watch,
} from "../_testing/testing.ts";
import { WaitList } from "./wait_list.ts";

Deno.test("WaitList keeps arrival order when waiters leave from any place", async () => {
  const list = new WaitList<void, number>();
  const waiters = [0, 1, 2, 3, 4].map((n) => list.add(n));
  for (const n of [0, 2, 4]) waiters[n]!.resolve();
  assertEquals([list.size, list.first?.data, list.last?.data], [2, 1, 3]);
  list.resolveAll();
  await Promise.all(waiters.map((waiter) => waiter.promise));
  assertEquals([list.size, list.first, list.last], [0, undefined, undefined]);
});

Deno.test("WaitList shares one listener among waiters, and removes it with the last", () => {
  const { signal } = new AbortController();
  const list = new WaitList<void>();
  for (let i = 0; i < 100; i++) list.add(undefined, { signal });
  assertEquals(listenerCount(signal), 1);
  list.resolveAll();
  assertEquals(listenerCount(signal), 0);
});

Deno.test("WaitList takes all waiters of a signal out before it tells the owner", async () => {
  const sizes: number[] = [];
  const list: WaitList<void> = new WaitList(() => sizes.push(list.size));
  const controller = new AbortController();
  const calls = [1, 2, 3].map(() =>
    list.add(undefined, { signal: controller.signal }).promise
  );
  controller.abort("stop");
  assertEquals(sizes, [0, 0, 0]);
  for (const call of calls) {
    assertStrictEquals(await assertRejects(() => call), "stop");
  }
  assertEquals(listenerCount(controller.signal), 0);
});

Deno.test("WaitList honours a timeout past 2^31, across a move to another list", async () => {
  using clock = new FakeClock();
  const heard: string[] = [];
  const waiter = new WaitList<void>(() => heard.push("old")).add(undefined, {
    timeout: 2 ** 33,
  });
  const outcome = watch(waiter.promise);
  new WaitList<void>(() => heard.push("new")).adopt(waiter);
  await clock.advance(2 ** 33 - 1);
  assertEquals(outcome.state, "pending");
  await clock.advance(1);
  assertEquals([(outcome.reason as Error).name, heard, clock.pending], [
    "TimeoutError",
    ["new"],
    0,
  ]);
});

Deno.test("Waiter.commit() leaves the outcome to the owner", async () => {
  using clock = new FakeClock();
  const controller = new AbortController();
  const waiter = new WaitList<number>().add(undefined, {
    signal: controller.signal,
    timeout: 5,
  });
  const outcome = watch(waiter.promise);
  waiter.commit();
  controller.abort();
  assertEquals(clock.pending, 0);
  waiter.resolve(1);
  await settle();
  assertEquals(outcome, { state: "fulfilled", value: 1 });
});
