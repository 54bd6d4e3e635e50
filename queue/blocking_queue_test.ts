import {
  assert,
  assertEquals,
  assertInstanceOf,
  assertRejects,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import { range } from "../_testing/seeded.ts";
import {
  collectGarbage,
  FakeClock,
  settle,
  watch,
} from "../_testing/testing.ts";
import { BlockingQueue, ClosedError } from "./blocking_queue.ts";
import { PartialPutError } from "./partial_put_error.ts";

function filled<T>(items: T[], capacity = Infinity) {
  const queue = new BlockingQueue<T>({ capacity });
  for (const item of items) assert(queue.tryPut(item));
  return queue;
}

Deno.test("BlockingQueue reports its state, and holds undefined as an item", async () => {
  const queue = filled([undefined, 0], 2);
  const put = queue.put(1);
  assertEquals([
    queue.size,
    queue.available,
    queue.isFull(),
    queue.isEmpty(),
    queue.waitingPutters,
  ], [2, 0, true, false, 1]);
  assertEquals([
    queue.tryPut(2),
    await queue.take(),
    await put,
    await queue.peek(),
  ], [false, undefined, undefined, 0]);
  assertEquals([JSON.stringify(queue), Deno.inspect(queue)], [
    "[0,1]",
    "BlockingQueue(2) [ 0, 1 ]",
  ]);
});

Deno.test("BlockingQueue at capacity 0 is a rendezvous", async () => {
  const queue = new BlockingQueue<number>({ capacity: 0 });
  const peek = watch(queue.peek());
  assertEquals(queue.tryPut(1), false);
  const put = watch(queue.put(2));
  await settle();
  assertEquals([peek.value, put.state, queue.size, queue.tryPeek()], [
    2,
    "pending",
    0,
    2,
  ]);
  assertEquals(queue.tryTake(), 2);
  const take = queue.take();
  assertEquals([
    queue.tryPut(3),
    queue.tryPut(4),
    queue.size,
    await take,
    put.state,
  ], [true, false, 0, 3, "fulfilled"]);
});

Deno.test("BlockingQueue.capacity lets waiting puts in when raised, and is never below the size", async () => {
  const queue = filled([1], 1);
  const puts = [queue.put(2), queue.put(3)];
  queue.capacity = 3;
  await Promise.all(puts);
  assertThrows(() => queue.capacity = 2, RangeError, "at least the size, 3");
  assertEquals([queue.capacity, queue.toArray()], [3, [1, 2, 3]]);
});

Deno.test("BlockingQueue.close() keeps what is queued, then gives its reason", async () => {
  const queue = filled([1], 1);
  const waiting = queue.put(2);
  const reason = new Error("source failed");
  queue.close(reason);
  queue.close(new Error("ignored"));
  assertStrictEquals(
    (await assertRejects(() => waiting, ClosedError)).cause,
    reason,
  );
  await assertRejects(
    () => queue.put(3),
    ClosedError,
    "Cannot put: the queue is closed",
  );
  assertEquals([queue.tryPut(3), await queue.take()], [false, 1]);
  assertStrictEquals(await assertRejects(() => queue.take()), reason);
  assertStrictEquals(await assertRejects(() => Array.fromAsync(queue)), reason);
});

Deno.test("BlockingQueue closes when disposed", async () => {
  const [a, b] = [filled([]), filled([])];
  {
    using _a = a;
    await using _b = b;
  }
  assert(a.closed && b.closed);
});

Deno.test("BlockingQueue.putAll() lets no other put in between", async () => {
  const queue = new BlockingQueue<number>({ capacity: 2 });
  const puts = Promise.all([
    queue.putAll(new Set(range(5))),
    queue.put(5),
    queue.putAll([]),
    queue.putAll([6, 7]),
  ]);
  puts.then(() => queue.close());
  assertEquals(await Array.fromAsync(queue), range(8));
});

Deno.test("BlockingQueue.putAll() says how far it got, and hands back the rest", async () => {
  using clock = new FakeClock();
  const controller = new AbortController();
  const stops: [string, (queue: BlockingQueue<number>) => void][] = [
    ["TimeoutError", () => clock.tick(5)],
    ["ClosedError", (queue) => queue.close()],
    ["AbortError", () => controller.abort()],
  ];
  for (const [name, stop] of stops) {
    const queue = new BlockingQueue<number>({ capacity: 2 });
    const call = queue.putAll(range(5).values(), {
      signal: controller.signal,
      timeout: 5,
    });
    queue.tryTake();
    stop(queue);
    const error = await assertRejects(() => call, PartialPutError);
    assertEquals([
      error.accepted,
      error.remaining,
      (error.cause as Error).name,
      queue.toArray(),
    ], [3, [3, 4], name, [1, 2]]);
  }
});

Deno.test("BlockingQueue.putAll() hands back what it read from an iterable that throws or closes the queue", async () => {
  const queue = new BlockingQueue<number>();
  const fail = () => {
    throw new Error("no");
  };
  for (const end of [fail, () => queue.close()]) {
    const items = (function* () {
      yield 1;
      end();
    })();
    const error = await assertRejects(
      () => queue.putAll(items),
      PartialPutError,
    );
    assertEquals([error.accepted, error.remaining, queue.size], [0, [1], 0]);
  }
  await assertRejects(() => queue.putAll([1]), ClosedError);
});

Deno.test("BlockingQueue.takeBatch() resolves at min, when full, or on close", async () => {
  const queue = filled([1, 2], 4);
  const first = watch(queue.takeBatch(9, { min: 3 }));
  await settle();
  assertEquals([first.state, queue.size, queue.tryTake()], [
    "pending",
    2,
    undefined,
  ]);
  queue.tryPut(3);
  const [second, third] = [
    queue.takeBatch(5, { min: 5 }),
    queue.takeBatch(5, { min: 5 }),
  ];
  await queue.putAll(range(7));
  queue.close();
  assertEquals([await second, await third, first.value], [range(5), [5, 6], [
    1,
    2,
    3,
  ]]);
  await assertRejects(() => queue.takeBatch(1), ClosedError);
});

Deno.test("BlockingQueue.takeBatch() counts maxWait from its first item", async () => {
  using clock = new FakeClock();
  const queue = new BlockingQueue<number>();
  const batch = watch(queue.takeBatch(9, { min: 9, maxWait: 10 }));
  await clock.advance(100);
  queue.tryPut(1);
  await clock.advance(9);
  queue.tryPut(2);
  await settle();
  assertEquals(batch.state, "pending");
  await clock.advance(1);
  assertEquals([batch.value, clock.pending], [[1, 2], 0]);
});

Deno.test("BlockingQueue.takeBatch() takes nothing when aborted, and frees those behind it", async () => {
  using clock = new FakeClock();
  const queue = filled([1, 2]);
  const controller = new AbortController();
  const batch = queue.takeBatch(9, {
    min: 9,
    maxWait: 10,
    signal: controller.signal,
  });
  const behind = queue.take();
  controller.abort();
  await assertRejects(() => batch, DOMException);
  assertEquals([await behind, queue.toArray(), clock.pending], [1, [2], 0]);
});

Deno.test("BlockingQueue.batches() gives new arrays, at capacity 0 too", async () => {
  const queue = new BlockingQueue<number>({ capacity: 0 });
  queue.putAll(range(5)).then(() => queue.close());
  assertEquals(await Array.fromAsync(queue.batches(2)), [[0, 1], [2, 3], [4]]);
});

Deno.test("BlockingQueue iteration loses nothing when left, even with a step pending", async () => {
  using clock = new FakeClock();
  const queue = filled([1, 2]);
  for await (const _ of queue) break;
  const iterator = queue.batches(5, { min: 5, maxWait: 10 });
  const step = iterator.next();
  const behind = queue.take();
  await iterator.return!();
  queue.tryPut(3);
  assertEquals(
    [(await step).done, (await iterator.next()).done, await behind],
    [true, true, 2],
  );
  assertEquals([queue.toArray(), queue.closed, clock.pending], [[3], false, 0]);
});

Deno.test("BlockingQueue iteration yields a promise item as it is", async () => {
  const item = Promise.resolve(1);
  const queue = filled([item]);
  queue.close();
  for await (const taken of queue) assertStrictEquals(taken, item);
  assertEquals(queue.size, 0);
});

Deno.test("BlockingQueue refuses bad arguments, and its async methods never throw", async () => {
  assertThrows(
    () => new BlockingQueue({ capacity: -1 }),
    RangeError,
    "Cannot create queue: capacity must be a non-negative integer or Infinity, received -1",
  );
  assertThrows(
    () => new BlockingQueue(8 as never),
    TypeError,
    "options must be an object",
  );
  const queue = filled([1]);
  await assertRejects(
    () => queue.take(new AbortController().signal as never),
    TypeError,
    "{ signal }",
  );
  await assertRejects(
    () => queue.take({ signal: new AbortController() as never }),
    TypeError,
    "AbortSignal",
  );
  await assertRejects(() => queue.put(2, { timeout: NaN }), RangeError);
  await assertRejects(() => queue.putAll(5 as never), TypeError);
  await assertRejects(() => queue.takeBatch(0), RangeError);
  await assertRejects(() => queue.takeBatch(2, { min: 3 }), RangeError);
  await assertRejects(() => queue.pipeTo(queue), TypeError);
  assertInstanceOf(
    await assertRejects(() =>
      queue.batches(1, { signal: AbortSignal.abort() }).next()
    ),
    DOMException,
  );
  assertEquals(queue.toArray(), [1]);
});

Deno.test("BlockingQueue keeps order over a long backlog, though the caller reuses its array", async () => {
  const queue = new BlockingQueue<number>({ capacity: 9000 });
  const items = range(30_000);
  queue.putAll(items).then(() => queue.close());
  items.fill(-1);
  const taken = [];
  for await (const batch of queue.batches(100)) {
    taken.push(...batch, ...queue.isEmpty() ? [] : [queue.tryTake()]);
  }
  assertEquals(taken, range(30_000));
});

Deno.test("BlockingQueue refuses items in place of its options", () => {
  for (const items of [JSON.parse("[1, 2]"), new Set([1])]) {
    assertThrows(
      () => new BlockingQueue(items),
      TypeError,
      "takes options, not items",
    );
  }
});

Deno.test("BlockingQueue iteration keeps no item that it has given", async () => {
  const queue = new BlockingQueue<object>();
  const iterator = queue[Symbol.asyncIterator]();
  const refs = await (async () => {
    const steps = [iterator.next(), iterator.next()];
    await queue.putAll([{}, {}]);
    return (await Promise.all(steps)).map(({ value }) => new WeakRef(value));
  })();
  await collectGarbage();
  assertEquals(refs.map((ref) => ref.deref()), [undefined, undefined]);
  await iterator.return!();
});

Deno.test("BlockingQueue iteration withdraws every pending step when left", async () => {
  const queue = new BlockingQueue<number>();
  const iterator = queue[Symbol.asyncIterator]();
  const steps = range(3).map(() => iterator.next());
  queue.tryPut(7);
  steps.push(iterator.next(), iterator.return!());
  queue.tryPut(8);
  assertEquals(
    (await Promise.all(steps)).map(({ done, value }) => done || value),
    [7, true, true, true, true],
  );
  assertEquals([queue.waitingTakers, queue.toArray()], [0, [8]]);
});
