// `terminate()` does not interrupt a worker's synchronous code on Deno, and only
// after two seconds in Chromium. A worker that its pool has given up would go on
// taking messages that nobody will hear of again. So the shared structures ask,
// just before each step that others can see, whether this thread should still run.

/** How long a pool's worker sleeps, in milliseconds, before it looks whether it has been given up. */
const LONGEST_SLEEP = 1000;

let isGivenUp: (() => boolean) | undefined;

/** Makes this thread, which must be a worker, stop in the shared structures once `test` is true. */
export function haltWhen(test: () => boolean): void {
  isGivenUp = test;
}

/** Never returns on a thread that has been given up. */
export function haltIfGivenUp(): void {
  if (isGivenUp?.()) halt();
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
