// Sorts what a client rejects with: by whether to try again, and by whether the script may have run.

import { isError } from "../../_internal/errors.ts";

/** The server will not run the script until somebody changes something. */
const LASTING =
  /^(ERR|MILLRACE|OOM|NOAUTH|NOPERM|WRONGPASS|WRONGTYPE|CROSSSLOT|MOVED|DENIED|Unauthorized)\b/;
/** These come from inside a script, so it looked for its receipt, found none, and wrote nothing. */
const AFTER_RECEIPT = /^(ERR )?(MILLRACE|OOM)\b/;

/** Says that a call was sent and that no answer came: the script may or may not have run. */
export class NoAnswerError extends Error {
  constructor(cause: unknown) {
    super(`The Redis server did not answer: ${messageOf(cause)}`, { cause });
  }
}

/** Says that a script refused a call, as for a layout that it does not know. Trying again cannot help. */
export class RefusedError extends Error {}

/** Says that nothing was sent, as the user's client is closed. */
export class ClientClosedError extends Error {}

/** The text of an error, or of whatever else was thrown. */
export function messageOf(error: unknown): string {
  try {
    return isError(error) ? String(error.message) : String(error);
  } catch {
    return "an object";
  }
}

/** The server's own words, without what `@db/redis` and Upstash put before them. */
export function replyOf(error: unknown): string {
  return messageOf(error).replace(/^(-|Command failed: )/, "");
}

/** Whether an error may pass by itself: a lost connection, or a server that is loading, busy or failing over. */
export function isOutage(error: unknown): boolean {
  if (error instanceof RefusedError || error instanceof ClientClosedError) {
    return false;
  }
  const message = replyOf(error);
  return !LASTING.test(message) || /max number of clients/.test(message);
}

/** Whether the server has become a replica. */
export function isReadOnly(error: unknown): boolean {
  return /^(ERR )?READONLY/.test(replyOf(error));
}

/** Whether a call may have taken effect, now that it has failed with `error`. `before` is the same for its earlier tries. */
export function mayHaveRun(error: unknown, before: boolean): boolean {
  if (AFTER_RECEIPT.test(replyOf(error))) return false;
  return before || (isOutage(error) && !isReadOnly(error));
}

/** Turns a script's `refuse(reason)` into a {@linkcode RefusedError}, and leaves any other error as it is. */
export function explain(error: unknown, subject: string): unknown {
  const reason = /^(?:ERR )?MILLRACE ([^;]*);/.exec(replyOf(error))?.[1];
  return reason === undefined
    ? error
    : new RefusedError(`Cannot use ${subject}: ${reason}`);
}
