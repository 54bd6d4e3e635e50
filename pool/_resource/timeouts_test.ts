import { assertEquals, assertStrictEquals } from "@std/assert";
import type { TaskContext } from "../../_internal/task.ts";
import { errorName, Gate } from "../../_testing/gate.ts";
import { FakeClock, settle, watch } from "../../_testing/testing.ts";
import { counts, numbers } from "./numbers_testing.ts";

/** A `validate` or `destroy` that hangs, and notes its context. */
function hanging<R>() {
  const gate = new Gate<R>();
  return { gate, fn: (_: number, context: TaskContext) => gate.fn(context) };
}

const messages = (errors: unknown[]) => errors.map(String);

Deno.test("ResourcePool fails a create at createTimeout, frees its place, and destroys what comes late", async () => {
  using clock = new FakeClock();
  const create = new Gate<number>();
  const { pool, destroyed, errors } = numbers({
    create: create.fn,
    createTimeout: 50,
  });
  const [first, second] = [watch(pool.acquire()), watch(pool.acquire())];
  await clock.advance(49);
  assertEquals([first.state, create.calls.length], ["pending", 1]);
  await clock.advance(1);
  assertEquals(errorName(first), "TimeoutError");
  assertStrictEquals(create.at(0).argument.signal.reason, first.reason);
  create.at(0).resolve(0);
  await settle();
  assertEquals([second.state, destroyed, pool.size], ["pending", [0], 1]);
  create.at(1).resolve(1);
  await settle();
  assertEquals([second.value?.value, errors, clock.pending], [1, [], 0]);
  assertEquals(create.at(1).argument.signal.aborted, false);
});

Deno.test("ResourcePool reports the timeout of a create whose caller has left, and not its later failure", async () => {
  using clock = new FakeClock();
  const create = new Gate<number>();
  const { pool, errors } = numbers({ create: create.fn, createTimeout: 50 });
  watch(pool.acquire({ timeout: 10 }));
  await clock.advance(50);
  create.at(0).reject("aborted");
  await settle();
  assertEquals([messages(errors), pool.size], [[
    "TimeoutError: Cannot create resource: it took longer than 50 ms",
  ], 0]);
});

Deno.test("ResourcePool.close() outlasts a hung create by createTimeout at most, and what comes later is destroyed", async () => {
  using clock = new FakeClock();
  const create = new Gate<number>();
  const { pool, destroyed } = numbers({ create: create.fn, createTimeout: 50 });
  watch(pool.acquire());
  const closing = watch(pool.close());
  await clock.advance(50);
  assertEquals(closing.state, "fulfilled");
  create.at(0).resolve(3);
  await settle();
  assertEquals([destroyed, pool.size], [[3], 0]);
});

Deno.test("ResourcePool.close() waits while a late resource is being destroyed", async () => {
  using clock = new FakeClock();
  const [create, destroy] = [new Gate<number>(), new Gate<void, number>()];
  const { pool } = numbers({
    create: create.fn,
    destroy: destroy.fn,
    createTimeout: 50,
  });
  watch(pool.acquire());
  await clock.advance(50);
  create.at(0).resolve(3);
  await settle();
  const closing = watch(pool.close());
  await settle();
  assertEquals(closing.state, "pending");
  destroy.at(0).resolve();
  await settle();
  assertEquals(closing.state, "fulfilled");
});

Deno.test("ResourcePool replaces a resource at validateTimeout, and ignores the late verdict", async () => {
  using clock = new FakeClock();
  const { gate, fn } = hanging<boolean>();
  const { pool, destroyed, errors } = numbers({
    validate: fn,
    validateTimeout: 50,
  });
  await pool.use(() => {});
  const call = watch(pool.use((id) => id));
  await clock.advance(50);
  assertEquals([call.value, destroyed], [1, [0]]);
  assertEquals(messages(errors), [
    "TimeoutError: Cannot validate resource: it took longer than 50 ms",
  ]);
  assertStrictEquals(gate.at(0).argument.signal.reason, errors[0]);
  gate.at(0).resolve(true);
  await settle();
  assertEquals(counts(pool), { size: 1, idle: 1, waiting: 0 });
});

Deno.test("ResourcePool.close() aborts a validation, and does not report that", async () => {
  const { gate, fn } = hanging<boolean>();
  const { pool, destroyed, errors } = numbers({ validate: fn });
  await pool.use(() => {});
  watch(pool.acquire());
  const closing = pool.close();
  const { signal } = gate.at(0).argument;
  assertEquals(errorName(signal), "ClosedError");
  gate.at(0).reject(signal.reason);
  await closing;
  assertEquals([destroyed, errors], [[0], []]);
});

Deno.test("ResourcePool frees a place once, at destroyTimeout", async () => {
  using clock = new FakeClock();
  const { gate, fn } = hanging<void>();
  const { pool, errors } = numbers({ destroy: fn, destroyTimeout: 50 });
  (await pool.acquire()).discard();
  const call = watch(pool.use((id) => id));
  await clock.advance(50);
  assertEquals([call.value, errors.length], [1, 1]);
  assertStrictEquals(gate.at(0).argument.signal.reason, errors[0]);
  gate.at(0).resolve();
  await settle();
  assertEquals(pool.size, 1);
  const closing = watch(pool.close());
  await clock.advance(49);
  assertEquals(gate.at(1).argument.signal.aborted, false);
  await clock.advance(1);
  assertEquals([closing.state, clock.pending], ["fulfilled", 0]);
});
