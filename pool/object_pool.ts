import {
  checkFunction,
  checkLimit,
  checkOptions,
  invalid,
} from "../_internal/check.ts";
import { type EndLease, type Lease, PoolLease } from "./_lease.ts";

export type { Lease };

/** Options for {@linkcode ObjectPool}. */
export interface ObjectPoolOptions<T> {
  /** Makes an object when none is idle. */
  create: () => T;
  /** Cleans an object as it comes back. Without it, the next user sees what the last one left. */
  reset?: ((item: T) => void) | undefined;
  /** The most objects to keep; further ones are left to the garbage collector. 1,024 by default. */
  maxIdle?: number | undefined;
}

/** Up to this many idle objects are searched for a repeat one by one, which costs far less than hashing them. */
const SCANNED = 16;

/**
 * Reuses objects that are costly to allocate, such as large buffers. It never
 * waits, and does not bound how many are in use: choose `ResourcePool` for that,
 * or for anything that must be closed. Small objects are quicker to allocate
 * than to pool.
 *
 * Each call is O(1). The object that came back last goes out first, as it is the
 * likeliest to be in the processor's cache. An idle object is never held twice,
 * so a repeated `put` cannot hand it to two users.
 *
 * @example
 * ```ts
 * import { ObjectPool } from "@millrace/std/pool";
 * import { assertEquals } from "@std/assert";
 *
 * const buffers = new ObjectPool({ create: () => new Uint8Array(65_536) });
 * {
 *   using lease = buffers.borrow();
 *   const { written } = new TextEncoder().encodeInto("hello", lease.value);
 *   assertEquals(written, 5);
 * }
 * assertEquals(buffers.size, 1);
 * ```
 */
export class ObjectPool<T> {
  readonly #create: () => T;
  readonly #reset: ((item: T) => void) | undefined;
  readonly #maxIdle: number;
  /** A stack of `#size` objects. The slots above are cleared, not popped, which is quicker. */
  #idle: (T | undefined)[] = [];
  #size = 0;
  /** The idle objects above the first `SCANNED`. */
  readonly #overflow = new Set<T>();
  readonly #endLease: EndLease<T> = (item, reusable) => {
    if (reusable) this.put(item);
  };

  /** Creates an empty pool. */
  constructor(options: ObjectPoolOptions<T>) {
    const act = "create object pool";
    checkOptions(act, options);
    const { create, reset, maxIdle = 1024 } = options;
    checkFunction(act, "create", create);
    if (reset !== undefined) checkFunction(act, "reset", reset);
    checkLimit(act, "maxIdle", maxIdle, 0);
    this.#create = create;
    this.#reset = reset;
    this.#maxIdle = maxIdle;
  }

  /** The number of idle objects. */
  get size(): number {
    return this.#size;
  }

  /** Takes an idle object, or creates one. */
  get(): T {
    if (this.#size === 0) return this.#create();
    const top = --this.#size;
    const item = this.#idle[top]!;
    this.#idle[top] = undefined;
    if (top >= SCANNED) this.#overflow.delete(item);
    return item;
  }

  /**
   * Resets an object and keeps it, if there is room. If `reset` throws, the
   * object is not kept. One that is idle already is refused with a `RangeError`.
   */
  put(item: T): void {
    // First, since it may call back into the pool.
    this.#reset?.(item);
    if (this.#holds(item)) {
      throw invalid(
        "put item",
        "it must not be in the pool already",
        item,
        "object",
      );
    }
    if (this.#size >= this.#maxIdle) return;
    this.#idle[this.#size] = item;
    if (++this.#size > SCANNED) this.#overflow.add(item);
  }

  /** Takes an object as {@linkcode ObjectPool.get} does, in a lease that puts it back. */
  borrow(): Lease<T> {
    return new PoolLease(this.get(), this.#endLease);
  }

  /** Lets go of every idle object. Those in use may still come back. */
  clear(): void {
    this.#idle = [];
    this.#size = 0;
    this.#overflow.clear();
  }

  #holds(item: T): boolean {
    const idle = this.#idle;
    for (let i = Math.min(this.#size, SCANNED) - 1; i >= 0; i--) {
      if (idle[i] === item) return true;
    }
    return this.#size > SCANNED && this.#overflow.has(item);
  }
}
