import {
  assert,
  assertEquals,
  assertRejects,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import { range } from "../_testing/seeded.ts";
import { FakeClock, settle, watch } from "../_testing/testing.ts";
import {
  Batcher,
  type BatcherOptions,
  BatchError,
  ClosedError,
} from "./mod.ts";

/** A batcher whose batches end when the test says so. */
function manual(options: BatcherOptions<number>) {
  const sent: number[][] = [];
  const ends: PromiseWithResolvers<void | (number | Error)[]>[] = [];
  const batcher = new Batcher<number, number>((items, { id }) => {
    assertEquals(sent.push(items), id);
    return ends[ends.push(Promise.withResolvers()) - 1]!.promise;
  }, options);
  return { batcher, sent, ends };
}

Deno.test("Batcher sends a batch when full, or maxWait after its own first item", async () => {
  using clock = new FakeClock();
  const { batcher, sent } = manual({
    maxSize: 2,
    maxWait: 10,
    concurrency: Infinity,
  });
  batcher.tryPut(1);
  await clock.advance(6);
  batcher.tryPut(2);
  batcher.tryPut(3);
  assertEquals(sent, [[1, 2]]);
  await clock.advance(9);
  assertEquals([sent.length, clock.keepingAlive], [1, 1]);
  await clock.advance(1);
  assertEquals([sent, clock.pending], [[[1, 2], [3]], 0]);
});

Deno.test("Batcher keeps to maxWeight, and refuses a heavier item", async () => {
  const sent: number[][] = [];
  const batcher = new Batcher((items: number[]) => void sent.push(items), {
    maxWeight: 10,
    weigh: (n) => n,
  });
  for (const n of [4, 5, 2, 8, 10, 1]) batcher.tryPut(n);
  await assertRejects(
    () => batcher.add(11),
    RangeError,
    "maxWeight, 10, received 11",
  );
  assertThrows(() => batcher.tryPut(NaN), RangeError);
  await batcher.close();
  assertEquals(sent, [[4, 5], [2, 8], [10], [1]]);
});

Deno.test("Batcher fills an overdue batch while the handler is busy", async () => {
  using clock = new FakeClock();
  const { batcher, sent, ends } = manual({ maxSize: 3, maxWait: 1 });
  for (const n of range(3)) {
    batcher.tryPut(n);
    await clock.advance(5);
  }
  ends[0]!.resolve();
  await settle();
  assertEquals(sent, [[0], [1, 2]]);
});

Deno.test("Batcher.add() gets its own result or error, whatever the handler does to its array", async () => {
  await using batcher = new Batcher(
    (items: number[]) =>
      items.splice(0).map((n) => n ? 6 / n : new RangeError("zero")),
    { maxSize: 3 },
  );
  const calls = [2, 0, 3].map((n) => batcher.add(n));
  await assertRejects(() => calls[1]!, RangeError, "zero");
  assertEquals([await calls[0], await calls[2], batcher.stats], [3, 2, {
    batches: 1,
    items: 3,
    failed: 1,
  }]);
});

Deno.test("Batcher fails a batch on a throw or malformed results, and goes on", async () => {
  const fail = () => {
    throw new Error("no");
  };
  const handlers = [fail, () => [1, 2], () => 7, () => ["fine"]];
  await using batcher = new Batcher(() => handlers.shift()!() as never, {
    maxSize: 1,
  });
  await assertRejects(() => batcher.add(0), Error, "no");
  await assertRejects(
    () => batcher.add(0),
    RangeError,
    "must be 1, one for each item, received 2",
  );
  await assertRejects(() => batcher.add(0), TypeError, "nothing or an array");
  assertEquals(await batcher.add(0) as unknown, "fine");
});

Deno.test("Batcher.add() is withdrawn by an abort only until its batch leaves", async () => {
  using clock = new FakeClock();
  const { batcher, sent, ends } = manual({ maxSize: 30, maxWait: 10 });
  const [early, late] = [new AbortController(), new AbortController()];
  const kept = batcher.add(0, { signal: late.signal });
  const withdrawn = range(20).map((n) =>
    watch(batcher.add(n + 1, { signal: early.signal }))
  );
  early.abort();
  await clock.advance(10);
  late.abort();
  ends[0]!.resolve([42]);
  assertEquals([
    sent,
    await kept,
    withdrawn.every(({ state }) => state === "rejected"),
  ], [[[0]], 42, true]);

  const alone = watch(batcher.add(1, { timeout: 1 }));
  await clock.advance(1);
  assertEquals([alone.state, batcher.size, clock.pending, sent.length], [
    "rejected",
    0,
    0,
    1,
  ]);
});

Deno.test("Batcher sends none of the items that one abort withdraws", async () => {
  using _clock = new FakeClock();
  const { batcher, sent } = manual({
    maxSize: 3,
    capacity: 3,
    maxWeight: 4,
    weigh: (n) => n,
    concurrency: 2,
  });
  const controller = new AbortController();
  batcher.tryPut(4);
  for (const n of [1, 1]) watch(batcher.add(n, { signal: controller.signal }));
  const put = batcher.put(3);
  controller.abort();
  await put;
  watch(batcher.flush());
  assertEquals(sent, [[4], [3]]);
});

Deno.test("Batcher.put() waits while capacity items are unhandled", async () => {
  const { batcher, sent, ends } = manual({ capacity: 2, maxWait: Infinity });
  const calls = [
    batcher.put(0),
    batcher.put(1),
    batcher.add(2),
    batcher.put(3),
    batcher.put(4),
  ].map((call) => watch<unknown>(call));
  assertEquals([batcher.tryPut(9), batcher.size, sent], [false, 2, [[0, 1]]]);
  ends[0]!.resolve();
  await settle();
  const closed = batcher.close();
  ends[1]!.resolve([20, 30]);
  await closed;
  assertEquals([sent, calls[2]!.value, calls[3]!.state], [
    [[0, 1], [2, 3]],
    20,
    "fulfilled",
  ]);
  assert(
    calls[4]!.reason instanceof ClosedError && batcher.closed &&
      !batcher.tryPut(5),
  );
});

Deno.test("Batcher.flush() waits for every earlier batch and no later one", async () => {
  const { batcher, ends } = manual({ maxSize: 1, concurrency: 3 });
  batcher.tryPut(0);
  batcher.tryPut(1);
  const flush = watch(batcher.flush());
  batcher.tryPut(2);
  ends[1]!.resolve();
  await settle();
  assertEquals(flush.state, "pending");
  ends[0]!.resolve();
  await settle();
  assertEquals([flush.state, batcher.size], ["fulfilled", 1]);
  ends[2]!.resolve();
  await batcher.close();
});

Deno.test("Batcher gives failed put items to onError, which may put them again", async () => {
  const { batcher, sent, ends } = manual({
    capacity: 2,
    async onError(_, items) {
      for (const item of items) await batcher.put(item);
    },
  });
  batcher.tryPut(1);
  batcher.tryPut(2);
  ends[0]!.reject(new Error("down"));
  await settle();
  ends[1]!.resolve([0, new Error("this one")]);
  await settle();
  const closed = batcher.close();
  ends[2]!.resolve();
  await closed;
  assertEquals(sent, [[1, 2], [1, 2], [2]]);
});

Deno.test("Batcher stops and hands back every put item when a failure has nowhere to go", async () => {
  const cause = new Error("down");
  for (const options of [{}, { onError: () => Promise.reject(cause) }]) {
    const { batcher, sent, ends } = manual({
      maxSize: 2,
      concurrency: 2,
      ...options,
    });
    for (const n of range(5)) batcher.tryPut(n);
    const unsent = watch(batcher.add(5));
    batcher.tryPut(6);
    const flush = watch(batcher.flush());
    ends[1]!.reject(cause);
    await settle();
    assertEquals([flush.state, batcher.closed], ["pending", true]);
    assertStrictEquals(
      (await assertRejects(() => batcher.put(7), ClosedError)).cause,
      cause,
    );
    for (const end of ends) end.reject(cause);
    const error = await assertRejects(() => batcher.close(), BatchError);
    assertEquals([
      error.items,
      error.cause,
      flush.state,
      unsent.state,
      batcher.size,
    ], [[0, 1, 2, 3, 4, 6], cause, "rejected", "rejected", 0]);
    assertEquals(sent.length, "onError" in options ? 3 : 2);
  }
});

Deno.test("Batcher refuses bad options", () => {
  const handler = () => {};
  assertThrows(
    () => new Batcher(handler, [] as never),
    TypeError,
    "options must be an object, received an array",
  );
  assertThrows(
    () => new Batcher(undefined as never),
    TypeError,
    "handler must be a function",
  );
  assertThrows(
    () => new Batcher(handler, { maxWeight: 5 }),
    TypeError,
    "weigh must be a function",
  );
  for (
    const name of ["maxSize", "maxWait", "maxWeight", "concurrency", "capacity"]
  ) {
    assertThrows(() => new Batcher(handler, { [name]: -1 }), RangeError, name);
  }
});

Deno.test("Batcher waits for results that are promises, and fails only the items that reject", async () => {
  const gate = Promise.withResolvers<void>();
  const failed: unknown[] = [];
  const batcher = new Batcher((items: number[]) =>
    items.map(async (item) => {
      await gate.promise;
      if (item < 0) throw `no ${item}`;
      return `${item}`;
    }), { onError: (error, items) => failed.push([error, items]) });
  const good: Promise<string> = batcher.add(1);
  const bad = watch(batcher.add(-1));
  await batcher.put(-2);
  const closing = batcher.close();
  await settle();
  assertEquals(batcher.size, 3);
  gate.resolve();
  await closing;
  assertEquals([await good, bad.reason, failed], ["1", "no -1", [["no -2", [
    -2,
  ]]]]);
  assertEquals(batcher.stats, { batches: 1, items: 3, failed: 2 });
});

Deno.test("Batcher leaves no timer once stopped, though an onError hangs", async () => {
  using clock = new FakeClock();
  const { batcher, ends } = manual({
    maxSize: 2,
    onError: (_, [item]) =>
      item === 0 ? Promise.reject(new Error("down")) : new Promise(() => {}),
  });
  for (const n of range(3)) batcher.tryPut(n);
  ends[0]!.resolve([new Error("first"), new Error("second")]);
  await settle();
  assertEquals([batcher.closed, clock.pending], [true, 0]);
});

Deno.test("Batcher gives the handler exactly its items after a larger batch", async () => {
  const { batcher, sent, ends } = manual({ maxSize: 40, maxWait: Infinity });
  for (const item of range(40)) batcher.tryPut(item);
  const abort = new AbortController();
  const kept = batcher.add(-1);
  const withdrawn = range(20).map((item) => batcher.add(item, abort));
  abort.abort();
  await Promise.allSettled(withdrawn);
  batcher.tryPut(-2);
  const closed = batcher.close();
  ends[0]!.resolve();
  await settle();
  assertEquals(sent[1], [-1, -2]);
  ends[1]!.resolve([1, 2]);
  assertEquals(await kept, 1);
  await closed;
});
