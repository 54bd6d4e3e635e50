import { ResourcePool } from "../../pool/mod.ts";
import {
  caller,
  client,
  equal,
  range,
  request,
  type Scenes,
  sleep,
  together,
} from "./scene.ts";
import { turnScenes } from "./turns.ts";

/** Hangs, and listens to its signal as a `fetch` would. */
function hang(signal: AbortSignal): Promise<void> {
  signal.addEventListener("abort", () => {});
  return sleep(60_000);
}

/** A pool whose first call of `callback` hangs, and the errors that it reports. */
function hangingOnce(callback: "create" | "validate" | "destroy") {
  const errors: string[] = [];
  let made = 0;
  let hung = false;
  const step = (name: string, signal: AbortSignal) =>
    name === callback && !hung && (hung = true) ? hang(signal) : sleep(1);
  const pool = new ResourcePool({
    create: ({ signal }) => step("create", signal).then(() => ++made),
    validate: (_, { signal }) => step("validate", signal).then(() => true),
    destroy: (_, { signal }) => step("destroy", signal),
    onError: (error) => errors.push((error as Error).name),
    max: 1,
  });
  return { pool, errors };
}

export const scenes: Scenes = {
  ...turnScenes("ResourcePool.use", () => {
    const pool = new ResourcePool({ create: () => sleep(1), max: 1 });
    return (work) => pool.use((_, { signal }) => (signal.aborted, work()));
  }),
  ...turnScenes("ResourcePool.acquire", () => {
    const pool = new ResourcePool({
      create: () => sleep(1),
      validate: () => sleep(1).then(() => true),
      max: 1,
    });
    return async (work) => {
      const lease = await pool.acquire();
      return await work().finally(() => lease.release());
    };
  }),
  "ResourcePool creates in the request that it serves"() {
    const pool = new ResourcePool({
      create: () => sleep(1).then(() => caller.getStore()),
      max: 1,
    });
    return async () => {
      const makers = await together(8, async () => {
        const lease = await pool.acquire();
        lease.discard();
        return lease.value;
      });
      equal(makers, range(8));
    };
  },
  "ResourcePool destroys the resource of a client that left"() {
    const destroyed: number[] = [];
    let made = 0;
    const pool = new ResourcePool({
      create: () => ++made,
      destroy: (id) => destroyed.push(id),
      max: 1,
    });
    return async () => {
      await (await client(() => pool.use((_, { signal }) => hang(signal))))();
      equal([await request(() => pool.use((id) => id)), destroyed], [2, [1]]);
    };
  },
  "ResourcePool outlives a client that leaves during create"() {
    const { pool, errors } = hangingOnce("create");
    return async () => {
      await (await client(() => pool.acquire()))();
      equal(await together(8, () => pool.use((id) => id)), range(8).fill(1));
      equal(errors, ["AbortError"]);
    };
  },
  "ResourcePool outlives a client that leaves during validate"() {
    const { pool, errors } = hangingOnce("validate");
    return async () => {
      await request(() => pool.use(() => {}));
      await (await client(() => pool.acquire()))();
      equal(await together(8, () => pool.use((id) => id)), range(8).fill(2));
      equal(errors, ["AbortError"]);
    };
  },
  "ResourcePool outlives a request that is answered during destroy"() {
    const { pool, errors } = hangingOnce("destroy");
    return async () => {
      await request(async () => (await pool.acquire()).discard());
      equal(await together(8, () => pool.use((id) => id)), range(8).fill(2));
      equal(errors, ["AbortError"]);
    };
  },
  "ResourcePool is closed by one request while another creates"() {
    const pool = new ResourcePool({
      create: async ({ signal }) => {
        while (!signal.aborted) await sleep(5);
      },
      max: 1,
    });
    return async () => {
      const call = request(() => pool.acquire().catch((error) => error.name));
      while (pool.size === 0) await sleep(5);
      await request(() => pool.close());
      equal([await call, pool.size], ["ClosedError", 0]);
    };
  },
  "ResourcePool with maxWaiting regains a resource whose client left"() {
    const pool = new ResourcePool({ create: () => 0, max: 1, maxWaiting: 0 });
    return async () => {
      await (await client(() => pool.use(() => sleep(60_000))))();
      const ask = () =>
        request(() =>
          pool.use(() => true).catch(() => sleep(20).then(() => false))
        );
      equal(await ask(), false);
      while (!await ask()) await sleep(100);
    };
  },
  "ResourcePool.ready outlives the request that began to fill it"() {
    let attempts = 0;
    const pool = new ResourcePool({
      create: () => sleep(++attempts > 2 ? 1 : 60_000),
      min: 2,
      max: 2,
      onError() {},
    });
    return async () => {
      await (await client(() => pool.ready()))();
      await together(4, () => pool.ready());
      equal([pool.idle, attempts], [2, 4]);
    };
  },
  "ResourcePool lends nothing past its time, though the timers' request has ended"() {
    let made = 0;
    const pools = [{ idleTimeout: 50 }, { maxLifetime: 50 }].map((limit) =>
      new ResourcePool({ create: () => ++made, max: 1, ...limit })
    );
    return async () => {
      for (const pool of pools) {
        const first = await request(() => pool.use((id) => id));
        await sleep(100);
        equal(await request(() => pool.use((id) => id)), first + 1);
      }
    };
  },
};
