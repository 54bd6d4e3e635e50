import { assert, assertEquals, assertRejects } from "@std/assert";
import { settle, watch } from "../_testing/testing.ts";
import { KeyedMutex } from "./keyed_mutex.ts";

Deno.test("KeyedMutex makes one key wait, and no other", async () => {
  const mutex = new KeyedMutex<unknown>();
  const held = await mutex.lock(1);
  const calls = [1, "1", undefined].map((key) =>
    watch(mutex.run(key, () => key))
  );
  await settle();
  assertEquals(calls.map(({ state }) => state), [
    "pending",
    "fulfilled",
    "fulfilled",
  ]);
  assertEquals([mutex.size, mutex.tryLock(1)], [1, undefined]);
  held.release();
  await settle();
  assertEquals([calls[0]!.value, mutex.size], [1, 0]);
});

Deno.test("KeyedMutex keeps no key for a call that failed", async () => {
  const mutex = new KeyedMutex();
  const signal = AbortSignal.abort();
  await assertRejects(() => mutex.lock("a", { signal }));
  await assertRejects(
    () => mutex.run("b", () => {}, { timeout: -1 }),
    RangeError,
  );
  await assertRejects(() => mutex.run("c", 1 as never), TypeError, "fn must");
  await assertRejects(() => mutex.run("d", () => Promise.reject(new Error())));
  assertEquals(mutex.size, 0);
});

Deno.test("KeyedMutex keeps a key that was taken anew before an aborted waiter left", async () => {
  const mutex = new KeyedMutex();
  const controller = new AbortController();
  const first = mutex.tryLock("a")!;
  controller.signal.onabort = () => {
    first.release();
    assert(mutex.tryLock("a"));
  };
  const aborted = mutex.lock("a", controller);
  controller.abort();
  await assertRejects(() => aborted);
  first.release();
  assertEquals([mutex.size, mutex.tryLock("a")], [1, undefined]);
});
