import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { forbidBlocking } from "../_testing/shared.ts";
import { Thread, threads } from "../_testing/thread.ts";
import { JOBS, type Jobs } from "./_shared/jobs_testing.ts";
import { SharedMutex } from "./shared_mutex.ts";
import { SharedInt32 } from "./shared_number.ts";

Deno.test("SharedMutex has one holder, and a second release does nothing", async () => {
  const ours = SharedMutex.create();
  const theirs = SharedMutex.from(ours.buffer);
  const first = ours.lockSync();
  assertEquals([theirs.locked, theirs.tryLock()], [true, undefined]);
  const waiting = theirs.lock();
  first.release();
  {
    using _second = await waiting;
    first.release();
    assertEquals(ours.tryLock(), undefined);
  }
  assertEquals(ours.locked, false);
});

Deno.test("SharedMutex.lock() serves one handle's callers in order, and skips the cancelled", async () => {
  const mutex = SharedMutex.create();
  const held = SharedMutex.from(mutex.buffer).lockSync();
  const controller = new AbortController();
  const order: number[] = [];
  const calls = [1, 2, 3].map((id) =>
    mutex.run(() => order.push(id), id === 2 ? controller : undefined)
  );
  controller.abort();
  held.release();
  calls.push(mutex.run(() => order.push(4)));
  assertEquals(mutex.tryLock(), undefined);
  await Promise.allSettled(calls);
  assertEquals([order, mutex.locked], [[1, 3, 4], false]);
});

Deno.test("SharedMutex takes no lock for a signal that is already aborted", async () => {
  const mutex = SharedMutex.create();
  const signal = AbortSignal.abort(new Error("stop"));
  await assertRejects(() => mutex.lock({ signal }), Error, "stop");
  assertThrows(() => mutex.lockSync({ signal }), Error, "stop");
  assertEquals(mutex.locked, false);
});

Deno.test("SharedMutex.run() gives the result, and releases after a failure", async () => {
  const mutex = SharedMutex.create();
  assert(await mutex.run(() => Promise.resolve().then(() => mutex.locked)));
  await assertRejects(() => mutex.run(() => JSON.parse("{")), SyntaxError);
  await assertRejects(() => mutex.run(1 as never), TypeError, "fn must be");
  assertEquals(mutex.locked, false);
});

Deno.test("SharedMutex.lockSync() throws where it could only deadlock", async () => {
  const ours = SharedMutex.create();
  const theirs = SharedMutex.from(ours.buffer);
  const lock = ours.lockSync();
  assertThrows(() => ours.lockSync(), Error, "holds or awaits the lock");
  assertThrows(() => ours.lockSync({ timeout: 0 }), DOMException, "Timed out");
  const waiting = theirs.lock();
  assertThrows(() => theirs.lockSync(), Error, "holds or awaits the lock");
  lock.release();
  (await waiting).release();
});

Deno.test("SharedMutex.lockSync() names lock() on a thread that may not block", () => {
  using _ = forbidBlocking();
  const mutex = SharedMutex.create();
  assertThrows(() => mutex.lockSync(), TypeError, "await lock()");
  assertEquals(mutex.locked, false);
});

Deno.test("SharedMutex keeps three contending workers apart", async () => {
  using workers = threads<Jobs>(JOBS, 3);
  const start = SharedInt32.create().buffer;
  const { buffer } = SharedMutex.create();
  const plain = new Int32Array(new SharedArrayBuffer(8));
  const clashes = await Promise.all(
    workers.map((worker, index) =>
      worker.run("guard", start, buffer, plain, index > 0, 50_000)
    ),
  );
  assertEquals([plain[0], clashes], [150_000, [0, 0, 0]]);
});

Deno.test("SharedMutex stays locked when its holder is terminated", async () => {
  const mutex = SharedMutex.create();
  {
    using worker = new Thread<Jobs>(JOBS);
    await worker.run("seize", mutex.buffer);
  }
  await assertRejects(() => mutex.lock({ timeout: 5 }), DOMException);
  assertEquals(mutex.locked, true);
});
