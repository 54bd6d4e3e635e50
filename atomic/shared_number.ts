import { checkFunction } from "../_internal/check.ts";
import { inspect } from "../_internal/inspect.ts";
import { createShared, openShared } from "../_internal/shared_buffer.ts";
import { NOT_YET, SharedGate } from "../_internal/shared_gate.ts";
import { checkWait, type WaitOptions } from "../_internal/wait_options.ts";
import {
  BELL,
  BigInt64Cell,
  BYTES,
  type Cell,
  Float64Cell,
  Int32Cell,
} from "./_shared/cells.ts";

export type { WaitOptions } from "../_internal/wait_options.ts";

const CELLS = {
  SharedInt32: Int32Cell,
  SharedBigInt64: BigInt64Cell,
  SharedFloat64: Float64Cell,
};

/**
 * What {@linkcode SharedInt32}, {@linkcode SharedBigInt64} and
 * {@linkcode SharedFloat64} have in common: one number that threads read and
 * change atomically. Choose `Atomic` for any value on one thread.
 *
 * Every operation is O(1), takes no lock and is sequentially consistent, so a
 * terminated worker leaves either the old value or the new. A value that the
 * type cannot hold is refused.
 */
export abstract class SharedNumber<T extends number | bigint> {
  readonly #buffer: SharedArrayBuffer;
  readonly #kind: string;
  readonly #cell: Cell<T>;
  readonly #changed: SharedGate;

  /** Use a subclass's `create` or `from`. */
  protected constructor(
    kind: "SharedInt32" | "SharedBigInt64" | "SharedFloat64",
    source: { initial: T } | { buffer: SharedArrayBuffer },
  ) {
    const words = "buffer" in source
      ? openShared(kind, source.buffer, () => BYTES)
      : createShared(kind, BYTES);
    this.#buffer = words.buffer as SharedArrayBuffer;
    this.#kind = kind;
    this.#cell = new CELLS[kind](this.#buffer) as Cell<unknown> as Cell<T>;
    this.#changed = new SharedGate(words, BELL, { ordered: false });
    if ("buffer" in source) return;
    this.#cell.check(`create ${kind}`, "initial", source.initial);
    this.#cell.swap(source.initial);
  }

  /** The memory to post to another thread, which passes it to `from`. */
  get buffer(): SharedArrayBuffer {
    return this.#buffer;
  }

  /** The current value. */
  load(): T {
    return this.#cell.load();
  }

  /** Replaces the value. */
  store(value: T): void {
    this.swap(value);
  }

  /** Replaces the value, and returns the one before. */
  swap(value: T): T {
    this.#cell.check("store", "value", value);
    const previous = this.#cell.swap(value);
    this.#changed.signal();
    return previous;
  }

  /** Stores `next` if the value is `expected`, and says whether it did. */
  compareAndSwap(expected: T, next: T): boolean {
    this.#cell.check("compare and swap", "expected", expected);
    this.#cell.check("compare and swap", "next", next);
    const swapped = this.#cell.compareAndSwap(expected, next);
    if (swapped) this.#changed.signal();
    return swapped;
  }

  /** Adds `delta`, which may be negative, and returns the new value. An integer wraps around at its limits. */
  add(delta: T): T {
    this.#cell.check("add", "delta", delta);
    const sum = this.#cell.add(delta);
    this.#changed.signal();
    return sum;
  }

  /**
   * Stores what `fn` makes of the value, and returns that. `fn` is called again
   * whenever another write came between, so it should have no side effects.
   */
  update(fn: (value: T) => T): T {
    checkFunction("update", "fn", fn);
    while (true) {
      const value = this.load();
      const next = fn(value);
      this.#cell.check("update", "the result of fn", next);
      if (this.compareAndSwap(value, next)) return next;
    }
  }

  /**
   * Resolves with a value that satisfies `predicate`: the current one, or one
   * that any thread stores later. A value that another thread soon replaces may
   * go unseen, so wait for a state that lasts (`n >= 10`, not `n === 10`).
   * A change through this handle runs `predicate` at once. A cancellation changes nothing.
   */
  async waitFor(
    predicate: (value: T) => unknown,
    wait?: WaitOptions,
  ): Promise<T> {
    checkFunction("wait", "predicate", predicate);
    checkWait("wait", wait);
    const attempt = () => {
      const value = this.load();
      return predicate(value) ? value : NOT_YET;
    };
    const value = attempt();
    if (value !== NOT_YET) return value;
    // The predicate may have aborted the signal.
    checkWait("wait", wait);
    return await this.#changed.park(attempt, wait);
  }

  /** Shows the value under `console.log`. */
  [inspect](): string {
    return `${this.#kind}(${this.load()})`;
  }
}

/**
 * A signed 32-bit integer shared between threads, and the fastest
 * {@linkcode SharedNumber}. Choose {@linkcode SharedBigInt64} for a count that
 * may pass 2^31.
 *
 * @example
 * ```ts
 * import { SharedInt32 } from "@millrace/std/atomic";
 * import { assertEquals } from "@std/assert";
 *
 * const done = SharedInt32.create(0);
 * const finished = done.waitFor((count) => count >= 2);
 *
 * // In a worker that was posted `done.buffer`:
 * SharedInt32.from(done.buffer).add(2);
 *
 * assertEquals(await finished, 2);
 * ```
 */
export class SharedInt32 extends SharedNumber<number> {
  /** Creates an integer in new shared memory. */
  static create(initial = 0): SharedInt32 {
    return new SharedInt32("SharedInt32", { initial });
  }

  /** Opens the `buffer` of an existing one, and refuses any other buffer. */
  static from(buffer: SharedArrayBuffer): SharedInt32 {
    return new SharedInt32("SharedInt32", { buffer });
  }
}

/**
 * A signed 64-bit integer shared between threads: a {@linkcode SharedNumber}
 * whose values are bigints.
 *
 * @example
 * ```ts
 * import { SharedBigInt64 } from "@millrace/std/atomic";
 * import { assertEquals } from "@std/assert";
 *
 * const bytes = SharedBigInt64.create(2n ** 53n);
 * assertEquals(bytes.add(1n), 9007199254740993n);
 * ```
 */
export class SharedBigInt64 extends SharedNumber<bigint> {
  /** Creates an integer in new shared memory. */
  static create(initial = 0n): SharedBigInt64 {
    return new SharedBigInt64("SharedBigInt64", { initial });
  }

  /** Opens the `buffer` of an existing one, and refuses any other buffer. */
  static from(buffer: SharedArrayBuffer): SharedBigInt64 {
    return new SharedBigInt64("SharedBigInt64", { buffer });
  }
}

/**
 * A floating-point {@linkcode SharedNumber}. `compareAndSwap` compares as
 * `Object.is` does: `NaN` equals itself, and `0` differs from `-0`.
 *
 * @example
 * ```ts
 * import { SharedFloat64 } from "@millrace/std/atomic";
 * import { assertEquals } from "@std/assert";
 *
 * const best = SharedFloat64.create(Infinity);
 * assertEquals(best.update((cost) => Math.min(cost, 2.5)), 2.5);
 * ```
 */
export class SharedFloat64 extends SharedNumber<number> {
  /** Creates a number in new shared memory. */
  static create(initial = 0): SharedFloat64 {
    return new SharedFloat64("SharedFloat64", { initial });
  }

  /** Opens the `buffer` of an existing one, and refuses any other buffer. */
  static from(buffer: SharedArrayBuffer): SharedFloat64 {
    return new SharedFloat64("SharedFloat64", { buffer });
  }
}
