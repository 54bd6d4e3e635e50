import {
  checkDuration,
  checkLimit,
  checkOptions,
  invalid,
} from "../_internal/check.ts";
import type { WaitOptions } from "../_internal/wait_options.ts";

/** Options for a queue's `takeBatch` and `batches`. */
export interface TakeBatchOptions extends WaitOptions {
  /** How many items to wait for. Defaults to 1. */
  min?: number | undefined;
  /** Milliseconds from first seeing an item until fewer than `min` will do. Defaults to `Infinity`. */
  maxWait?: number | undefined;
}

/** Checks the arguments of a `takeBatch`, and fills in the defaults. With no time to wait, one item will do. */
export function batchLimits(
  max: number,
  options: TakeBatchOptions = {},
): { min: number; maxWait: number } {
  const act = "take batch";
  checkOptions(act, options);
  const { min = 1, maxWait = Infinity } = options;
  checkLimit(act, "max", max, 1);
  checkLimit(act, "min", min, 1);
  if (min > max) {
    throw invalid(act, `min must be at most max, ${max}`, min, "number");
  }
  checkDuration(act, "maxWait", maxWait);
  return { min: maxWait === 0 ? 1 : min, maxWait };
}
