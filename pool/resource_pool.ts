import { checkFunction } from "../_internal/check.ts";
import { asyncDispose } from "../_internal/dispose.ts";
import { closedError } from "../_internal/errors.ts";
import type { Task, TaskContext } from "../_internal/task.ts";
import { refuseWait, type WaitOptions } from "../_internal/wait_options.ts";
import type { Lease } from "./_lease.ts";
import { Lender } from "./_resource/lender.ts";
import {
  configure,
  type ResourceCallback,
  type ResourceFactory,
  type ResourcePoolOptions,
  type ResourcePoolSettings,
} from "./_resource/options.ts";

export { ClosedError } from "../_internal/errors.ts";
export type { Lock } from "../_internal/lock.ts";
export { PoolFullError } from "./_resource/pool_full_error.ts";
export type {
  Lease,
  ResourceCallback,
  ResourceFactory,
  ResourcePoolOptions,
  ResourcePoolSettings,
  Task,
  TaskContext,
  WaitOptions,
};

/**
 * Lends out a bounded set of costly resources, such as connections, and makes
 * them as they are needed. Choose `ObjectPool` for plain memory, and `Semaphore`
 * when there is only a count to bound.
 *
 * - Never more than `max` exist, counting those being created or destroyed,
 *   until `createTimeout` or `destroyTimeout` gives up on one.
 * - Callers are served in the order that they asked, with whichever resource is
 *   ready first. So one whose caller has left goes to the next.
 * - A failed `create` rejects the longest waiter with its error, and is not
 *   retried for that caller. If the caller that it was begun for has left, the
 *   error goes to `onError` instead, and those waiting get a `create` of their own.
 * - Every resource is destroyed once, at the latest by `close()`.
 * - The function of `use` runs in its caller's async context, and `create` and
 *   `validate` in that of the call that they are begun for. A `destroy` runs in
 *   that of the `discard()`, `release()` or `close()` that causes it. The pool's
 *   other work runs in the context in which the pool was made.
 *
 * Each call is O(1). The resource that came back last is lent first, which lets
 * the spare ones reach `idleTimeout`. An idle pool keeps no process alive.
 *
 * @example
 * ```ts
 * import { ResourcePool } from "@millrace/std/pool";
 * import { assertEquals } from "@std/assert";
 *
 * let opened = 0;
 * await using pool = new ResourcePool({
 *   create: () => ({ id: ++opened, open: true }),
 *   validate: (connection) => connection.open,
 *   destroy: (connection) => connection.open = false,
 *   max: 4,
 * });
 * {
 *   using lease = await pool.acquire({ timeout: 1000 });
 *   assertEquals(lease.value.id, 1);
 * }
 * assertEquals(await pool.use((connection) => connection.id), 1);
 * ```
 */
export class ResourcePool<T> implements AsyncDisposable {
  readonly #lender: Lender<T>;

  /** Creates an empty pool over a factory, such as an instance of a class written for generic-pool. */
  constructor(factory: ResourceFactory<T>, settings: ResourcePoolSettings);
  /** Creates an empty pool. */
  constructor(options: ResourcePoolOptions<T>);
  constructor(
    factory: ResourceFactory<T>,
    settings: ResourcePoolSettings = factory as ResourcePoolOptions<T>,
  ) {
    this.#lender = new Lender(configure(factory, settings));
  }

  /** How many resources exist, counting those being created or destroyed. */
  get size(): number {
    return this.#lender.stock.size;
  }

  /** How many resources are ready to be lent. */
  get idle(): number {
    return this.#lender.stock.shelf.size;
  }

  /** How many calls are waiting for a resource. */
  get waiting(): number {
    return this.#lender.line.size;
  }

  /** Whether {@linkcode ResourcePool.close} has been called. */
  get closed(): boolean {
    return this.#lender.stock.closed;
  }

  /**
   * Begins to keep `min` resources, and resolves once that many are made, lent or
   * not. Failures go to `onError` and are retried, so give it a `timeout` if
   * start-up should fail. An abort or timeout ends only the wait.
   */
  ready(wait?: WaitOptions): Promise<void> {
    const act = "wait for resources";
    const { closed, refill } = this.#lender.stock;
    const refusal = refuseWait(act, wait);
    if (refusal) return refusal;
    if (closed) return Promise.reject(closedError(act, "pool"));
    return refill?.ready(wait) ?? Promise.resolve();
  }

  /**
   * Waits for a resource. A cancelled call holds none: one that was being made
   * for it goes to the next caller, or stays idle.
   */
  acquire(wait?: WaitOptions): Promise<Lease<T>> {
    return this.#lender.join(undefined, wait) as Promise<Lease<T>>;
  }

  /**
   * Lends a resource to `fn`, settles as `fn` does, and releases the resource
   * either way. Cancelled in line, the call never starts `fn`. Cancelled later, it
   * rejects at once, `fn` is told through its signal, and the resource comes back when `fn` ends.
   */
  use<R>(
    fn: (resource: T, context: TaskContext) => R | PromiseLike<R>,
    wait?: WaitOptions,
  ): Promise<R> {
    try {
      checkFunction("use resource", "fn", fn);
    } catch (error) {
      return Promise.reject(error);
    }
    return this.#lender.join(fn, wait) as Promise<R>;
  }

  /**
   * Rejects waiting and later calls with `ClosedError`. Destroys the idle
   * resources now and each lent one as it comes back, and resolves when all are
   * gone, so the holder of a lease must not await it. An abort or timeout ends only the wait.
   */
  close(wait?: WaitOptions): Promise<void> {
    return refuseWait("close", wait) ?? this.#lender.close(wait);
  }

  /** The same as {@linkcode ResourcePool.close}, for `await using`. */
  [asyncDispose](): Promise<void> {
    return this.close();
  }
}
