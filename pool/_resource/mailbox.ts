import { park, type Sleeper, wake } from "../../_internal/context.ts";

/**
 * Runs functions, any number of times, in the async context in which it was
 * opened. It is no base class, as inheriting made each call a fifth slower.
 */
export interface Mailbox extends Sleeper {
  /** What has been posted, and has yet to run. */
  chores: (() => void)[] | undefined;
  /** Cleared with, or before, the last thing that is posted. */
  readonly expectsMore: boolean;
}

/** Gives a mailbox the present context. What was posted earlier runs in it too. */
export function open(mailbox: Mailbox): void {
  const hasMail = mailbox.chores !== undefined;
  if (hasMail || mailbox.expectsMore) park(mailbox, deliver);
  if (hasMail) wake(mailbox);
}

/** Runs `chore`, which must not throw, a microtask later. */
export function post(mailbox: Mailbox, chore: () => void): void {
  if (mailbox.chores === undefined) mailbox.chores = [chore];
  else mailbox.chores.push(chore);
  wake(mailbox);
}

function deliver(mailbox: Mailbox): void {
  const chores = mailbox.chores!;
  mailbox.chores = undefined;
  open(mailbox);
  for (const chore of chores) chore();
}
