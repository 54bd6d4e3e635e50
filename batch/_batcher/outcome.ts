// Reads what a handler gave.

import { invalid } from "../../_internal/check.ts";
import { isError } from "../../_internal/errors.ts";

/** What became of each item of a batch, by its place. */
export class Outcome {
  /** Empty if the handler gave nothing. */
  readonly values: readonly unknown[];
  /** Why items failed. Absent if none did. */
  errors: Map<number, unknown> | undefined = undefined;
  /** Whether the batch failed as one. */
  whole = false;

  constructor(values: readonly unknown[]) {
    this.values = values;
  }

  fail(place: number, error: unknown): void {
    (this.errors ??= new Map()).set(place, error);
  }
}

/** The outcome of `size` items that one error befell. */
export function failedWhole(error: unknown, size: number): Outcome {
  const outcome = new Outcome([]);
  outcome.whole = true;
  for (let i = 0; i < size; i++) outcome.fail(i, error);
  return outcome;
}

/** Whether `results` are `size` values of which none is a promise or an error, as most are. */
export function arePlain(results: unknown, size: number): results is unknown[] {
  if (!Array.isArray(results) || results.length !== size) return false;
  for (let i = 0; i < size; i++) {
    const result = results[i];
    if (typeof result !== "object" || result === null) continue;
    if (typeof result.then === "function") return false;
    if (isError(result)) return false;
  }
  return true;
}

/** Whether a handler gave a promise for any item, as `items.map(async …)` does. */
export function hasPromise(results: unknown): results is unknown[] {
  return Array.isArray(results) &&
    results.some((result) =>
      typeof result === "object" && typeof result?.then === "function"
    );
}

/** Reads the results of `size` items. Throws if they are malformed. */
export function readResults(results: unknown, size: number): Outcome {
  if (results === undefined) return new Outcome([]);
  if (!Array.isArray(results)) {
    throw invalid(
      "handle batch",
      "the handler must return nothing or an array of results",
      results,
    );
  }
  if (results.length !== size) {
    throw invalid(
      "handle batch",
      `the number of results must be ${size}, one for each item`,
      results.length,
      "number",
    );
  }
  const outcome = new Outcome(results);
  for (let i = 0; i < size; i++) {
    if (isError(results[i])) outcome.fail(i, results[i]);
  }
  return outcome;
}

/** As {@linkcode readResults}, once each has settled. A rejection fails its item whatever the reason. */
export async function awaitResults(
  results: unknown[],
  size: number,
): Promise<Outcome> {
  const settled = await Promise.allSettled(results);
  const outcome = readResults(
    settled.map((one) => one.status === "fulfilled" ? one.value : undefined),
    size,
  );
  for (const [place, one] of settled.entries()) {
    if (one.status === "rejected") outcome.fail(place, one.reason);
  }
  return outcome;
}
