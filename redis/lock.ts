/** Options for `RedisMutex` and `RedisSemaphore`. */
export interface RedisLockOptions {
  /**
   * For how many milliseconds a process that has fallen silent keeps its lock,
   * or its place in line: 10,000 by default. A live one renews after each third.
   */
  lease?: number | undefined;
  /** The start of every key: `"millrace"` by default. */
  prefix?: string | undefined;
}

/** What the holder of a lock should hand to whatever the lock protects. */
export interface RedisLockContext {
  /** Aborts with a `LeaseLostError` once the lock may be another's. */
  readonly signal: AbortSignal;
  /**
   * A fencing token: a safe integer, larger than that of every earlier grant of
   * this lock. A store that refuses a write with a smaller token than it has
   * seen is safe from a holder that was paused past its lease.
   */
  readonly token: number;
}

/** A lock or permits, held and renewed until released. `await using` releases at the end of the block. */
export interface RedisLock extends RedisLockContext {
  /**
   * Gives back what is held. It resolves when the server has heard, or else when
   * the lease has run out, and never rejects. A second release does nothing, and
   * one after the lease was lost leaves the new holder alone.
   */
  release(): Promise<void>;
  /** The same as {@linkcode RedisLock.release}, for `await using`. */
  [Symbol.asyncDispose](): Promise<void>;
  /** Starts a release without waiting for it, for `using`. */
  [Symbol.dispose](): void;
}
