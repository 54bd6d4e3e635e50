import { assertEquals } from "@std/assert";
import { ResourcePool } from "../../pool/mod.ts";
import { type Cases, lockRig, taskRig, Turnstile } from "./case.ts";

async function lentPool() {
  const pool = new ResourcePool({ create: () => ({}), max: 1 });
  return { pool, lease: await pool.acquire() };
}

export const resourcePoolCases: Cases = {
  "ResourcePool.acquire": {
    serves: "one",
    givesLock: true,
    async setUp() {
      const { pool, lease } = await lentPool();
      return {
        ...lockRig(lease, (wait) => pool.acquire(wait)),
        waiting: () => pool.waiting,
        closable: pool,
      };
    },
  },
  "ResourcePool.acquire while resources are made": {
    serves: "all",
    setUp() {
      const gate = new Turnstile();
      let alive = 0;
      const pool = new ResourcePool({
        create: () => gate.pass().then(() => ++alive),
        destroy: () => alive--,
        max: 100,
      });
      return {
        call: (_, wait) => pool.acquire(wait),
        allow: () => gate.open(),
        audit: (served) => assertEquals(alive - pool.idle, served.length),
        waiting: () => pool.waiting,
        closable: pool,
      };
    },
  },
  "ResourcePool.acquire while resources are validated": {
    serves: "all",
    async setUp() {
      const gate = new Turnstile();
      const pool = new ResourcePool({
        create: () => ({}),
        validate: () => gate.pass().then(() => true),
        min: 16,
        max: 16,
        maxWaiting: 0,
      });
      await pool.ready();
      return {
        call: (_, wait) => pool.acquire(wait),
        allow: () => gate.open(),
        waiting: () => pool.waiting,
        closable: pool,
      };
    },
  },
  "ResourcePool.ready": {
    serves: "all",
    setUp() {
      const gate = new Turnstile();
      const pool = new ResourcePool({
        create: () => gate.pass(),
        min: 2,
        max: 2,
      });
      return {
        call: (_, wait) => pool.ready(wait),
        allow: () => gate.open(),
        closable: pool,
      };
    },
  },
  "ResourcePool.use while resources are made": {
    serves: "all",
    setUp() {
      const gate = new Turnstile();
      const pool = new ResourcePool({ create: () => gate.pass(), max: 100 });
      return {
        ...taskRig(
          () => gate.open(),
          (task, wait) => pool.use((_, context) => task(context), wait),
        ),
        waiting: () => pool.waiting,
        closable: pool,
      };
    },
  },
  "ResourcePool.use": {
    serves: "all",
    async setUp() {
      const { pool, lease } = await lentPool();
      return {
        ...taskRig(
          () => lease.release(),
          (task, wait) => pool.use((_, context) => task(context), wait),
        ),
        waiting: () => pool.waiting,
        closable: pool,
      };
    },
  },
  "ResourcePool.close": {
    serves: "all",
    async setUp() {
      const { pool, lease } = await lentPool();
      return {
        call: (_, wait) => pool.close(wait),
        allow: () => lease.release(),
      };
    },
  },
};
