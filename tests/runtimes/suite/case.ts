// What a case is, and the assertions that it may use: no runtime's own will do.

import type { WorkerLike } from "@millrace/std/pool";

/** What a runtime offers. A case that needs a missing feature is skipped there. */
export type Feature =
  | "workers"
  | "shared memory"
  | "no shared memory"
  | "blocking"
  | "no blocking"
  | "forwarding"
  | "cookies"
  | "no cookies"
  | "async context"
  | "inspection"
  | "process";

/** One runtime, as the suite sees it. */
export interface Host {
  /** Stated, not detected, so that a feature which goes missing fails its cases. */
  features: Feature[];
  /** Where the runtime's own server answers with `app`. */
  origin: string;
  /** Whether the server's requests are a subclass or a lookalike, which get copied. */
  copied?: boolean;
  /** Starts a worker on a script beside the host's. Needed for "workers". */
  spawn?(script: string): WorkerLike;
  /** Formats as `console.log` does. Needed for "inspection". */
  inspect?(value: unknown): string;
  /** Cases for what only this runtime has. */
  cases?: Case[];
}

export interface Case {
  name: string;
  needs?: Feature[];
  /** Fails by throwing. A string that it gives is added to its line in the report. */
  run(host: Host): unknown;
}

export interface Outcome {
  name: string;
  skipped?: boolean;
  detail?: string;
  failure?: string;
}

function show(value: unknown): string {
  return JSON.stringify(value, (_key, part) => {
    if (part === undefined || typeof part === "bigint" || part !== part) {
      return `<${part}>`;
    }
    return ArrayBuffer.isView(part) ? Array.from(part as Uint8Array) : part;
  });
}

/** Compares as JSON, so a collection equals the array that it gives. */
export function equal(actual: unknown, expected: unknown): void {
  if (show(actual) === show(expected)) return;
  throw new Error(`Expected ${show(expected)}, received ${show(actual)}`);
}

/** Requires a promise to reject, or a function to throw, with an error whose `name: message` matches. */
export async function fails(
  action: PromiseLike<unknown> | (() => unknown),
  pattern: RegExp,
): Promise<Error> {
  try {
    if (typeof action === "function") action();
    else await action;
  } catch (thrown) {
    const error = thrown as Error;
    if (pattern.test(`${error.name}: ${error.message}`)) return error;
    throw new Error(`Expected ${pattern}, received ${error}`);
  }
  throw new Error(`Expected ${pattern}, but nothing failed`);
}

/** `Array.fromAsync`, which Node 20 lacks. */
export async function collect<T>(source: AsyncIterable<T>): Promise<T[]> {
  const items = [];
  for await (const item of source) items.push(item);
  return items;
}

export function range(length: number): number[] {
  return Array.from({ length }, (_, index) => index);
}

/** Settles only by rejecting, when the task's signal aborts. */
export function untilAborted(
  { signal }: { signal: AbortSignal },
): Promise<never> {
  return new Promise((_, reject) => {
    signal.addEventListener("abort", () => reject(signal.reason));
  });
}
