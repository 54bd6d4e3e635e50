// Stands in for the parts of `@std/async` that tests and examples use, where JSR is out of reach.

export function delay(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

export interface RetryOptions {
  multiplier?: number;
  maxTimeout?: number;
  maxAttempts?: number;
  minTimeout?: number;
  jitter?: number;
}

export async function retry<T>(
  fn: (() => Promise<T>) | (() => T),
  options: RetryOptions = {},
): Promise<T> {
  const {
    multiplier = 2,
    maxTimeout = 60_000,
    maxAttempts = 5,
    minTimeout = 1000,
    jitter = 1,
  } = options;
  for (let failures = 1;; failures++) {
    try {
      return await fn();
    } catch (cause) {
      if (failures >= maxAttempts) {
        const error = new Error(`Gave up after ${failures} attempts`, {
          cause,
        });
        throw Object.assign(error, { name: "RetryError" });
      }
    }
    const pause = Math.min(
      maxTimeout,
      minTimeout * multiplier ** (failures - 1),
    );
    await delay(pause * (1 - jitter * Math.random()));
  }
}
