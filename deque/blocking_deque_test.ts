import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { settle } from "../_testing/testing.ts";
import { BlockingDeque, ClosedError } from "./blocking_deque.ts";

Deno.test("BlockingDeque works at both ends, and lets a waiting put in at its own end", async () => {
  const deque = new BlockingDeque<number>({ capacity: 3 });
  assertEquals([
    deque.tryPutBack(2),
    deque.tryPutFront(1),
    deque.tryPutBack(3),
    deque.tryPutFront(9),
  ], [true, true, true, false]);
  const puts = [deque.putFront(0), deque.putBack(4)];
  assertEquals([
    deque.waitingPutters,
    deque.tryPeekFront(),
    deque.tryPeekBack(),
    await deque.peekBack(),
  ], [2, 1, 3, 3]);
  assertEquals([
    await deque.takeBack(),
    deque.tryTakeBack(),
    await deque.peekFront(),
  ], [3, 2, 0]);
  await Promise.all(puts);
  assertEquals([
    [...deque.reversed()],
    JSON.stringify(deque),
    Deno.inspect(deque),
  ], [[4, 1, 0], "[0,1,4]", "BlockingDeque(3) [ 0, 1, 4 ]"]);
  assertEquals([deque.tryTakeFront(), await deque.takeFront()], [0, 1]);
});

Deno.test("BlockingDeque serves the takers of both ends in one line", async () => {
  const deque = new BlockingDeque<number>();
  const takes = [
    deque.takeBack(),
    deque.peekBack(),
    deque.takeFront(),
    deque.takeBack(),
  ];
  assertEquals(deque.waitingTakers, 4);
  for (const item of [1, 2, 3]) deque.tryPutFront(item);
  assertEquals(await Promise.all(takes), [1, 2, 2, 3]);
});

Deno.test("BlockingDeque gives the room of deleted items to waiting puts", async () => {
  const deque = new BlockingDeque<number>({ capacity: 4 });
  const puts = [1, 2, 1, 2, 5, 6, 7, 8].map((item) => deque.putBack(item));
  assertEquals([
    deque.deleteFirst(1),
    deque.deleteLast(2),
    deque.deleteFirst(9),
    deque.toArray(),
  ], [true, true, false, [2, 1, 5, 6]]);
  assertEquals([deque.retain((item) => item > 1), deque.toArray()], [1, [
    2,
    5,
    6,
    7,
  ]]);
  deque.capacity = 5;
  await Promise.all(puts);
  deque.close();
  assertEquals(await Array.fromAsync(deque), [2, 5, 6, 7, 8]);
});

Deno.test("BlockingDeque.interruptTakers() rejects those waiting now and leaves it open", async () => {
  const deque = new BlockingDeque<number>();
  const takes = [deque.takeFront(), deque.peekBack()];
  assertEquals(deque.interruptTakers(), 2);
  for (const take of takes) {
    assertEquals(
      (await assertRejects(() => take, DOMException)).name,
      "AbortError",
    );
  }
  await deque.putBack(1);
  assertEquals(await deque.takeFront(), 1);
});

Deno.test("BlockingDeque calls onEmpty and onFull on the transition only", async () => {
  const events: string[] = [];
  const deque = new BlockingDeque<number>({
    capacity: 2,
    onEmpty: () => events.push("empty"),
    onFull: () => events.push("full"),
  });
  const direct = deque.takeFront();
  const puts = [0, 1, 2, 3].map((item) => deque.putBack(item));
  assertEquals(events, ["full"]);
  for (let i = 0; i < 4; i++) deque.tryTakeFront();
  await Promise.all([direct, ...puts]);
  assertEquals(events, ["full", "empty"]);
});

Deno.test("BlockingDeque survives a callback that calls back in and throws", async () => {
  const { error } = console;
  const logged: unknown[] = [];
  console.error = (what) => logged.push(what);
  try {
    const deque: BlockingDeque<number> = new BlockingDeque({
      onEmpty() {
        deque.tryPutBack(2);
        throw "oops";
      },
    });
    deque.tryPutBack(1);
    assertEquals([
      await deque.takeFront(),
      deque.tryTakeFront(),
      deque.toArray(),
    ], [1, 2, [2]]);
    await settle();
    assertEquals(logged, ["oops", "oops"]);
  } finally {
    console.error = error;
  }
});

Deno.test("BlockingDeque closes when disposed, and refuses bad options", async () => {
  const [a, b] = [new BlockingDeque(), new BlockingDeque()];
  {
    using _a = a;
    await using _b = b;
  }
  assert(a.closed);
  await assertRejects(() => b.putFront(1), ClosedError, "the deque is closed");
  assertThrows(
    () => new BlockingDeque({ onFull: 1 as never }),
    TypeError,
    "onFull must be a function",
  );
});

Deno.test("BlockingDeque refuses items in place of its options, and a predicate that is no function", () => {
  assertThrows(
    () => new BlockingDeque(JSON.parse("[1]")),
    TypeError,
    "takes options, not items",
  );
  assertThrows(
    () => new BlockingDeque().retain(5 as never),
    TypeError,
    "predicate must be a function, received 5",
  );
});
