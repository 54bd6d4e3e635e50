import {
  checkDuration,
  checkLimit,
  checkOptions,
  invalid,
} from "../_internal/check.ts";
import type { TakeBatchOptions } from "./blocking_queue.ts";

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
