// `terminate()` does not interrupt a worker's synchronous code on Deno, and only
// after two seconds in Chromium. A worker that its pool has given up would go on
// taking messages that nobody will hear of again. So the shared structures ask,
// just before each take, read or lock, whether this thread should still run. It
// may still put, write and unlock, and so hand on what it already has.

/** How long a pool's worker sleeps, in milliseconds, before it looks whether it has been given up. */
const LONGEST_SLEEP = 1000;

let isGivenUp: (() => boolean) | undefined;
let locksHeld = 0;
/** Whether a take has thrown, to get this thread out of its locks. */
let unwinding = false;

/** Makes this thread, which must be a worker, stop in the shared structures once `test` is true. */
export function haltWhen(test: () => boolean): void {
  isGivenUp = test;
}

/** Never returns on a thread that has been given up. One that holds a lock gets an error, once, so that it can unlock. */
export function beforeTake(): void {
  if (!isGivenUp?.()) return;
  if (locksHeld === 0 || unwinding) halt();
  unwinding = true;
  throw new Error("Cannot take: this worker has been terminated");
}

/** Never returns on a thread that has been given up, unless it has another lock still to release. */
export function beforeLock(): void {
  if (locksHeld === 0 && isGivenUp?.()) halt();
}

/** Notes that this thread has locked a mutex. */
export function afterLock(): void {
  locksHeld++;
}

/** Notes that this thread has unlocked a mutex, and ends it if that was all it had left to do. */
export function afterUnlock(): void {
  if (--locksHeld === 0 && unwinding) halt();
}

/** How much of `timeout` this thread may sleep at one go. */
export function sleepLimit(timeout: number): number {
  return isGivenUp ? Math.min(timeout, LONGEST_SLEEP) : timeout;
}

/** Does not throw: that would run `finally` and `using`, which may close a queue for every thread. */
function halt(): never {
  // Deno ends a Web worker here. Any other sleeps until its runtime ends it.
  (globalThis as { close?(): void }).close?.();
  const word = new Int32Array(new SharedArrayBuffer(4));
  while (true) Atomics.wait(word, 0, 0);
}
