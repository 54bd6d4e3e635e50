// Index arguments of the sequences, read as arrays read them but never rounded.
import { checkInteger } from "./check.ts";

/** Reads one end of a range: from the back if negative, and kept within `size`. */
export function rangeEnd(index: number, size: number): number {
  if (index !== Infinity && index !== -Infinity) {
    checkInteger("copy", "index", index, -Infinity);
  }
  return index < 0 ? Math.max(index + size, 0) : Math.min(index, size);
}

/** How many of `size` items a discard of `count` removes. */
export function discardCount(count: number, size: number): number {
  if (count !== Infinity) checkInteger("discard", "count", count);
  return Math.min(count, size);
}
