import { setTimeout as sleep } from "node:timers/promises";

export { sleep };

/** Asks until `condition` gives something truthy, and gives that. Throws after `timeout` milliseconds. */
export async function until<T>(
  condition: () => T | Promise<T>,
  timeout = 20_000,
): Promise<NonNullable<T>> {
  const deadline = performance.now() + timeout;
  for (;;) {
    const result = await condition();
    if (result) return result;
    if (performance.now() > deadline) {
      throw new Error(`Not so after ${timeout} ms: ${condition}`);
    }
    await sleep(10);
  }
}
