import { shareAcrossCopies } from "../../_internal/errors.ts";

/** Rejects a call on a `ResourcePool` whose line has reached `maxWaiting`. A server would answer 503. */
export class PoolFullError extends RangeError {
  /** Always `"PoolFullError"`. */
  override name = "PoolFullError";

  static {
    shareAcrossCopies(this, "PoolFullError");
  }
}
