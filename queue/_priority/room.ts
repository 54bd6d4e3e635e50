import { MAX_SLOTS } from "../../_internal/check.ts";

/** V8 makes a new array of more slots than this a slow dictionary. */
const MAX_ROOM = MAX_SLOTS / 2;

/** The most items in a queue. The rest of the room keeps a push amortised O(log n). */
export const MAX_ITEMS = MAX_ROOM / 8 * 7;

/** The room to allocate for `size` items. */
export function roomFor(size: number): number {
  return Math.min(size + (size >> 1) + 32, MAX_ROOM);
}
