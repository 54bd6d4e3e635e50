import { assertEquals, assertStrictEquals, assertThrows } from "@std/assert";
import { range } from "../_testing/seeded.ts";
import { collectGarbage } from "../_testing/testing.ts";
import { throwing } from "../_testing/gate.ts";
import { ObjectPool, type ObjectPoolOptions } from "./object_pool.ts";

function numbered(options: Partial<ObjectPoolOptions<{ id: number }>> = {}) {
  let id = 0;
  return new ObjectPool({ create: () => ({ id: id++ }), ...options });
}

Deno.test("ObjectPool.get() reuses the newest idle object, and otherwise creates", () => {
  const pool = numbered();
  const [a, b] = [pool.get(), pool.get()];
  pool.put(a);
  pool.put(b);
  assertEquals(pool.size, 2);
  assertEquals(range(3).map(() => pool.get().id), [1, 0, 2]);
  assertEquals(pool.size, 0);
});

Deno.test("ObjectPool.put() resets, and keeps at most maxIdle", () => {
  const pool = numbered({ reset: (item) => item.id = -1, maxIdle: 2 });
  for (const item of range(3).map(() => pool.get())) pool.put(item);
  assertEquals(range(3).map(() => pool.get().id), [-1, -1, 3]);

  const keepsNone = numbered({ maxIdle: 0 });
  keepsNone.put({ id: 7 });
  assertEquals(keepsNone.size, 0);
});

Deno.test("ObjectPool.put() refuses an idle object at any depth, and accepts it once it is out again", () => {
  const pool = numbered();
  const items = range(40).map(() => pool.get());
  for (let round = 0; round < 2; round++) {
    for (const item of items) pool.put(item);
    for (const item of items) {
      assertThrows(() => pool.put(item), RangeError, "in the pool already");
    }
    assertEquals(range(40).map(() => pool.get()).reverse(), items);
  }
});

Deno.test("ObjectPool stays valid when a callback throws", () => {
  const pool = numbered({
    create: throwing(new Error("no memory")),
    reset: ({ id }) => id === 1 && throwing(new Error("broken"))(),
  });
  assertThrows(() => pool.get(), Error, "no memory");
  pool.put({ id: 0 });
  assertThrows(() => pool.put({ id: 1 }), Error, "broken");
  assertEquals(pool.size, 1);
  assertEquals(pool.get(), { id: 0 });
});

Deno.test("ObjectPool holds to maxIdle when reset calls back in", () => {
  const pool: ObjectPool<{ id: number }> = numbered({
    reset: ({ id }) => id > 0 && pool.put({ id: id - 1 }),
    maxIdle: 2,
  });
  pool.put({ id: 5 });
  assertEquals(pool.size, 2);
});

Deno.test("ObjectPool.borrow() gives a lease that ends once", () => {
  const pool = numbered();
  const first = pool.borrow();
  first.release();
  {
    using second = pool.borrow();
    assertStrictEquals(second.value, first.value);
    first.release();
    assertEquals(pool.size, 0);
  }
  assertEquals(pool.size, 1);
  const third = pool.borrow();
  third.discard();
  third.release();
  assertEquals(pool.size, 0);
});

Deno.test("ObjectPool lets go of what get() and clear() remove", async () => {
  const pool = numbered();
  const references = range(40).map((id) => {
    const item = { id };
    pool.put(item);
    return new WeakRef(item);
  });
  const alive = () => references.filter((item) => item.deref()).length;
  range(10).forEach(() => pool.get());
  await collectGarbage();
  assertEquals(alive(), 30);
  pool.clear();
  await collectGarbage();
  assertEquals([alive(), pool.size], [0, 0]);
});

Deno.test("ObjectPool refuses bad options", () => {
  assertThrows(() => new ObjectPool(undefined!), TypeError, "options must");
  assertThrows(() => numbered({ create: 1 as never }), TypeError, "create");
  assertThrows(() => numbered({ reset: null! }), TypeError, "reset must");
  assertThrows(() => numbered({ maxIdle: -1 }), RangeError, "maxIdle must");
});
