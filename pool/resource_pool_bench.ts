import { compare, OTHER_ITEMS, type Run } from "../_testing/bench.ts";
import { type Lease, ResourcePool } from "./resource_pool.ts";

const CALLERS = 64;
const RESOURCES = 8;
const TURNS = 500;

interface Connection {
  busy: boolean;
  payload: unknown;
}

/** One pool, in the terms of the work. `H` is what a caller holds. */
interface Lender<H> {
  acquire(): Promise<H>;
  open(held: H): Connection;
  release(held: H): unknown;
  close(): Promise<unknown>;
}

/** Each caller holds a resource across an `await`, and counts the turns in which it had it alone. */
async function contend<H>(lender: Lender<H>, turns: number): Promise<number> {
  let alone = 0;
  await Promise.all(Array.from({ length: CALLERS }, async () => {
    for (let turn = 0; turn < turns; turn++) {
      const held = await lender.acquire();
      const connection = lender.open(held);
      if (!connection.busy) alone++;
      connection.busy = true;
      await undefined;
      connection.busy = false;
      lender.release(held);
    }
  }));
  return alone;
}

async function race<H>(
  make: (create: () => Promise<Connection>) => Lender<H>,
): Promise<Run> {
  for (const [index, payload] of OTHER_ITEMS.entries()) {
    const other = make(() =>
      Promise.resolve({ [`shape${index}`]: 0, busy: false, payload })
    );
    await contend(other, 10);
    await other.close();
  }
  return async (watch) => {
    const lender = make(() => Promise.resolve({ busy: false, payload: 0 }));
    watch.start();
    const alone = await contend(lender, TURNS);
    watch.end();
    await lender.close();
    return alone;
  };
}

const destroy = () => Promise.resolve();

compare({
  name: "ResourcePool: 64 callers on 8 resources",
  operations: CALLERS * TURNS,
  expected: CALLERS * TURNS,
  runtimes: ["deno", "node", "bun"],
  ours: () =>
    race<Lease<Connection>>((create) => {
      const pool = new ResourcePool({ create, destroy, max: RESOURCES });
      return {
        acquire: () => pool.acquire(),
        open: (lease) => lease.value,
        release: (lease) => lease.release(),
        close: () => pool.close(),
      };
    }),
  peers: {
    "generic-pool": async () => {
      const { createPool } = (await import("generic-pool")).default;
      return race<Connection>((create) => {
        const pool = createPool({ create, destroy }, { max: RESOURCES });
        return {
          acquire: () => pool.acquire(),
          open: (connection) => connection,
          release: (connection) => pool.release(connection),
          close: () => pool.drain().then(() => pool.clear()),
        };
      });
    },
    tarn: async () => {
      const { Pool } = await import("tarn");
      return race<Connection>((create) => {
        const pool = new Pool<Connection>({
          create,
          destroy,
          min: 0,
          max: RESOURCES,
        });
        return {
          acquire: () => pool.acquire().promise,
          open: (connection) => connection,
          release: (connection) => pool.release(connection),
          close: () => pool.destroy(),
        };
      });
    },
    "lightning-pool": async () => {
      const { Pool } = await import("lightning-pool");
      return race<Connection>((create) => {
        const pool = new Pool<Connection>({ create, destroy }, {
          max: RESOURCES,
          validation: false,
        });
        return {
          acquire: () => pool.acquire(),
          open: (connection) => connection,
          release: (connection) => pool.release(connection),
          close: () => pool.closeAsync(),
        };
      });
    },
  },
});
