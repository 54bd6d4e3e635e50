/** Something held until it is released: a lock, permits or a lease. `using` releases it at the end of the block. */
export interface Lock {
  /** Gives back what is held. A second release does nothing. */
  release(): void;
  /** The same as {@linkcode Lock.release}, for `using`. */
  [Symbol.dispose](): void;
}
