// Each runtime carries async context in its own way, so each checks that a function runs as its caller.

import * as std from "@millrace/std";
import { type Case, equal, range } from "./case.ts";

type Call = (id: number, fn: () => Promise<unknown>) => Promise<unknown>;

const ONE_AT_A_TIME = { limit: 1, interval: 1 };

/** By name: makes a structure in which calls have to wait, and gives the way to call it. */
const CALLS: Record<string, () => Call> = {
  "Mutex.run"() {
    const mutex = new std.Mutex();
    return (_, fn) => mutex.run(fn);
  },
  "KeyedMutex.run"() {
    const mutex = new std.KeyedMutex();
    return (_, fn) => mutex.run("key", fn);
  },
  "RwLock.runWrite"() {
    const lock = new std.RwLock();
    return (_, fn) => lock.runWrite(fn);
  },
  "Semaphore.run"() {
    const semaphore = new std.Semaphore(2);
    return (_, fn) => semaphore.run(fn);
  },
  "Atomic.updateAsync"() {
    const atomic = new std.Atomic<unknown>(0);
    return (_, fn) => atomic.updateAsync(fn);
  },
  "TaskPool.run"() {
    const pool = new std.TaskPool({ concurrency: 1, capacity: 2 });
    return (id, fn) => pool.run(fn, id % 2 ? { timeout: 10_000 } : undefined);
  },
  "TaskPool.run, at the back of a long line"() {
    const pool = new std.TaskPool({ concurrency: 1 });
    range(2000).forEach((id) => pool.run(() => id));
    return (_, fn) => pool.run(fn);
  },
  "TaskPool.submit, with a rateLimiter"() {
    const rateLimiter = new std.RateLimiter(ONE_AT_A_TIME);
    const pool = new std.TaskPool({ concurrency: 2, rateLimiter });
    return (_, fn) => new Promise((done) => pool.submit(() => done(fn())));
  },
  "TaskPool.map"() {
    const pool = new std.TaskPool({ concurrency: 1 });
    return async (_, fn) => (await pool.map([0], fn).next()).value;
  },
  "RateLimiter.run"() {
    const limiter = new std.RateLimiter(ONE_AT_A_TIME);
    return (_, fn) => limiter.run(fn);
  },
  "KeyedRateLimiter.run"() {
    const limiter = new std.KeyedRateLimiter(ONE_AT_A_TIME);
    return (_, fn) => limiter.run("key", fn);
  },
  "ResourcePool.use"() {
    const pool = new std.ResourcePool({ create: () => ({}), max: 2 });
    return (_, fn) => pool.use(fn);
  },
  "Batcher's handler"() {
    const batcher = new std.Batcher(
      (fns: (() => Promise<unknown>)[]) => Promise.all(fns.map((fn) => fn())),
      { maxSize: 1 },
    );
    return (_, fn) => batcher.add(fn);
  },
  "LruCache.getOrLoad"() {
    const cache = new std.LruCache<number, unknown>(null, { maxSize: 1 });
    return (id, fn) => cache.getOrLoad(id, fn);
  },
};

export const contextCases: Case[] = Object.entries(CALLS).map((
  [name, make],
) => ({
  name: `${name} runs a function in its caller's async context`,
  needs: ["async context"],
  async run() {
    // A variable, so that a bundler for the web leaves the import alone.
    const specifier = "node:async_hooks";
    const { AsyncLocalStorage } = await import(specifier);
    const caller = new AsyncLocalStorage();
    const call = make();
    async function whoAmI(): Promise<unknown> {
      await new Promise((resolve) => setTimeout(resolve, 1));
      return caller.getStore();
    }
    const seen = range(6).map((id) => caller.run(id, call, id, whoAmI));
    equal(await Promise.all(seen), range(6));
  },
}));
