import { checkDuration, checkOptions, invalid } from "./check.ts";

/** Bounds a wait. A call that is stopped by either option changes nothing. */
export interface WaitOptions {
  /** Rejects the call with `signal.reason` when aborted, even if it could have finished at once. */
  signal?: AbortSignal | undefined;
  /** Rejects the call with a `DOMException` named `TimeoutError` after this many milliseconds. */
  timeout?: number | undefined;
}

/** Throws if the options are malformed, or the signal's reason if it is already aborted. */
export function checkWait(act: string, wait: WaitOptions | undefined): void {
  if (wait === undefined) return;
  checkOptions(act, wait);
  if ("aborted" in wait) {
    throw invalid(act, "a signal must be passed as { signal }", wait);
  }
  const { signal, timeout } = wait;
  if (timeout !== undefined) checkDuration(act, "timeout", timeout);
  if (signal === undefined) return;
  if (typeof signal?.addEventListener !== "function") {
    throw invalid(act, "signal must be an AbortSignal", signal);
  }
  if (signal.aborted) throw signal.reason;
}

/**
 * {@linkcode checkWait} for methods that are not `async`, and so must reject
 * by hand: `return refuseWait(act, wait) ?? this.#start(wait)`.
 */
export function refuseWait(
  act: string,
  wait: WaitOptions | undefined,
): Promise<never> | undefined {
  if (wait === undefined) return undefined;
  try {
    checkWait(act, wait);
    return undefined;
  } catch (error) {
    return Promise.reject(error);
  }
}

/** The reason that a wait of `timeout` milliseconds ends with. */
export function timeoutError(timeout: number): DOMException {
  return new DOMException(`Timed out after ${timeout} ms`, "TimeoutError");
}

/** Returned by calls that finish at once with no value, to save a promise each. */
export const DONE: Promise<void> = /* @__PURE__ */ Promise.resolve();
