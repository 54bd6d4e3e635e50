import process from "node:process";
import { collectGarbage } from "../testing.ts";

/** The bytes that the process holds after collecting garbage, those of typed arrays included. Needs `--expose-gc`. */
export async function heldBytes(): Promise<number> {
  // The second collection waits for the first to finish freeing array buffers.
  await collectGarbage();
  await collectGarbage();
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}
