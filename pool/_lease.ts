import { dispose } from "../_internal/dispose.ts";
import type { Lock } from "../_internal/lock.ts";

/** The sole use of a pooled value, until it is released or discarded. Whichever comes first counts. */
export interface Lease<T> extends Lock {
  /** The value on loan. Do not use it once the lease has ended. */
  readonly value: T;
  /** Ends the lease and tells the pool that the value is broken, so that nobody gets it again. */
  discard(): void;
}

/** Hears, once, that a lease has ended. */
export type EndLease<T> = (value: T, reusable: boolean) => void;

/** Each loan has an object of its own, so a late second release cannot take the value from its next holder. */
export class PoolLease<T> implements Lease<T> {
  readonly value: T;
  /** Cleared once called. */
  #end: EndLease<T> | undefined;

  constructor(value: T, end: EndLease<T>) {
    this.value = value;
    this.#end = end;
  }

  release(): void {
    this.#finish(true);
  }

  discard(): void {
    this.#finish(false);
  }

  [dispose](): void {
    this.#finish(true);
  }

  #finish(reusable: boolean): void {
    const end = this.#end;
    this.#end = undefined;
    end?.(this.value, reusable);
  }
}
