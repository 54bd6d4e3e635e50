import { isError, shareAcrossCopies } from "../../_internal/errors.ts";

/** Rejects a call whose worker crashed, exited or could not start. Its `cause` is the worker's error, if there was one. */
export class WorkerError extends Error {
  /** Always `"WorkerError"`. */
  override name = "WorkerError";

  static {
    shareAcrossCopies(this, "WorkerError");
  }
}

/** Builds "Cannot `act`: the worker `how`". */
export function workerError(
  act: string,
  how: string,
  cause: unknown,
): WorkerError {
  const detail = isError(cause) ? `: ${cause.message}` : "";
  return new WorkerError(
    `Cannot ${act}: the worker ${how}${detail}`,
    cause === undefined ? undefined : { cause },
  );
}
