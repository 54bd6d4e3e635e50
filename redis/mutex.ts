import { invalid } from "../_internal/check.ts";
import { asyncDispose } from "../_internal/dispose.ts";
import type { WaitOptions } from "../_internal/wait_options.ts";
import type { Request } from "./_locks/desk.ts";
import { RedisPermits } from "./_locks/permits.ts";
import type { RedisClient } from "./link.ts";
import type { RedisLock, RedisLockContext, RedisLockOptions } from "./lock.ts";

export type { WaitOptions };

/**
 * A `KeyedMutex` between processes: a lock for each string key, shared by every
 * handle with the same name on the same server.
 *
 * Callers are served in the order that they reached the server. A lock is
 * renewed until it is released, and a process that dies, holding or waiting,
 * holds up the line for at most a lease. So can one that is only paused, which
 * may then run on beside the next holder: its `signal` aborts, and its `token`
 * lets a store refuse its writes. It is not re-entrant. A free lock costs one
 * round trip and a release another, and an idle key takes no memory.
 *
 * @example
 * ```ts ignore
 * import { RedisMutex } from "@millrace/std/redis";
 * import { assert, assertEquals } from "@std/assert";
 * import { Redis } from "ioredis";
 * import process from "node:process";
 *
 * const client = new Redis(process.env.REDIS_URL!);
 * const accounts = new RedisMutex(client, "accounts");
 *
 * const first = await accounts.run("alice", async ({ token }) => {
 *   assertEquals(await accounts.tryLock("alice"), undefined);
 *   return token;
 * });
 * {
 *   await using lock = await accounts.lock("alice", { timeout: 5000 });
 *   assert(lock.token > first);
 * }
 * await accounts.close();
 * client.disconnect();
 * ```
 */
export class RedisMutex {
  readonly #permits: RedisPermits;

  /** Creates a handle on the locks called `name`. It sends nothing. */
  constructor(
    client: RedisClient,
    name: string,
    options: RedisLockOptions = {},
  ) {
    this.#permits = new RedisPermits("mutex", client, name, 1, options);
  }

  /** How many keys this handle holds or awaits. It does not count those of other handles. */
  get size(): number {
    return this.#permits.keys.size;
  }

  /** Whether {@linkcode RedisMutex.close} has been called. */
  get closed(): boolean {
    return this.#permits.closed;
  }

  /** Waits for the lock of `key`. A cancelled call holds nothing and leaves the line. */
  async lock(key: string, wait?: WaitOptions): Promise<RedisLock> {
    return await this.#permits.take(request(key), wait);
  }

  /** Takes the lock of `key` if it is free, and otherwise gives `undefined`. `wait` bounds the wait for the server. */
  async tryLock(
    key: string,
    wait?: WaitOptions,
  ): Promise<RedisLock | undefined> {
    return await this.#permits.tryTake(request(key), wait);
  }

  /**
   * Holds the lock of `key` while `fn` runs, and settles as `fn` does, even if
   * the lease was lost meanwhile. `wait` does not bound `fn`, and a cancelled call never starts it.
   */
  async run<R>(
    key: string,
    fn: (context: RedisLockContext) => R | PromiseLike<R>,
    wait?: WaitOptions,
  ): Promise<R> {
    return await this.#permits.run(request(key), fn, wait);
  }

  /**
   * Ends this handle: waiting and later calls reject with `ClosedError`. It
   * resolves once running functions have ended and the server has heard. If `wait`
   * ends first, it rejects, and aborts their signals. A lock from
   * {@linkcode RedisMutex.lock} stays held until it is released.
   */
  close(wait?: WaitOptions): Promise<void> {
    return this.#permits.close(wait);
  }

  /** The same as {@linkcode RedisMutex.close}, for `await using`. */
  [asyncDispose](): Promise<void> {
    return this.close();
  }
}

function request(key: string): Request {
  const act = "lock key";
  if (typeof key !== "string") throw invalid(act, "key must be a string", key);
  return { act, key, count: 1 };
}
