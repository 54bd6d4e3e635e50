// How each kind of shared number is checked, stored and added.

import { checkInteger, invalid } from "../../_internal/check.ts";
import { BODY } from "../../_internal/shared_buffer.ts";

/** The word that waiters sleep on. */
export const BELL = BODY;
/** The byte offset of the value. */
const VALUE = 16;
/** The length of a shared number's buffer. */
export const BYTES = 24;

/** The atomic operations on one value. Only `check` looks at its argument's type. */
export interface Cell<T> {
  check(act: string, name: string, value: T): void;
  load(): T;
  swap(value: T): T;
  compareAndSwap(expected: T, next: T): boolean;
  /** Gives the sum. */
  add(delta: T): T;
}

export class Int32Cell implements Cell<number> {
  readonly #view: Int32Array;

  constructor(buffer: SharedArrayBuffer) {
    this.#view = new Int32Array(buffer, VALUE, 1);
  }

  check(act: string, name: string, value: number): void {
    checkInteger(act, name, value, -(2 ** 31), 2 ** 31 - 1);
  }

  load(): number {
    return Atomics.load(this.#view, 0);
  }

  swap(value: number): number {
    return Atomics.exchange(this.#view, 0, value);
  }

  compareAndSwap(expected: number, next: number): boolean {
    return Atomics.compareExchange(this.#view, 0, expected, next) === expected;
  }

  add(delta: number): number {
    return (Atomics.add(this.#view, 0, delta) + delta) | 0;
  }
}

export class BigInt64Cell implements Cell<bigint> {
  readonly #view: BigInt64Array;

  constructor(buffer: SharedArrayBuffer) {
    this.#view = new BigInt64Array(buffer, VALUE, 1);
  }

  check(act: string, name: string, value: bigint): void {
    if (typeof value === "bigint" && BigInt.asIntN(64, value) === value) return;
    const rule = `${name} must be a bigint from -(2^63) to 2^63 - 1`;
    throw invalid(act, rule, value, "bigint");
  }

  load(): bigint {
    return Atomics.load(this.#view, 0);
  }

  swap(value: bigint): bigint {
    return Atomics.exchange(this.#view, 0, value);
  }

  compareAndSwap(expected: bigint, next: bigint): boolean {
    return Atomics.compareExchange(this.#view, 0, expected, next) === expected;
  }

  add(delta: bigint): bigint {
    return BigInt.asIntN(64, Atomics.add(this.#view, 0, delta) + delta);
  }
}

/** `Atomics` has no floats, so this one keeps a double's bits in an integer. */
export class Float64Cell implements Cell<number> {
  readonly #cell: BigInt64Cell;
  readonly #float = new Float64Array(1);
  readonly #bits = new BigInt64Array(this.#float.buffer);

  constructor(buffer: SharedArrayBuffer) {
    this.#cell = new BigInt64Cell(buffer);
  }

  check(act: string, name: string, value: number): void {
    if (typeof value === "number") return;
    throw invalid(act, `${name} must be a number`, value);
  }

  load(): number {
    return this.#fromBits(this.#cell.load());
  }

  swap(value: number): number {
    return this.#fromBits(this.#cell.swap(this.#toBits(value)));
  }

  compareAndSwap(expected: number, next: number): boolean {
    return this.#cell.compareAndSwap(
      this.#toBits(expected),
      this.#toBits(next),
    );
  }

  add(delta: number): number {
    while (true) {
      const value = this.load();
      if (this.compareAndSwap(value, value + delta)) return value + delta;
    }
  }

  #toBits(value: number): bigint {
    // NaN has many bit patterns. Storing only one lets it equal itself.
    if (value !== value) return 0x7ff8_0000_0000_0000n;
    this.#float[0] = value;
    return this.#bits[0]!;
  }

  #fromBits(bits: bigint): number {
    this.#bits[0] = bits;
    return this.#float[0]!;
  }
}
