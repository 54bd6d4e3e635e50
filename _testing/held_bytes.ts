import process from "node:process";
import { collectGarbage } from "./testing.ts";

/**
 * The first collection may not have finished freeing array buffers, and now and
 * then a reading is some hundred kilobytes too high. The lowest of a few is steady.
 */
const READINGS = 4;

/** The bytes that the process holds after collecting garbage, those of typed arrays included. Needs `--expose-gc`. */
export async function heldBytes(): Promise<number> {
  let lowest = Infinity;
  for (let i = 0; i < READINGS; i++) {
    await collectGarbage();
    const { heapUsed, external } = process.memoryUsage();
    lowest = Math.min(lowest, heapUsed + external);
  }
  return lowest;
}
