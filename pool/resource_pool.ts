import { Alarm } from "../_internal/alarm.ts";
import {
  checkDuration,
  checkFunction,
  checkLimit,
  checkOptions,
} from "../_internal/check.ts";
import { asyncDispose } from "../_internal/dispose.ts";
import { closedError, reportListenerError } from "../_internal/errors.ts";
import {
  attempt,
  LazyContext,
  type Task,
  type TaskContext,
} from "../_internal/task.ts";
import { type Waiter, WaitList } from "../_internal/wait_list.ts";
import {
  checkWait,
  refuseWait,
  type WaitOptions,
} from "../_internal/wait_options.ts";
import { Deque } from "../deque/deque.ts";
import { type EndLease, type Lease, PoolLease } from "./_lease.ts";
import { startTask, tellTask, type Work } from "./_running.ts";

export { ClosedError } from "../_internal/errors.ts";
export type { Lock } from "../_internal/lock.ts";
export type { Lease, Task, TaskContext, WaitOptions };

/** Options for {@linkcode ResourcePool}. */
export interface ResourcePoolOptions<T> {
  /**
   * Makes a resource. Its signal aborts when the pool closes. It counts towards
   * `max` until it settles, so give it a time limit if it can hang.
   */
  create: Task<T>;
  /** Closes a resource, which counts towards `max` until this settles. */
  destroy?: ((resource: T) => unknown) | undefined;
  /**
   * Says whether a resource may be lent. It is asked before each loan, unless the
   * resource comes straight from `create`. If it says no, or fails, the resource is destroyed.
   */
  validate?: ((resource: T) => boolean | PromiseLike<boolean>) | undefined;
  /** The most resources that may exist at once. */
  max: number;
  /** Destroys a resource that has been idle for this many milliseconds. Never, by default. */
  idleTimeout?: number | undefined;
  /**
   * Receives the errors that no caller can: those of `destroy` and `validate`,
   * and of a `create` that nobody waits for any more. They are logged by default.
   */
  onError?: ((error: unknown) => unknown) | undefined;
}

const ACQUIRE = "acquire resource";

/**
 * Lends out a bounded set of costly resources, such as connections, and makes
 * them as they are needed. Choose `ObjectPool` for plain memory, and `Semaphore`
 * when there is only a count to bound.
 *
 * - Never more than `max` exist, counting those being created or destroyed.
 * - Callers are served in the order that they asked, with whichever resource is
 *   ready first. So one whose caller has left goes to the next.
 * - A failed `create` rejects the longest waiter with its error, and is not
 *   retried for that caller.
 * - Every resource is destroyed once, at the latest by `close()`.
 *
 * Each call is O(1). The resource that came back last is lent first, which lets
 * the spare ones reach `idleTimeout`. That timer keeps no process alive.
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
  readonly #create: Task<T>;
  readonly #destroy: (resource: T) => unknown;
  readonly #validate: ResourcePoolOptions<T>["validate"];
  readonly #onError: (error: unknown) => unknown;
  readonly #max: number;
  readonly #idleTimeout: number;

  #size = 0;
  /** Longest idle first. */
  readonly #idle = new Deque<T>();
  /** When each idle resource expires, if there is an `idleTimeout`. */
  readonly #expiries = new Deque<number>();
  readonly #reaper = new Alarm(() => this.#reap(), { background: true });
  /** A call to `use` notes its function. A plain `acquire` has none. */
  readonly #line = new WaitList<unknown, Use<T> | Work | undefined>(
    (call, reason) => {
      this.#serve();
      tellTask(call, reason);
    },
  );
  /**
   * How many creations and validations the line is counting on. Never more than
   * its length: one that outlives its caller may be hung, so a newcomer gets its own.
   */
  #expected = 0;
  /** The contexts of the creations under way. */
  readonly #creating = new Set<LazyContext>();
  /** Set by `close()`, and resolved when the last resource is gone. */
  #closed = false;
  readonly #closers = new WaitList<void>();
  readonly #endLease: EndLease<T> = (resource, reusable) => {
    if (reusable) this.#offer(resource, this.#validate);
    else this.#retire(resource);
    this.#serve();
  };

  /** Creates an empty pool. */
  constructor(options: ResourcePoolOptions<T>) {
    const act = "create resource pool";
    checkOptions(act, options);
    const {
      create,
      destroy = () => {},
      validate,
      max,
      idleTimeout = Infinity,
      onError = reportListenerError,
    } = options;
    checkFunction(act, "create", create);
    checkFunction(act, "destroy", destroy);
    if (validate !== undefined) checkFunction(act, "validate", validate);
    checkLimit(act, "max", max, 1);
    checkDuration(act, "idleTimeout", idleTimeout);
    checkFunction(act, "onError", onError);
    this.#create = create;
    this.#destroy = destroy;
    this.#validate = validate;
    this.#max = max;
    this.#idleTimeout = idleTimeout;
    this.#onError = onError;
  }

  /** How many resources exist, counting those being created or destroyed. */
  get size(): number {
    return this.#size;
  }

  /** How many resources are ready to be lent. */
  get idle(): number {
    return this.#idle.size;
  }

  /** How many calls are waiting for a resource. */
  get waiting(): number {
    return this.#line.size;
  }

  /** Whether {@linkcode ResourcePool.close} has been called. */
  get closed(): boolean {
    return this.#closed;
  }

  /**
   * Waits for a resource. A cancelled call holds none: one that was being made
   * for it goes to the next caller, or stays idle.
   */
  acquire(wait?: WaitOptions): Promise<Lease<T>> {
    return this.#join(undefined, wait);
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
    return this.#join((resource, context) => {
      // A lease released from an earlier listener of this signal arrives before the abort does.
      if (wait?.signal?.aborted) throw wait.signal.reason;
      return fn(resource, context);
    }, wait);
  }

  /**
   * Rejects waiting and later calls with `ClosedError`. Destroys the idle
   * resources now and each lent one as it comes back, and resolves when all are
   * gone, so the holder of a lease must not await it. An abort or timeout ends only the wait.
   */
  close(wait?: WaitOptions): Promise<void> {
    const refusal = refuseWait("close", wait);
    if (refusal) return refusal;
    const { promise } = this.#closers.add(undefined, wait);
    if (!this.#closed) {
      this.#closed = true;
      const error = closedError(ACQUIRE, "pool");
      this.#line.rejectAll(error);
      this.#reaper.stop();
      this.#expiries.clear();
      for (const resource of this.#idle.drain()) this.#retire(resource);
      for (const context of this.#creating) LazyContext.abort(context, error);
    }
    if (this.#size === 0) this.#closers.resolveAll();
    return promise;
  }

  /** The same as {@linkcode ResourcePool.close}, for `await using`. */
  [asyncDispose](): Promise<void> {
    return this.close();
  }

  #join<R>(use: Use<T> | undefined, wait?: WaitOptions): Promise<R> {
    try {
      checkWait(ACQUIRE, wait);
      if (this.#closed) throw closedError(ACQUIRE, "pool");
    } catch (error) {
      return Promise.reject(error);
    }
    const { promise } = this.#line.add(use, wait);
    // A timer can be late by hours, as in a suspended process.
    if (this.#expiries.size > 0) this.#reap();
    this.#serve();
    return promise as Promise<R>;
  }

  /** Gets a resource under way for each caller that has none coming. Every change ends here. */
  #serve(): void {
    while (this.#line.size > this.#expected) {
      if (this.#idle.size > 0) {
        this.#expiries.popBack();
        this.#offer(this.#idle.popBack()!, this.#validate);
      } else if (this.#size < this.#max) this.#make();
      else return;
    }
    this.#expected = this.#line.size;
  }

  /** Finds a free resource its place. It must pass `validate`, if given, before it is lent. */
  #offer(resource: T, validate?: ResourcePoolOptions<T>["validate"]): void {
    const call = this.#line.first;
    if (call === undefined) this.#shelve(resource);
    else if (validate !== undefined) this.#check(resource, validate);
    else if (call.data === undefined) {
      call.resolve(new PoolLease(resource, this.#endLease));
    } else this.#run(call, resource);
  }

  #run(call: Waiter<unknown, Use<T> | Work | undefined>, resource: T): void {
    const use = call.data as Use<T>;
    call.data = (context: TaskContext) => use(resource, context);
    startTask(call).then((value) => {
      call.resolve(value);
      this.#endLease(resource, true);
    }, (error) => {
      call.reject(error);
      this.#endLease(resource, true);
    });
  }

  #make(): void {
    const context = new LazyContext();
    this.#size++;
    this.#creating.add(context);
    this.#expect(this.#create, context, (resource) => {
      this.#creating.delete(context);
      // Not validated: a check that always fails would otherwise create for ever.
      this.#offer(resource);
    }, (error) => {
      this.#creating.delete(context);
      const call = this.#line.first;
      call?.reject(error);
      this.#vacate();
      if (call === undefined && !this.closed) this.#report(error);
    });
  }

  #check(resource: T, validate: (resource: T) => unknown): void {
    this.#expect(validate, resource, (valid) => {
      if (valid) this.#offer(resource);
      else this.#retire(resource);
    }, (error) => {
      this.#retire(resource);
      this.#report(error);
    });
  }

  /** Runs a callback that the line counts on until it settles. */
  #expect<A, R>(
    callback: (argument: A) => R | PromiseLike<R>,
    argument: A,
    onValue: (value: R) => void,
    onError: (error: unknown) => void,
  ): void {
    const settled = <V>(handle: (outcome: V) => void) => (outcome: V) => {
      if (this.#expected > 0) this.#expected--;
      handle(outcome);
      this.#serve();
    };
    this.#expected++;
    attempt(callback, argument).then(settled(onValue), settled(onError));
  }

  #shelve(resource: T): void {
    if (this.#closed) return this.#retire(resource);
    this.#idle.pushBack(resource);
    if (this.#idleTimeout === Infinity) return;
    this.#expiries.pushBack(performance.now() + this.#idleTimeout);
    if (!this.#reaper.pending) this.#reaper.start(this.#idleTimeout);
  }

  /** Destroys the resources that have been idle too long, and sees that the alarm is set for the next. */
  #reap(): void {
    const now = performance.now();
    const expired: T[] = [];
    const expiries = this.#expiries;
    while (expiries.size > 0 && expiries.peekFront()! <= now) {
      expiries.popFront();
      expired.push(this.#idle.popFront()!);
    }
    if (expiries.size > 0 && !this.#reaper.pending) {
      this.#reaper.start(expiries.peekFront()! - now);
    }
    for (const resource of expired) this.#retire(resource);
  }

  #retire(resource: T): void {
    attempt(this.#destroy, resource).then(() => this.#vacate(), (error) => {
      this.#vacate();
      this.#report(error);
    });
  }

  /** Frees the place of a resource that is gone, or never came to be. */
  #vacate(): void {
    if (--this.#size === 0) this.#closers.resolveAll();
    this.#serve();
  }

  #report(error: unknown): void {
    attempt(this.#onError, error).catch(reportListenerError);
  }
}

type Use<T> = (resource: T, context: TaskContext) => unknown;
