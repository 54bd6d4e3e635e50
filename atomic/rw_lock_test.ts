import { assert, assertEquals, assertRejects } from "@std/assert";
import { range } from "../_testing/seeded.ts";
import { settle, watch } from "../_testing/testing.ts";
import { RwLock } from "./rw_lock.ts";

Deno.test("RwLock is shared by readers or held by one writer", () => {
  const lock = new RwLock();
  const readers = range(3).map(() => lock.tryRead()!);
  assertEquals([lock.readers, lock.writing, lock.tryWrite()], [
    3,
    false,
    undefined,
  ]);
  for (const reader of readers) reader.release();
  assert(lock.tryWrite());
  assertEquals([lock.readers, lock.writing], [0, true]);
  assertEquals([lock.tryRead(), lock.tryWrite()], [undefined, undefined]);
});

Deno.test("RwLock starves neither side, and admits neighbouring readers together", async () => {
  const lock = new RwLock();
  const seen: string[] = [];
  await Promise.all([..."rrwrrrwwr"].map(async (kind) => {
    using _lock = await (kind === "r" ? lock.read() : lock.write());
    seen.push(`${kind}${lock.readers}`);
    await settle();
  }));
  assertEquals(seen.join(" "), "r2 r2 w0 r3 r3 r3 w0 w0 r1");
});

Deno.test("RwLock.write() lets in the readers behind it when aborted", async () => {
  const lock = new RwLock();
  const controller = new AbortController();
  lock.tryRead();
  const calls = [
    lock.write({ signal: controller.signal }),
    lock.read(),
    lock.read(),
  ].map(watch);
  assertEquals([lock.waiting, lock.tryRead()], [3, undefined]);
  controller.abort();
  await settle();
  assertEquals(calls.map((call) => call.state), [
    "rejected",
    "fulfilled",
    "fulfilled",
  ]);
  assertEquals([lock.readers, lock.waiting], [3, 0]);
});

Deno.test("RwLock.runRead() and runWrite() hold their kind of lock, and release it on failure", async () => {
  const lock = new RwLock();
  const state = () => [lock.readers, lock.writing];
  assertEquals(await lock.runRead(state), [1, false]);
  assertEquals(await lock.runWrite(state), [0, true]);
  const fail = () => Promise.reject(new Error("failed"));
  await assertRejects(() => lock.runRead(fail), Error, "failed");
  await assertRejects(() => lock.runWrite(fail), Error, "failed");
  assertEquals(state(), [0, false]);
});
