/** Rejects a call on a structure that has been closed. */
export class ClosedError extends Error {
  /** Always `"ClosedError"`. */
  override name = "ClosedError";
}

/** Builds "Cannot `act`: the `noun` is closed". */
export function closedError(
  act: string,
  noun: string,
  cause?: unknown,
): ClosedError {
  return new ClosedError(
    `Cannot ${act}: the ${noun} is closed`,
    cause === undefined ? undefined : { cause },
  );
}

/**
 * Hands the error of a user's listener to the host when no caller can receive
 * it. It is logged, not thrown: an uncaught error would end the process and
 * lose everything that is queued.
 */
export function reportListenerError(error: unknown): void {
  console.error(error);
}
