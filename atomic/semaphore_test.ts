import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { range, seededRandom } from "../_testing/seeded.ts";
import { SEED, settle, watch } from "../_testing/testing.ts";
import { type Lock, Semaphore } from "./semaphore.ts";

Deno.test("Semaphore refuses a number of permits that is not positive and whole", () => {
  for (const permits of [0, -1, 1.5, NaN]) {
    assertThrows(
      () => new Semaphore(permits),
      RangeError,
      "Cannot create semaphore: permits must be",
    );
  }
  assertThrows(() => new Semaphore("2" as never), TypeError);
});

Deno.test("Semaphore refuses a request that could never be served", async () => {
  const semaphore = new Semaphore(3);
  for (const permits of [4, 0, -1, 0.5, NaN, Infinity]) {
    const message =
      `permits must be an integer from 1 to 3, received ${permits}`;
    await assertRejects(
      () => semaphore.acquire({ permits }),
      RangeError,
      message,
    );
    await assertRejects(
      () => semaphore.run(() => {}, { permits }),
      RangeError,
      message,
    );
    assertThrows(() => semaphore.tryAcquire({ permits }), RangeError, message);
  }
  await assertRejects(
    () => semaphore.acquire(2 as never),
    TypeError,
    "options must be an object",
  );
  assertEquals([semaphore.permits, semaphore.available, semaphore.waiting], [
    3,
    3,
    0,
  ]);
});

Deno.test("Semaphore with Infinity permits never waits", () => {
  const semaphore = new Semaphore(Infinity);
  assert(range(10).every(() => semaphore.tryAcquire({ permits: 2 ** 40 })));
  assertEquals(semaphore.available, Infinity);
});

Deno.test("Semaphore.run() holds its permits until fn ends, however it ends", async () => {
  const semaphore = new Semaphore(5);
  assertEquals(await semaphore.run(() => semaphore.available), 4);
  assertEquals(
    await semaphore.run(() => semaphore.available, { permits: 3 }),
    2,
  );
  await assertRejects(
    () => semaphore.run(() => Promise.reject(new Error("failed"))),
    Error,
    "failed",
  );
  assertEquals(semaphore.available, 5);
});

Deno.test("Semaphore.acquire() gives nothing to a waiter that shares the aborted signal of the one ahead", async () => {
  const semaphore = new Semaphore(2);
  semaphore.tryAcquire();
  const controller = new AbortController();
  const calls = [2, 1].map((permits) =>
    watch(semaphore.acquire({ permits, signal: controller.signal }))
  );
  controller.abort();
  await settle();
  assertEquals(calls.map((call) => call.state), ["rejected", "rejected"]);
  assertEquals(semaphore.available, 1);
});

Deno.test("Semaphore matches a naive line under random requests, releases and aborts", async () => {
  interface Request {
    permits: number;
    controller: AbortController;
    call: Promise<Lock>;
  }
  const random = seededRandom(SEED);
  const below = (bound: number) => Math.floor(random() * bound);
  const semaphore = new Semaphore(5);
  const line: Request[] = [];
  const holders: Request[] = [];
  let free = 5;
  for (let step = 0; step < 5000; step++) {
    const action = below(5);
    if (action < 2) {
      const [permits, controller] = [1 + below(5), new AbortController()];
      const call = semaphore.acquire({ permits, signal: controller.signal });
      line.push({ permits, controller, call });
    } else if (action < 4 && holders.length > 0) {
      const holder = holders.splice(below(holders.length), 1)[0]!;
      holder.controller.abort();
      (await holder.call).release();
      free += holder.permits;
    } else if (line.length > 0) {
      const leaver = line.splice(below(line.length), 1)[0]!;
      leaver.controller.abort();
      await assertRejects(() => leaver.call, DOMException);
    }
    while (line[0] && line[0].permits <= free) {
      free -= line[0].permits;
      holders.push(line.shift()!);
    }
    assertEquals(
      [semaphore.available, semaphore.waiting],
      [free, line.length],
      `step ${step}`,
    );
  }
});

Deno.test("Semaphore.resize() serves waiters now, and shrinks as holders release", async () => {
  const semaphore = new Semaphore(1);
  const calls = range(4).map(() => watch(semaphore.acquire()));
  const held = () => calls.filter(({ value }) => value).length;
  semaphore.resize(3);
  await settle();
  semaphore.resize(1);
  assertEquals([held(), semaphore.permits, semaphore.available], [3, 1, 0]);
  const counts = [];
  for (const index of range(3)) {
    calls[index]!.value!.release();
    await settle();
    counts.push(held());
  }
  assertEquals(counts, [3, 3, 4]);
  semaphore.resize(Infinity);
  semaphore.resize(2);
  assertEquals(semaphore.available, 1);
  assertThrows(() => semaphore.resize(0), RangeError, "permits must");
});

Deno.test("Semaphore.resize() refuses a waiter that could never be served", async () => {
  const semaphore = new Semaphore(4);
  semaphore.tryAcquire();
  const large = semaphore.acquire({ permits: 4 });
  const small = semaphore.acquire();
  semaphore.resize(2);
  await assertRejects(() => large, RangeError, "from 1 to 2, received 4");
  await small;
});
