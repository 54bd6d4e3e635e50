import {
  assertEquals,
  assertInstanceOf,
  assertRejects,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import { runInNewContext } from "node:vm";
import { range, seededRandom } from "../_testing/seeded.ts";
import { forbidBlocking, patch } from "../_testing/shared.ts";
import { FakeClock, SEED, settle, watch } from "../_testing/testing.ts";
import { startBefore } from "./_shared/jobs_testing.ts";
import { HEAD, NOTE, TAIL } from "./_shared/slots.ts";
import { type Codec, jsonCodec, stringCodec } from "./codecs.ts";
import { ClosedError, SharedQueue } from "./shared_queue.ts";

function create(
  capacity: number,
  items: unknown[] = [],
  codec: Codec<unknown> = jsonCodec(),
): SharedQueue<unknown> {
  const queue = SharedQueue.create({ capacity, maxMessageBytes: 16, codec });
  for (const item of items) queue.tryPut(item);
  return queue;
}

const other = (queue: SharedQueue<unknown>) =>
  SharedQueue.from(queue.buffer, jsonCodec());

Deno.test("SharedQueue agrees with an array while its counters pass 2^31 and 2^32", async () => {
  const random = seededRandom(SEED);
  for (const boundary of [2 ** 31, 2 ** 32]) {
    for (const capacity of [1, 2, 3, 7, 8]) {
      const queue = create(capacity);
      startBefore(queue, boundary, 2);
      const model: number[] = [];
      for (let step = 0; step < 300; step++) {
        const choice = random();
        if (choice < 0.6) {
          assertEquals(queue.tryPut(step), model.length < capacity);
          if (model.length < capacity) model.push(step);
        } else if (choice < 0.9) assertEquals(queue.tryTake(), model.shift());
        else if (model.length > 0) {
          assertEquals(await queue.takeBatch(5), model.splice(0, 5));
        }
        assertEquals([queue.size, queue.closed], [model.length, false]);
      }
      const head = new Int32Array(queue.buffer)[HEAD]!;
      assertEquals(head < 0, boundary === 2 ** 31, "the boundary was passed");
      queue.close();
      assertEquals(await Array.fromAsync(queue), model);
    }
  }
});

Deno.test("SharedQueue.create() and from() refuse bad arguments", () => {
  const good = { capacity: 4, maxMessageBytes: 8, codec: stringCodec };
  for (
    const [change, type, text] of [
      [{ capacity: 0 }, RangeError, "capacity"],
      [{ capacity: Infinity }, RangeError, "capacity"],
      [{ maxMessageBytes: undefined }, TypeError, "maxMessageBytes"],
      [{ capacity: 2 ** 20, maxMessageBytes: 2 ** 20 }, RangeError, "×"],
      [{ codec: jsonCodec }, TypeError, "jsonCodec()"],
      [{ codec: { encode: String } }, TypeError, "codec.decode"],
    ] as const
  ) {
    const options = { ...good, ...change } as never;
    assertThrows(() => SharedQueue.create(options), type, text);
  }
  assertThrows(() => SharedQueue.create(4 as never), TypeError, "options");
  const { buffer } = SharedQueue.create(good);
  assertThrows(() => SharedQueue.from(buffer, null!), TypeError, "codec");
  const cut = () => SharedQueue.from(buffer.slice(0, -8), stringCodec);
  assertThrows(cut, TypeError, "length");
  const opened = SharedQueue.from(buffer, stringCodec);
  assertEquals(Deno.inspect(opened), "SharedQueue(0 of 4)");
});

Deno.test("SharedQueue.put() refuses a message over maxMessageBytes whole", async () => {
  const queue = create(2, ["x".repeat(16)], stringCodec);
  const long = "é".repeat(8) + "x";
  await assertRejects(() => queue.put(long), RangeError, "(16), received 17");
  assertThrows(() => queue.tryPut(long), RangeError);
  assertThrows(() => queue.putSync(long), RangeError);
  assertEquals(await queue.takeBatch(2), ["x".repeat(16)]);
});

Deno.test("SharedQueue stays usable when encoding fails, re-enters or aborts", async () => {
  const queue = create(3);
  await assertRejects(() => queue.put(1n), TypeError, "BigInt");
  await queue.put({ toJSON: () => queue.tryPut("inner") });
  const controller = new AbortController();
  const aborting = { toJSON: () => (controller.abort(), 0) };
  await assertRejects(() => queue.put(aborting, controller), DOMException);
  assertEquals(await queue.takeBatch(3), ["inner", true]);
  const wrong = create(1, [], { encode: String as never, decode: String });
  assertThrows(() => wrong.tryPut(1), TypeError, "must return a Uint8Array");
});

Deno.test("SharedQueue fails one take for each message that cannot be decoded, and loses no other", async () => {
  const texts = ["{", "1", "{", "2", "{", "3"];
  const queue = other(create(6, texts, stringCodec));
  await assertRejects(() => queue.take(), SyntaxError);
  assertEquals(await queue.takeBatch(3), [1, 2]);
  assertThrows(() => queue.tryTake(), SyntaxError);
  await assertRejects(() => queue.takeBatch(1), SyntaxError);
  assertEquals([queue.takeSync(), queue.size], [3, 0]);
});

Deno.test("SharedQueue.take() keeps a message whose decoding aborts the call", async () => {
  const controller = new AbortController();
  const decode = (bytes: Uint8Array) => (controller.abort(), bytes.length);
  const queue = create(1, [], { ...stringCodec, decode });
  const taken = queue.take(controller);
  queue.tryPut("abc");
  assertEquals(await taken, 3);
});

Deno.test("SharedQueue.put() waits in line with the message as it was", async () => {
  const scratch = new Uint8Array(1);
  const queue = create(1, [1], {
    encode: (value) => scratch.fill(value as number),
    decode: (bytes) => bytes[0],
  });
  const controller = new AbortController();
  const puts = [queue.put(2), queue.put(3, controller), queue.put(4)];
  controller.abort();
  assertEquals(other(queue).size, 1);
  assertEquals(queue.tryPut(5), false);
  assertEquals(range(4).map(() => queue.tryTake()), [1, 2, 4, undefined]);
  const states = (await Promise.allSettled(puts)).map(({ status }) => status);
  assertEquals(states, ["fulfilled", "rejected", "fulfilled"]);
});

Deno.test("SharedQueue.take() is not overtaken while its wake-up is on the way", async () => {
  const queue = create(4);
  const takes = [queue.take(), queue.take()];
  for (const item of [1, 2, 3, 4]) other(queue).tryPut(item);
  takes.push(queue.take());
  assertEquals(queue.tryTake(), 4);
  assertEquals(await Promise.all(takes), [1, 2, 3]);
});

Deno.test("SharedQueue changes nothing for a call that times out or was aborted", async () => {
  const [empty, full] = [create(1), create(1, [1])];
  assertThrows(() => empty.takeSync({ timeout: 0 }), DOMException);
  assertThrows(() => full.putSync(2, { timeout: 0 }), DOMException);
  await assertRejects(() => full.put(2, { timeout: 0 }), DOMException);
  const signal = AbortSignal.abort();
  await assertRejects(() => empty.put(1, { signal }), DOMException);
  await assertRejects(() => full.take({ signal }), DOMException);
  await assertRejects(() => full.takeBatch(1, { signal }), DOMException);
  assertEquals([empty.size, full.tryTake(), full.size], [0, 1, 0]);
});

Deno.test("SharedQueue.takeBatch() waits for min, a full queue or a close", async () => {
  const queue = create(3, [1]);
  const some = queue.takeBatch(5, { min: 2 });
  assertEquals(queue.tryTake(), undefined);
  queue.tryPut(2);
  assertEquals(await some, [1, 2]);
  const full = queue.takeBatch(9, { min: 9 });
  for (const item of [3, 4, 5, 6]) queue.tryPut(item);
  assertEquals(await full, [3, 4, 5]);
  const rest = queue.takeBatch(Infinity, { min: 2 });
  other(queue).close();
  assertEquals(await rest, [6]);
  await assertRejects(() => queue.takeBatch(1), ClosedError);
});

Deno.test("SharedQueue.takeBatch() counts maxWait from the first message", async () => {
  using clock = new FakeClock();
  const queue = create(4);
  const batch = watch(queue.takeBatch(4, { min: 4, maxWait: 10 }));
  for (const [ms, item] of [[50, 1], [9, 2]]) {
    await clock.advance(ms!);
    queue.tryPut(item);
  }
  assertEquals(batch.state, "pending");
  await clock.advance(1);
  assertEquals([batch.value, clock.pending], [[1, 2], 0]);
});

Deno.test("SharedQueue.takeBatch() takes nothing when cancelled or misused", async () => {
  using clock = new FakeClock();
  const queue = create(4, [1]);
  const batch = watch(queue.takeBatch(4, { min: 2, maxWait: 9, timeout: 5 }));
  await clock.advance(5);
  assertEquals([batch.state, clock.pending], ["rejected", 0]);
  await assertRejects(() => queue.takeBatch(0), RangeError, "max");
  await assertRejects(() => queue.takeBatch(1, { min: 2 }), RangeError, "min");
  await assertRejects(() => queue.takeBatch(1, { maxWait: -1 }), RangeError);
  assertEquals(await queue.takeBatch(4, { min: 2, maxWait: 0 }), [1]);
});

Deno.test("SharedQueue.close() fails puts, and takes once it is empty", async () => {
  const queue = create(1, [1]);
  const waiting = queue.put(2);
  {
    using _a = other(queue);
    await using _b = other(queue);
  }
  queue.close(new Error("too late"));
  await assertRejects(() => waiting, ClosedError, "Cannot put");
  assertEquals([queue.closed, await queue.take()], [true, 1]);
  assertEquals([queue.tryPut(3), queue.tryTake()], [false, undefined]);
  assertThrows(() => queue.putSync(3), ClosedError);
  assertThrows(() => queue.takeSync(), ClosedError, "Cannot take");
});

Deno.test("SharedQueue.close() gives its reason to its own handle, and a likeness to others", async () => {
  const queue = create(1);
  const reason = new RangeError("disk\nfull");
  queue.close(reason);
  assertStrictEquals(await assertRejects(() => queue.take()), reason);
  const refusal = await assertRejects(() => queue.put(1), ClosedError);
  assertStrictEquals(refusal.cause, reason);
  const likeness = await assertRejects(() => Array.fromAsync(other(queue)));
  assertInstanceOf(likeness, Error);
  assertEquals(String(likeness), "RangeError: disk\nfull");

  for (
    const [why, text] of [[404, "404"], ["x".repeat(999), "x".repeat(502)]]
  ) {
    const queue = create(1);
    queue.close(why);
    const { message } = assertThrows(() => other(queue).takeSync(), Error);
    assertEquals(message, text);
  }
});

Deno.test("SharedQueue.close() gives others the fields of a reason from any realm", () => {
  const carry = (reason: unknown) => {
    const queue = create(1);
    queue.close(reason);
    return assertThrows(() => other(queue).takeSync(), Error);
  };
  const foreign = carry(runInNewContext(`
    const error = Object.assign(new URIError("far"), {
      long: "x".repeat(600), map: new Map(), nan: NaN, code: "ENOENT", ids: [1, null],
    });
    Object.defineProperty(error, "broken", { get() { throw error; } });`));
  assertEquals(
    [foreign.message, { ...foreign }],
    ["far", { name: "URIError", code: "ENOENT", ids: [1, null] }],
  );

  const inner = Object.assign(new RangeError("inner"), { code: 7 });
  const both = carry(new SuppressedError(inner, true)) as SuppressedError;
  assertEquals(
    [`${both.error}`, both.error.code, both.suppressed, Object.keys(both)],
    ["RangeError: inner", 7, true, ["name"]],
  );
  inner.cause = inner;
  assertEquals(`${carry(inner).cause}`, "RangeError: inner");
});

Deno.test("SharedQueue.close() reports a failure whose closer died before describing it", () => {
  const queue = create(1);
  new Int32Array(queue.buffer)[NOTE] = 2;
  queue.close();
  assertThrows(() => queue.takeSync(), Error, "closed with an error");
});

Deno.test("SharedQueue.close() gets takers past a producer that died in mid-put", async () => {
  const queue = create(4, [1]);
  new Int32Array(queue.buffer)[TAIL]!++;
  queue.tryPut(3);
  const taken = Array.fromAsync(queue);
  await settle();
  assertEquals(queue.size, 2);
  other(queue).close();
  assertEquals([await taken, queue.size], [[1, 3], 0]);
});

Deno.test("SharedQueue.put() fails if takers saw the end while it was writing", async () => {
  const queue = create(2);
  const { compareExchange } = Atomics;
  const interleaved = (...args: [Int32Array, number, number, number]) => {
    const found = compareExchange(...args);
    if (args[1] === TAIL) {
      queue.close();
      assertThrows(() => queue.takeSync(), ClosedError);
    }
    return found;
  };
  using _ = patch(Atomics, "compareExchange", interleaved);
  await assertRejects(() => other(queue).put(1), ClosedError, "Cannot put");
});

Deno.test("SharedQueue.close() frees putters behind a consumer that died in mid-take", async () => {
  const queue = create(2, [1, 2]);
  new Int32Array(queue.buffer)[HEAD]!++;
  const stalled = queue.put(3);
  assertEquals(await queue.take(), 2);
  queue.close();
  await assertRejects(() => stalled, ClosedError);
  await assertRejects(() => queue.take(), ClosedError);
});

Deno.test("SharedQueue's iterator loses nothing when left early", async () => {
  const queue = create(3, [null, 2]);
  for await (const item of queue) if (item === null) break;
  const iterator = queue[Symbol.asyncIterator]()[Symbol.asyncIterator]();
  assertEquals(await iterator.next(), { done: false, value: 2 });
  const [pending, behind] = [iterator.next(), queue.take()];
  await iterator.return!();
  for (const item of [3, 4]) queue.tryPut(item);
  assertEquals([(await pending).done, (await iterator.next()).done], [
    true,
    true,
  ]);
  assertEquals([await behind, queue.size, queue.closed], [3, 1, false]);
});

Deno.test("SharedQueue's blocking calls name their twins on a thread that may not block", () => {
  using _ = forbidBlocking();
  const queue = create(2, [1]);
  assertThrows(() => queue.putSync(2), TypeError, "await put()");
  assertThrows(() => queue.takeSync(), TypeError, "await take()");
  assertEquals(queue.size, 1);
});

Deno.test("SharedQueue never overwrites the bytes that it gave a user's codec", () => {
  const kept: Uint8Array[] = [];
  const decode = (bytes: Uint8Array) => (kept.push(bytes), "");
  const codec = { ...stringCodec, decode };
  const queue = SharedQueue.create({ capacity: 1, maxMessageBytes: 8, codec });
  for (const text of ["one", "two"]) {
    queue.putSync(text);
    queue.takeSync();
  }
  assertEquals(kept.map(stringCodec.decode), ["one", "two"]);
});
