import { shareAcrossCopies } from "../_internal/errors.ts";

/** Says that an item or a lock is no longer its holder's: the lease ran out, and another may have it now. */
export class LeaseLostError extends Error {
  /** Always `"LeaseLostError"`. */
  override name = "LeaseLostError";

  static {
    shareAcrossCopies(this, "LeaseLostError");
  }
}

/**
 * Rejects a put that was sent and never answered: the item may or may not be in
 * the queue. `cause` says what ended the wait.
 */
export class UnknownOutcomeError extends Error {
  /** Always `"UnknownOutcomeError"`. */
  override name = "UnknownOutcomeError";
  /** The item's id. A put with this id adds nothing while the item is in the queue. */
  readonly id: string;

  static {
    shareAcrossCopies(this, "UnknownOutcomeError");
  }

  /** Creates the error of the put of item `id`, which `cause` stopped. */
  constructor(id: string, cause: unknown) {
    super("Cannot tell whether the item was put: the server did not answer", {
      cause,
    });
    this.id = id;
  }
}
