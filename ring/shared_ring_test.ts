import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { Buffer } from "node:buffer";
import { LINE } from "../_internal/shared_buffer.ts";
import { range, seededRandom } from "../_testing/seeded.ts";
import { asleep, forbidBlocking } from "../_testing/shared.ts";
import { SEED, settle, watch } from "../_testing/testing.ts";
import { threads } from "../_testing/thread.ts";
import type * as jobs from "./_shared/jobs_testing.ts";
import { ClosedError, SharedRing } from "./shared_ring.ts";

const JOBS = new URL("_shared/jobs_testing.ts", import.meta.url);
const ints = (...values: number[]) => Int32Array.from(values);

function contents(ring: SharedRing<Int32Array>): number[] {
  const target = new Int32Array(ring.capacity);
  return [...target.subarray(0, ring.tryRead(target))];
}

Deno.test("SharedRing.tryWrite() and tryRead() agree with an array", () => {
  const random = seededRandom(SEED);
  const upTo = (most: number) => Math.floor(random() * (most + 1));
  for (const capacity of [1, 3, 64, 1500]) {
    const writer = SharedRing.create(Int32Array, capacity);
    const reader = SharedRing.from(writer.buffer, Int32Array);
    const model: number[] = [];
    for (let step = 0; step < 400; step++) {
      const values = range(upTo(capacity + 1)).map(() => upTo(1e9));
      const array = Int32Array.from(values);
      const start = upTo(1) && upTo(values.length);
      const end = upTo(1) ? undefined : start + upTo(values.length - start);
      const span = values.slice(start, end);
      if (upTo(1)) {
        const fits = span.slice(0, capacity - model.length);
        assertEquals(writer.tryWrite(array, start, end), fits.length);
        model.push(...fits);
      } else {
        const read = model.splice(0, span.length);
        assertEquals(reader.tryRead(array, start, end), read.length);
        values.splice(start, read.length, ...read);
      }
      assertEquals([...array], values);
      assertEquals(reader.size, model.length);
      assertEquals(writer.available, capacity - model.length);
    }
  }
});

Deno.test("SharedRing carries bigints, and takes a subclass of its array", () => {
  const big = SharedRing.create(BigUint64Array, 2);
  const target = new BigUint64Array(2);
  big.writeSync(BigUint64Array.of(2n ** 64n - 1n));
  assertEquals([big.readSync(target), target[0]], [1, 2n ** 64n - 1n]);
  const bytes = SharedRing.create(Uint8Array, 3);
  bytes.tryWrite(Buffer.from("hi"));
  assertEquals(
    Deno.inspect(SharedRing.from(bytes.buffer, Uint8Array)),
    "SharedRing(2 of 3)",
  );
});

Deno.test("SharedRing refuses bad arguments, and changes nothing", async () => {
  for (const capacity of [0, 1.5, 2 ** 40]) {
    assertThrows(() => SharedRing.create(Int8Array, capacity), RangeError);
  }
  for (const type of [Array, 8, undefined]) {
    assertThrows(() => SharedRing.create(type as never, 8), TypeError, "type");
  }
  const ring = SharedRing.create(Int32Array, 2);
  const open = () => SharedRing.from(ring.buffer, Float32Array);
  assertThrows(open, TypeError, "type must be Int32Array");
  for (const array of [[1], Float32Array.of(1), undefined] as never[]) {
    assertThrows(() => ring.tryWrite(array), TypeError, "Int32Array");
    await assertRejects(() => ring.read(array), TypeError, "Int32Array");
  }
  assertThrows(() => ring.tryWrite(ints(1), 2), RangeError, "start");
  assertThrows(() => ring.tryRead(ints(1), 0, 2), RangeError, "end");
  await assertRejects(() => ring.write(ints(1, 2, 3)), RangeError, "0 to 2");
  assertEquals(ring.size, 0);
});

Deno.test("SharedRing.write() waits until all fits, and nobody overtakes it", async () => {
  const ring = SharedRing.create(Int32Array, 3);
  await ring.write(ints(1, 2));
  const source = ints(3, 4);
  const writes = [ring.write(source), ring.write(ints(5))];
  source.fill(0);
  assertEquals([ring.tryWrite(ints(9)), ring.size], [0, 2]);
  assertEquals(contents(ring), [1, 2]);
  await Promise.all(writes);
  assertEquals(contents(ring), [3, 4, 5]);
});

Deno.test("SharedRing.write() writes nothing when cancelled, and lets the next go", async () => {
  const ring = SharedRing.create(Int32Array, 2);
  ring.tryWrite(ints(1));
  const next = () => ring.writeSync(ints(2, 3), { timeout: 0 });
  assertThrows(next, DOMException, "Timed out");
  const controller = new AbortController();
  const writes = [ring.write(ints(2, 3), controller), ring.write(ints(4))];
  controller.abort();
  await assertRejects(() => writes[0]!, DOMException);
  await writes[1];
  assertEquals(contents(ring), [1, 4]);
});

Deno.test("SharedRing.read() resolves with what there is, oldest caller first", async () => {
  const ring = SharedRing.create(Int32Array, 4);
  assertEquals([await ring.read(ints()), ring.readSync(ints())], [0, 0]);
  await ring.write(ints());
  const [a, b] = [ints(0, 0), ints(0, 0)];
  const reads = [watch(ring.read(a)), watch(ring.read(b))];
  assertEquals(ring.tryRead(ints(0)), 0);
  ring.tryWrite(ints(1));
  ring.tryWrite(ints(2, 3, 4));
  await settle();
  assertEquals(reads.map(({ value }) => value), [1, 2]);
  assertEquals([...a, ...b, ...contents(ring)], [1, 0, 2, 3, 4]);
});

Deno.test("SharedRing.close() fails writes, and reads once all is read", async () => {
  const ring = SharedRing.create(Int32Array, 2);
  ring.tryWrite(ints(1));
  const waiting = ring.write(ints(2, 3));
  {
    using _a = SharedRing.from(ring.buffer, Int32Array);
    await using _b = SharedRing.from(ring.buffer, Int32Array);
  }
  await assertRejects(() => waiting, ClosedError, "Cannot write");
  assertThrows(() => ring.writeSync(ints(2)), ClosedError);
  assertEquals([ring.closed, ring.tryWrite(ints(2))], [true, 0]);
  assertEquals(contents(ring), [1]);
  await assertRejects(() => ring.read(ints(0)), ClosedError, "Cannot read");
  assertThrows(() => ring.readSync(ints(0)), ClosedError);
});

Deno.test("SharedRing's blocking calls name their twins on a thread that may not block", () => {
  using _ = forbidBlocking();
  const ring = SharedRing.create(Int32Array, 2);
  assertThrows(() => ring.writeSync(ints(1)), TypeError, "await write()");
  assertThrows(() => ring.readSync(ints(1)), TypeError, "await read()");
});

Deno.test("SharedRing between workers", async (test) => {
  using workers = threads<typeof jobs>(JOBS, 2);
  const [producer, consumer] = [workers[0]!, workers[1]!];

  await test.step("delivers all that was written, up to a racing close", async () => {
    for (let round = 0; round < 24; round++) {
      const capacity = [1, 3, 200][round % 3]!;
      const { buffer } = SharedRing.create(Int32Array, capacity);
      const [written, read] = await Promise.all([
        producer.run("produce", buffer, !(round & 1), SEED + round),
        consumer.run("consume", buffer, !(round & 2), capacity * 100),
      ]);
      assertEquals(read, written);
      assert(read >= capacity * 100);
    }
  });

  await test.step("close() frees a sleeping writer and reader", async () => {
    for (const blocking of [true, false]) {
      const full = SharedRing.create(Int32Array, 1);
      const empty = SharedRing.create(Int32Array, 1);
      const counts = Promise.all([
        producer.run("produce", full.buffer, blocking, SEED),
        consumer.run("consume", empty.buffer, blocking, 1),
      ]);
      await asleep(full.buffer, 2 * LINE);
      await asleep(empty.buffer, LINE);
      full.close();
      empty.close();
      assertEquals(await counts, [1, 0]);
    }
  });
});
