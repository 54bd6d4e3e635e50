import { shareAcrossCopies } from "../_internal/errors.ts";

/** Says how far a `putAll` got before it was stopped. `cause` is what stopped it. */
export class PartialPutError<T = unknown> extends Error {
  /** Always `"PartialPutError"`. */
  override name = "PartialPutError";
  /** How many items, from the first on, went into the queue. */
  readonly accepted: number;
  /** The items that were read but did not go in, in order. */
  readonly remaining: T[];

  static {
    shareAcrossCopies(this, "PartialPutError");
  }

  /** Creates the error of a `putAll` that `cause` stopped. */
  constructor(accepted: number, remaining: T[], cause: unknown) {
    super(`Cannot put all items: stopped after ${accepted}`, { cause });
    this.accepted = accepted;
    this.remaining = remaining;
  }
}
