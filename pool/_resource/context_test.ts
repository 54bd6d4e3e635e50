import { AsyncLocalStorage } from "node:async_hooks";
import { assert, assertEquals } from "@std/assert";
import { Gate, throwing } from "../../_testing/gate.ts";
import { range } from "../../_testing/seeded.ts";
import { settle, watch } from "../../_testing/testing.ts";
import { ResourcePool, type ResourcePoolOptions } from "../resource_pool.ts";

const tenant = new AsyncLocalStorage<string>();
const sleep = (ms: number) => new Promise((go) => setTimeout(go, ms));

/** A pool made in the context "pool", which logs in which context each callback runs. */
function logging(options: Partial<ResourcePoolOptions<unknown>> = {}) {
  const log: string[] = [];
  const note = (name: string) => log.push(`${name} ${tenant.getStore()}`);
  const { create, validate, destroy } = options;
  const pool = tenant.run("pool", () =>
    new ResourcePool<unknown>({
      max: 1,
      ...options,
      create: (context) => (note("create"), create?.(context)),
      validate: validate && ((value) => (note("validate"), validate(value))),
      destroy: (value) => (note("destroy"), destroy?.(value)),
      onError: () => note("onError"),
    }));
  const use = (name: string) =>
    tenant.run(name, () => pool.use(() => note("use")));
  return { pool, log, use };
}

Deno.test("ResourcePool runs use, create and validate as the call that they serve", async () => {
  const verdicts = [true, false];
  const { log, use } = logging({ validate: () => verdicts.shift()! });
  await Promise.all(["A", "B", "C"].map(use));
  assertEquals(log, [
    ...["create A", "use A"],
    ...["validate B", "use B"],
    ...["validate C", "destroy pool", "create C", "use C"],
  ]);
});

Deno.test("ResourcePool.use() starts at once on an idle resource, but after a call that was served before it", async () => {
  const { pool, log, use } = logging({ max: 2 });
  const leases = await Promise.all([pool.acquire(), pool.acquire()]);
  log.length = 0;
  const first = use("A");
  for (const lease of leases) lease.release();
  await Promise.all([first, use("B")]);
  const last = use("C");
  assertEquals(log, ["use A", "use B", "use C"]);
  await last;
});

Deno.test("ResourcePool starts nothing for a call that is aborted between its turn and its start", async () => {
  for (const end of ["release", "discard"] as const) {
    for (const validate of [undefined, () => true]) {
      const { pool, log, use } = logging({ validate });
      const lease = await pool.acquire();
      const controller = new AbortController();
      const { signal } = controller;
      tenant.run("A", () => watch(pool.use(() => log.push("A"), { signal })));
      const next = use("B");
      lease[end]();
      if (end === "discard") await undefined;
      controller.abort();
      await next;
      assertEquals(log.filter((line) => line.endsWith("A")), []);
    }
  }
});

Deno.test("ResourcePool destroys as whoever discards or closes", async () => {
  const { pool, log, use } = logging({ destroy: throwing("failed") });
  const lease = await tenant.run("A", () => pool.acquire());
  const next = use("B");
  tenant.run("A", () => lease.discard());
  await next;
  await tenant.run("C", () => pool.close());
  assertEquals(log, [
    ...["create A", "destroy A", "onError A"],
    ...["create B", "use B", "destroy C", "onError C"],
  ]);
});

Deno.test("ResourcePool refills, expires and reports in the context that it was made in", async () => {
  for (const limit of [{ idleTimeout: 1 }, { maxLifetime: 20 }]) {
    const { pool, log, use } = logging(limit);
    await use("A");
    while (pool.size > 0) await sleep(1);
    assertEquals(log, ["create A", "use A", "destroy pool"]);
  }

  const create = new Gate<number>();
  const { pool, log } = logging({ create: create.fn, min: 2, max: 2 });
  const controller = new AbortController();
  tenant.run("A", () => watch(pool.acquire({ signal: controller.signal })));
  controller.abort();
  create.at(0).reject("its caller has left");
  await settle();
  create.at(1).resolve(1);
  await settle();
  create.at(2).resolve(2);
  await pool.close();
  assertEquals(log.slice(0, 4).sort(), [
    ...["create A", "create pool", "create pool", "onError pool"],
  ]);
});

Deno.test("ResourcePool keeps the tenants of a real HTTP server apart", async () => {
  /** The tenants whose calls are waiting. */
  const waiting = new Set<string | undefined>();
  const strangers: string[] = [];
  const runs = { create: 0, validate: 0, destroy: 0 };
  async function step(name: keyof typeof runs, proper: boolean) {
    if (!proper) strangers.push(`${name} as ${tenant.getStore()}`);
    const run = ++runs[name];
    await sleep(1);
    return run;
  }
  const forWaiter = () => waiting.has(tenant.getStore());
  const forNobody = () => tenant.getStore() === undefined;
  await using pool = new ResourcePool({
    create: () => step("create", forWaiter() || forNobody()),
    validate: async () => await step("validate", forWaiter()) % 5 !== 0,
    destroy: () => step("destroy", forNobody()),
    min: 2,
    max: 3,
  });
  await using server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    ({ url }) => {
      const name = new URL(url).pathname.slice(1);
      waiting.add(name);
      return tenant.run(name, () =>
        pool.use(async () => {
          waiting.delete(name);
          const before = tenant.getStore();
          await sleep(1);
          return Response.json([before, tenant.getStore()]);
        }));
    },
  );
  await Promise.all(
    range(20).map(async (client) => {
      for (const turn of range(5)) {
        const name = `tenant-${client}-${turn}`;
        const url = `http://127.0.0.1:${server.addr.port}/${name}`;
        assertEquals(await (await fetch(url)).json(), [name, name]);
      }
    }),
  );
  assertEquals(strangers, []);
  assert(runs.destroy >= 10 && runs.create > 10, JSON.stringify(runs));
});
