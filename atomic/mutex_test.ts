import {
  assert,
  assertEquals,
  assertRejects,
  assertStrictEquals,
} from "@std/assert";
import { range } from "../_testing/seeded.ts";
import { settle, watch } from "../_testing/testing.ts";
import { Mutex } from "./mutex.ts";

Deno.test("Mutex.lock() admits one holder at a time, in the order asked", async () => {
  const mutex = new Mutex();
  const log: number[] = [];
  await Promise.all(
    range(3).map(async (n) => {
      using _lock = await mutex.lock();
      log.push(n);
      await settle();
      log.push(n);
    }),
  );
  assertEquals(log, [0, 0, 1, 1, 2, 2]);
  assertEquals([mutex.locked, mutex.waiting], [false, 0]);
});

Deno.test("Mutex.tryLock() cannot slip in between a release and the next holder", async () => {
  const mutex = new Mutex();
  const first = mutex.tryLock()!;
  const second = mutex.lock();
  assertEquals([mutex.locked, mutex.waiting], [true, 1]);
  first.release();
  assertEquals(mutex.tryLock(), undefined);
  (await second).release();
  assert(mutex.tryLock());
});

Deno.test("Lock.release() a second time does not free the next holder's lock", async () => {
  const mutex = new Mutex();
  const first = await mutex.lock();
  const [second, third] = [watch(mutex.lock()), watch(mutex.lock())];
  first.release();
  first.release();
  first[Symbol.dispose]();
  await settle();
  assertEquals([second.state, third.state], ["fulfilled", "pending"]);
});

Deno.test("Mutex.run() releases when fn returns, throws or rejects", async () => {
  const mutex = new Mutex();
  const error = new Error("failed");
  assertEquals(await mutex.run(() => mutex.locked), true);
  for (
    const fn of [() => {
      throw error;
    }, () => Promise.reject(error)]
  ) {
    assertStrictEquals(await assertRejects(() => mutex.run(fn)), error);
    assertEquals(mutex.locked, false);
  }
});

Deno.test("Mutex.run() keeps the lock and gives the result when aborted after fn started", async () => {
  const mutex = new Mutex();
  const controller = new AbortController();
  const result = await mutex.run(async () => {
    controller.abort();
    await settle();
    return mutex.locked;
  }, { signal: controller.signal });
  assertEquals([result, mutex.locked], [true, false]);
});

Deno.test("Mutex.run() lets callers time out behind an fn that waits for itself", async () => {
  const mutex = new Mutex();
  await assertRejects(
    () => mutex.run(() => mutex.lock({ timeout: 0 })),
    DOMException,
    "Timed out",
  );
  assertEquals([mutex.locked, mutex.waiting], [false, 0]);
});

Deno.test("Mutex.run() refuses what is not a function without joining the line", async () => {
  const mutex = new Mutex();
  mutex.tryLock();
  await assertRejects(
    () => mutex.run(1 as never),
    TypeError,
    "Cannot lock mutex: fn must be a function, received 1",
  );
  assertEquals(mutex.waiting, 0);
});

Deno.test("Mutex.run() serves a long line of synchronous callbacks without deepening the stack", async () => {
  const mutex = new Mutex();
  const numbers = range(50_000);
  let next = 0;
  assertEquals(
    await Promise.all(numbers.map(() => mutex.run(() => next++))),
    numbers,
  );
});
