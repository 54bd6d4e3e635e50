import { assertEquals, assertStrictEquals, assertThrows } from "@std/assert";
import type { Factory } from "generic-pool";
import { throwing } from "../../_testing/gate.ts";
import { ResourcePool, type ResourcePoolOptions } from "../resource_pool.ts";
import { numbers } from "./numbers_testing.ts";

/** Written for generic-pool: methods on the prototype, state in private fields. */
class Tickets implements Factory<number> {
  #next = 0;
  readonly #open = new Set<number>();

  get open(): number[] {
    return [...this.#open];
  }

  create(): Promise<number> {
    this.#open.add(this.#next);
    return Promise.resolve(this.#next++);
  }

  validate(ticket: number): Promise<boolean> {
    return Promise.resolve(this.#open.has(ticket) && ticket > 0);
  }

  destroy(ticket: number): Promise<void> {
    this.#open.delete(ticket);
    return Promise.resolve();
  }
}

Deno.test("ResourcePool takes a generic-pool factory as it is", async () => {
  const ways = [
    (factory: Tickets) => new ResourcePool(Object.freeze(factory), { max: 1 }),
    (factory: Tickets) => new ResourcePool(Object.assign(factory, { max: 1 })),
  ];
  for (const way of ways) {
    const factory = new Tickets();
    const pool = way(factory);
    const lent = [];
    for (let i = 0; i < 3; i++) lent.push(await pool.use((ticket) => ticket));
    assertEquals([lent, factory.open], [[0, 1, 1], [1]]);
    await pool.close();
    assertEquals(factory.open, []);
  }
});

Deno.test("ResourcePool says what to do when a spread has dropped a factory's methods", () => {
  assertThrows(
    () => new ResourcePool({ ...new Tickets(), max: 1 } as never),
    TypeError,
    "pass the instance, then the settings",
  );
});

Deno.test("ResourcePool calls each function on the options, and gives the three a signal", async () => {
  const seen: [string, unknown, boolean?][] = [];
  const options: ResourcePoolOptions<number> = {
    create({ signal }) {
      return seen.push(["create", this, signal.aborted]);
    },
    validate(_, { signal }) {
      return seen.push(["validate", this, signal.aborted]) > 0;
    },
    destroy(_, { signal }) {
      seen.push(["destroy", this, signal.aborted]);
      throw new Error();
    },
    onError() {
      seen.push(["onError", this]);
    },
    max: 1,
  };
  const pool = new ResourcePool(options);
  await pool.use(() => {});
  await pool.use(() => {});
  await pool.close();
  assertEquals(seen.map(([name, , aborted]) => [name, aborted]), [
    ["create", false],
    ["validate", false],
    ["destroy", false],
    ["onError", undefined],
  ]);
  for (const [, self] of seen) assertStrictEquals(self, options);
});

Deno.test("ResourcePool leaves the default and rest parameters of its callbacks alone", async () => {
  const seen: unknown[] = [];
  function close(id: number, force = false) {
    seen.push([id, force]);
  }
  const options: ResourcePoolOptions<number> = {
    create: () => 5,
    validate: (...all: unknown[]) => seen.push(all) > 0,
    destroy: close,
    max: 1,
  };
  const pool = new ResourcePool(options);
  await pool.use(() => {});
  await pool.use(() => {});
  await pool.close();
  options.destroy!(6);
  assertEquals(seen, [[5], [5, false], [6, false]]);
});

Deno.test("ResourcePool gives a wrapped callback its signal once its timeout is set", async () => {
  const counts: number[] = [];
  const count = (...all: unknown[]) => counts.push(all.length) > 0;
  const { pool } = numbers({
    validate: count,
    destroy: count,
    validateTimeout: Infinity,
    destroyTimeout: 1000,
  });
  await pool.use(() => {});
  await pool.use(() => {});
  await pool.close();
  assertEquals(counts, [2, 2]);
});

Deno.test("ResourcePool refuses bad options", () => {
  const create = throwing("unused");
  for (const bad of [4, null, []] as never[]) {
    assertThrows(() => new ResourcePool(bad), TypeError, "options must");
    assertThrows(() => new ResourcePool({ create }, bad), TypeError, "options");
  }
  for (const name of ["create", "destroy", "validate", "onError"]) {
    assertThrows(() => numbers({ [name]: 1 }), TypeError, `${name} must`);
  }
  const counts = ["max", "min", "maxWaiting"];
  const times = ["idle", "create", "validate", "destroy"]
    .map((name) => `${name}Timeout`);
  for (const name of [...counts, ...times, "maxLifetime"]) {
    assertThrows(() => numbers({ [name]: "1" }), TypeError, `${name} must`);
    for (const bad of [-1, NaN, ...counts.includes(name) ? [0.5] : []]) {
      assertThrows(() => numbers({ [name]: bad }), RangeError, `${name} must`);
    }
  }
  assertThrows(() => numbers({ max: 0 }), RangeError, "max must");
  assertThrows(() => numbers({ min: 3, max: 2 }), RangeError, "from 0 to 2");
  assertThrows(() => numbers({ min: Infinity, max: Infinity }), RangeError);
  assertThrows(() => numbers({ min: 1, maxLifetime: 0 }), RangeError, "a min");
});
