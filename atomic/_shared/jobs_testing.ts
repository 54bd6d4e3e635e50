// Worker jobs for the tests of the shared numbers and SharedMutex.
import { SharedMutex } from "../shared_mutex.ts";
import {
  SharedBigInt64,
  SharedFloat64,
  SharedInt32,
} from "../shared_number.ts";

export const JOBS: URL = new URL(import.meta.url);
export type Jobs = typeof import("./jobs_testing.ts");

/** Counts this worker in, and waits until `count` have arrived, so that they truly contend. */
async function meet(buffer: SharedArrayBuffer, count: number): Promise<void> {
  const arrived = SharedInt32.from(buffer);
  arrived.add(1);
  await arrived.waitFor((value) => value >= count);
}

/** Adds 2 to each integer and 1 to the float, `rounds` times. */
export async function count(
  start: SharedArrayBuffer,
  buffers: Record<"int" | "big" | "float", SharedArrayBuffer>,
  rounds: number,
): Promise<void> {
  const int = SharedInt32.from(buffers.int);
  const big = SharedBigInt64.from(buffers.big);
  const float = SharedFloat64.from(buffers.float);
  await meet(start, 3);
  for (let i = 0; i < rounds; i++) {
    int.add(1);
    int.update((value) => value + 1);
    big.add(1n);
    big.update((value) => value + 1n);
    float.add(0.5);
    float.update((value) => value + 0.5);
  }
}

/** Adds to a counter without a break until it is made negative. */
export function churn(buffer: SharedArrayBuffer): void {
  const counter = SharedBigInt64.from(buffer);
  while (counter.add(1n) > 0n);
}

/** Increments a plain counter under the lock, and gives how often it found another thread inside. */
export async function guard(
  start: SharedArrayBuffer,
  buffer: SharedArrayBuffer,
  plain: Int32Array,
  blocking: boolean,
  rounds: number,
): Promise<number> {
  const mutex = SharedMutex.from(buffer);
  await meet(start, 3);
  let clashes = 0;
  for (let i = 0; i < rounds; i++) {
    using _lock = blocking ? mutex.lockSync() : await mutex.lock();
    clashes += Atomics.exchange(plain, 1, 1);
    plain[0]!++;
    Atomics.store(plain, 1, 0);
  }
  return clashes;
}

/** Takes the lock and never releases it. */
export function seize(buffer: SharedArrayBuffer): void {
  SharedMutex.from(buffer).lockSync();
}
