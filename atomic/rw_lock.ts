import type { Lock } from "../_internal/lock.ts";
import type { WaitOptions } from "../_internal/wait_options.ts";
import { Permits } from "./_permits.ts";

export type { Lock, WaitOptions };

/** A reader takes one permit and a writer takes all. This is the largest count that every engine keeps unboxed. */
const ALL = 0x3fff_ffff;

/**
 * A lock that any number of readers share, or one writer holds alone. Choose
 * `Mutex` when nearly every holder writes.
 *
 * Readers and writers stand in one line, so neither side starves: a reader that
 * arrives after a waiting writer goes after it, and readers next to each other
 * in the line enter together. Each call costs O(1). It is not re-entrant, and a
 * read lock cannot be upgraded: a reader that asks again while a writer waits
 * ends up waiting for itself.
 *
 * @example
 * ```ts
 * import { RwLock } from "@millrace/std/atomic";
 * import { assertEquals } from "@std/assert";
 *
 * const lock = new RwLock();
 * {
 *   using _first = await lock.read();
 *   using _second = await lock.read();
 *   assertEquals(lock.readers, 2);
 *   assertEquals(lock.tryWrite(), undefined);
 * }
 * assertEquals(await lock.runWrite(() => lock.writing), true);
 * ```
 */
export class RwLock {
  readonly #permits = new Permits(ALL);

  /** How many read locks are held. */
  get readers(): number {
    return this.writing ? 0 : ALL - this.#permits.free;
  }

  /** Whether the write lock is held. */
  get writing(): boolean {
    return this.#permits.free === 0;
  }

  /** How many readers and writers are waiting. */
  get waiting(): number {
    return this.#permits.waiting;
  }

  /** Waits for a shared lock. A cancelled call holds nothing and leaves the line. */
  read(wait?: WaitOptions): Promise<Lock> {
    return this.#permits.take("lock for reading", 1, wait);
  }

  /** Waits for the exclusive lock. A cancelled call holds nothing, and no longer holds up the readers behind it. */
  write(wait?: WaitOptions): Promise<Lock> {
    return this.#permits.take("lock for writing", ALL, wait);
  }

  /** Takes a shared lock, or returns `undefined` if a writer holds the lock or waits for it. */
  tryRead(): Lock | undefined {
    return this.#permits.tryTake(1);
  }

  /** Takes the exclusive lock, or returns `undefined` if anyone holds the lock. */
  tryWrite(): Lock | undefined {
    return this.#permits.tryTake(ALL);
  }

  /**
   * Holds a shared lock while `fn` runs, and settles as `fn` does. `wait` bounds
   * only the wait for the lock: a cancelled call never starts `fn`.
   */
  runRead<R>(fn: () => R | PromiseLike<R>, wait?: WaitOptions): Promise<R> {
    return this.#permits.run("lock for reading", 1, fn, wait);
  }

  /** As {@linkcode RwLock.runRead}, with the exclusive lock. */
  runWrite<R>(fn: () => R | PromiseLike<R>, wait?: WaitOptions): Promise<R> {
    return this.#permits.run("lock for writing", ALL, fn, wait);
  }
}
