import {
  assert,
  assertEquals,
  assertRejects,
  assertStrictEquals,
} from "@std/assert";
import { range } from "../../_testing/seeded.ts";
import { settle, watch } from "../../_testing/testing.ts";
import { BlockingQueue, ClosedError } from "../blocking_queue.ts";

const queueOf = (capacity = Infinity) =>
  new BlockingQueue<number>({ capacity });

Deno.test("BlockingQueue.pipeTo() moves everything in order through a chain, at any capacities", async () => {
  for (const code of range(27)) {
    const [a, b, c] = [1, 3, 9].map((place) =>
      queueOf([0, 1, 3][Math.floor(code / place) % 3])
    );
    a!.putAll(range(20)).then(() => a!.close());
    const counts = Promise.all([[a!, b!], [b!, c!]].map(async ([from, to]) => {
      const moved = await from!.pipeTo(to!);
      assert(!to!.closed);
      to!.close();
      return moved;
    }));
    assertEquals([await Array.fromAsync(c!), await counts], [range(20), [
      20,
      20,
    ]]);
  }
});

Deno.test("BlockingQueue.pipeTo() closes the source, unmoved items in it, when the destination closes", async () => {
  for (const count of [0, 5]) {
    const [source, destination] = [queueOf(), queueOf(2)];
    await source.putAll(range(count));
    const moved = source.pipeTo(destination);
    await settle();
    destination.close();
    assertEquals([await moved, source.closed], [Math.min(count, 2), true]);
    assertEquals([...destination.toArray(), ...source.toArray()], range(count));
  }
});

Deno.test("BlockingQueue.pipeTo() holds no item when aborted", async () => {
  const [source, destination] = [queueOf(), queueOf(1)];
  await source.putAll([1, 2, 3]);
  const controller = new AbortController();
  const pipe = source.pipeTo(destination, { signal: controller.signal });
  controller.abort();
  assertEquals([
    destination.tryTake(),
    destination.size,
    source.toArray(),
    source.closed,
  ], [1, 0, [2, 3], false]);
  await assertRejects(() => pipe, DOMException);
  assertEquals([source.waitingTakers, destination.waitingPutters], [0, 0]);
});

Deno.test("BlockingQueue.pipeTo() ends with the source's reason, though others emptied it", async () => {
  const [source, destination] = [queueOf(), queueOf(0)];
  source.tryPut(1);
  const pipe = source.pipeTo(destination);
  source.close("failed");
  assertEquals(source.tryTake(), 1);
  assertStrictEquals(await assertRejects(() => pipe), "failed");
});

Deno.test("BlockingQueue.pipeTo() shares a destination fairly", async () => {
  const [zeros, ones, destination] = [queueOf(), queueOf(), queueOf(1)];
  await Promise.all([
    zeros.putAll(Array(50).fill(0)),
    ones.putAll(Array(50).fill(1)),
  ]);
  const pipes = [zeros.pipeTo(destination), ones.pipeTo(destination)];
  let sum = 0;
  for (let i = 0; i < 20; i++) sum += await destination.take();
  assert(sum >= 8 && sum <= 12, `${sum}`);
  destination.close();
  await Promise.all(pipes);
});

Deno.test("BlockingQueue.toReadableStream() reads nothing ahead, and gives up nothing on cancel", async () => {
  const queue = queueOf();
  await queue.putAll([1, 2]);
  const reader = queue.toReadableStream().getReader();
  await settle();
  assertEquals([queue.size, (await reader.read()).value], [2, 1]);
  await settle();
  assertEquals(queue.tryTake(), 2);
  const pending = reader.read();
  await settle();
  reader.cancel();
  queue.tryPut(3);
  assertEquals([(await pending).done, queue.toArray(), queue.closed], [true, [
    3,
  ], false]);
});

Deno.test("BlockingQueue.toReadableStream() takes nothing for a reader that has let go", async () => {
  const queue = queueOf();
  const stream = queue.toReadableStream();
  const reader = stream.getReader();
  watch(reader.read());
  await settle();
  reader.releaseLock();
  queue.tryPut(1);
  await settle();
  assertEquals(queue.toArray(), [1]);
  queue.close();
  assertEquals(await Array.fromAsync(stream), [1]);
});

Deno.test("BlockingQueue streams carry backpressure, the end and an error", async () => {
  const queue = queueOf(2);
  let pulled = 0;
  const source = new ReadableStream({
    pull: (c) => pulled < 10 ? c.enqueue(pulled++) : c.close(),
  }, { highWaterMark: 0 });
  const piped = source.pipeTo(queue.toWritableStream());
  await settle();
  assertEquals([pulled, queue.waitingPutters], [3, 1]);
  assertEquals(await Array.fromAsync(queue.toReadableStream()), range(10));
  await piped;
  await assertRejects(
    () => queue.toWritableStream().getWriter().write(1),
    ClosedError,
  );

  const failing = queueOf(0);
  const writer = failing.toWritableStream().getWriter();
  const write = watch(writer.write(1));
  await settle();
  await writer.abort("failed");
  assertStrictEquals(
    await assertRejects(() => Array.fromAsync(failing.toReadableStream())),
    "failed",
  );
  assertEquals(write.state, "rejected");
});

Deno.test("BlockingQueue.pipeTo() ends when another pipe moves the last item", async () => {
  for (const abort of [false, true]) {
    const [source, fast, slow] = [queueOf(), queueOf(1), queueOf(1)];
    await Promise.all([source.put(1), fast.put(0), slow.put(0)]);
    source.close();
    const controller = new AbortController();
    watch(source.pipeTo(fast, { signal: controller.signal }));
    const other = watch(source.pipeTo(slow));
    assertEquals(fast.tryTake(), 0);
    if (abort) controller.abort();
    await settle();
    assertEquals([other.value, slow.waitingPutters, fast.toArray()], [0, 0, [
      1,
    ]]);
  }
});

Deno.test("BlockingQueue.pipeTo() accepts a destination of a wider type, not a narrower", async () => {
  const [numbers, mixed] = [queueOf(), new BlockingQueue<number | string>()];
  await numbers.put(1);
  numbers.close();
  assertEquals(await numbers.pipeTo(mixed), 1);
  // @ts-expect-error Its strings would reach a queue of numbers.
  assertEquals(await mixed.pipeTo(numbers), 0);
});
