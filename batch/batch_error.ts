import { shareAcrossCopies } from "../_internal/errors.ts";

/** Hands back the `put` items that a stopped `Batcher` did not handle. `cause` is the first failure. */
export class BatchError<T = unknown> extends Error {
  /** Always `"BatchError"`. */
  override name = "BatchError";
  /** Every `put` item that failed or was never sent, in the order accepted. */
  readonly items: T[];

  static {
    shareAcrossCopies(this, "BatchError");
  }

  /** Creates the error of a batcher that `cause` stopped. */
  constructor(items: T[], cause: unknown) {
    super(
      `Cannot handle ${items.length} ${
        items.length === 1 ? "item" : "items"
      }: a batch failed`,
      { cause },
    );
    this.items = items;
  }
}
