// Worker jobs for the SharedRing tests.
import { ClosedError } from "../../_internal/errors.ts";
import { seededRandom } from "../../_testing/seeded.ts";
import { SharedRing } from "../shared_ring.ts";

/** Writes 0, 1, 2, … in runs of random length until the ring closes, and gives how many went in. */
export async function produce(
  buffer: SharedArrayBuffer,
  blocking: boolean,
  seed: number,
): Promise<number> {
  const ring = SharedRing.from(buffer, Int32Array);
  const random = seededRandom(seed);
  let written = 0;
  try {
    while (true) {
      const length = Math.ceil(random() * ring.capacity);
      const run = Int32Array.from({ length }, (_, i) => written + i);
      if (blocking) ring.writeSync(run);
      else await ring.write(run);
      written += length;
    }
  } catch (error) {
    if (!(error instanceof ClosedError)) throw error;
  }
  return written;
}

/** Reads to the end, closing the ring after `enough`, and gives how many came, or -1 if one was wrong. */
export async function consume(
  buffer: SharedArrayBuffer,
  blocking: boolean,
  enough: number,
): Promise<number> {
  const ring = SharedRing.from(buffer, Int32Array);
  const target = new Int32Array(37);
  let next = 0;
  try {
    while (true) {
      const count = blocking ? ring.readSync(target) : await ring.read(target);
      for (let i = 0; i < count; i++) if (target[i] !== next++) return -1;
      if (next >= enough) ring.close();
    }
  } catch (error) {
    if (!(error instanceof ClosedError)) throw error;
  } finally {
    ring.close();
  }
  return next;
}
