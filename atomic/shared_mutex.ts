import { checkFunction } from "../_internal/check.ts";
import { dispose } from "../_internal/dispose.ts";
import type { Lock } from "../_internal/lock.ts";
import { BODY, createShared, openShared } from "../_internal/shared_buffer.ts";
import { NOT_YET, SharedGate } from "../_internal/shared_gate.ts";
import {
  afterLock,
  afterUnlock,
  beforeLock,
} from "../_internal/shared_halt.ts";
import { refuseWait, type WaitOptions } from "../_internal/wait_options.ts";

export type { Lock } from "../_internal/lock.ts";
export type { WaitOptions } from "../_internal/wait_options.ts";

/** 1 while the mutex is held, and otherwise 0. */
const HELD = BODY;
/** The word that waiters sleep on. */
const BELL = BODY + 1;
const BYTES = (BELL + 1) * 4;

/**
 * A lock between threads, to guard shared memory of your own. Choose `Mutex`
 * for async tasks on one thread, and a shared number for a single value.
 *
 * Locking and releasing are O(1), with no system call unless someone waits.
 * Callers on one handle are served first come, first served; fairness between
 * threads is not promised. It is not re-entrant. A worker that is terminated
 * while it holds the lock leaves it locked for good.
 *
 * @example
 * ```ts
 * import { SharedMutex } from "@millrace/std/atomic";
 * import { assertEquals } from "@std/assert";
 *
 * const mutex = SharedMutex.create();
 * // In a worker that was posted `mutex.buffer`:
 * const theirs = SharedMutex.from(mutex.buffer);
 * {
 *   using _lock = await mutex.lock();
 *   assertEquals(theirs.tryLock(), undefined);
 * }
 * assertEquals(theirs.locked, false);
 * ```
 */
export class SharedMutex {
  readonly #words: Int32Array;
  readonly #released: SharedGate;
  /** The lock that this handle has given out, until it is released. */
  #held: Lock | undefined = undefined;

  private constructor(words: Int32Array) {
    this.#words = words;
    this.#released = new SharedGate(words, BELL);
  }

  /** Creates an unlocked mutex in new shared memory. */
  static create(): SharedMutex {
    return new SharedMutex(createShared("SharedMutex", BYTES));
  }

  /** Opens the `buffer` of an existing mutex, and refuses any other buffer. */
  static from(buffer: SharedArrayBuffer): SharedMutex {
    return new SharedMutex(openShared("SharedMutex", buffer, () => BYTES));
  }

  /** The memory to post to another thread, which passes it to {@linkcode SharedMutex.from}. */
  get buffer(): SharedArrayBuffer {
    return this.#words.buffer as SharedArrayBuffer;
  }

  /** Whether any thread holds the lock at this moment. */
  get locked(): boolean {
    return Atomics.load(this.#words, HELD) === 1;
  }

  /** Takes the lock, waiting until it is free. A cancelled call holds nothing. */
  lock(wait?: WaitOptions): Promise<Lock> {
    const refusal = refuseWait("lock", wait);
    if (refusal) return refusal;
    const lock = this.#released.empty ? this.#acquire() : NOT_YET;
    return lock === NOT_YET
      ? this.#released.park(this.#acquire, wait)
      : Promise.resolve(lock);
  }

  /**
   * {@linkcode SharedMutex.lock} that blocks the thread. It throws, rather than
   * block for ever, if this handle holds the lock or is already waiting for it.
   */
  lockSync(wait?: WaitOptions): Lock {
    this.#released.checkBlocking("lock", wait);
    const lock = this.tryLock();
    if (lock) return lock;
    const endless = (wait?.timeout ?? Infinity) === Infinity;
    if (endless && (this.#held || !this.#released.empty)) {
      throw new Error(
        "Cannot lockSync: this thread holds or awaits the lock, and could not release it while blocked",
      );
    }
    return this.#released.block(this.#acquire, wait);
  }

  /** Takes the lock if it is free and nobody on this handle is waiting, and otherwise gives `undefined`. */
  tryLock(): Lock | undefined {
    const lock = this.#released.admits() ? this.#acquire() : NOT_YET;
    if (lock !== NOT_YET) return lock;
    this.#released.tethers?.check();
    return undefined;
  }

  /** Calls `fn` with the lock held, and releases it when `fn` has settled. Cancelled while waiting, `fn` is never called. */
  async run<R>(fn: () => R | PromiseLike<R>, wait?: WaitOptions): Promise<R> {
    checkFunction("run", "fn", fn);
    const lock = await this.lock(wait);
    try {
      return await fn();
    } finally {
      lock.release();
    }
  }

  readonly #acquire = (): Lock | typeof NOT_YET => {
    beforeLock();
    if (Atomics.compareExchange(this.#words, HELD, 0, 1) !== 0) return NOT_YET;
    afterLock();
    const release = () => {
      if (this.#held !== lock) return;
      this.#held = undefined;
      tether?.drop();
      Atomics.store(this.#words, HELD, 0);
      this.#released.signal();
      afterUnlock();
    };
    const tether = this.#released.tethers?.add(release);
    const lock: Lock = { release, [dispose]: release };
    return this.#held = lock;
  };
}
