import { assertEquals, assertRejects } from "@std/assert";
import { BlockingDeque } from "../deque/blocking_deque.ts";
import { BlockingQueue, ClosedError } from "./blocking_queue.ts";
import { select } from "./select.ts";

const queues = (capacity = Infinity) =>
  [0, 1, 2].map(() => new BlockingQueue<number>({ capacity }));

Deno.test("select() takes turns among busy queues", async () => {
  const all = queues();
  for (const queue of all) await queue.putAll([1, 2, 3]);
  const order = [];
  for (let i = 0; i < 6; i++) order.push((await select([...all])).index);
  assertEquals(order, [0, 1, 2, 0, 1, 2]);
});

Deno.test("select() takes exactly one item when several arrive in one tick", async () => {
  const all = queues(0);
  const call = select([...all, all[1]!]);
  assertEquals([all[1]!.tryPut(1), all[2]!.tryPut(2), all[1]!.tryPut(3)], [
    true,
    false,
    false,
  ]);
  assertEquals([await call, all.map((queue) => queue.waitingTakers)], [{
    index: 1,
    value: 1,
  }, [0, 0, 0]]);
});

Deno.test("select() takes nothing that the same abort has freed", async () => {
  const queue = new BlockingQueue<number>();
  queue.tryPut(1);
  const controller = new AbortController();
  const { signal } = controller;
  const calls = Promise.allSettled([
    queue.takeBatch(2, { min: 2, signal }),
    select([queue], { signal }),
  ]);
  controller.abort();
  assertEquals([(await calls).map(({ status }) => status), queue.size], [[
    "rejected",
    "rejected",
  ], 1]);
});

Deno.test("select() passes over closed queues, and rejects when all are closed and empty", async () => {
  const all = queues();
  all[0]!.close();
  all[1]!.tryPut(7);
  all[1]!.close("why");
  assertEquals(await select(all), { index: 1, value: 7 });
  const call = select(all);
  all[2]!.close();
  assertEquals((await assertRejects(() => call, ClosedError)).cause, "why");
  await assertRejects(() => select(all), ClosedError);
});

Deno.test("select() narrows by index, and takes from a deque until interrupted", async () => {
  const [numbers, words] = [
    new BlockingQueue<number>(),
    new BlockingDeque<string>(),
  ];
  words.tryPutBack("a");
  const result = await select([numbers, words]);
  assertEquals(result.index === 1 && result.value.toUpperCase(), "A");
  // @ts-expect-error: without the check on `index` it may be a number
  result.value.toUpperCase();
  const call = select([numbers, words]);
  words.interruptTakers("stop");
  assertEquals([await assertRejects(() => call), numbers.waitingTakers], [
    "stop",
    0,
  ]);
});

Deno.test("select() refuses an empty list and other objects", async () => {
  await assertRejects(() => select([]), RangeError);
  await assertRejects(() => select([[]] as never), TypeError, "BlockingQueue");
});
