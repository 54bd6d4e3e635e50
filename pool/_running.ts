// A call that runs a user's task keeps one waiter from start to end, so the
// signal and timeout that guarded its place in line go on to guard the task.

import { attempt, LazyContext, type Task } from "../_internal/task.ts";
import type { Waiter } from "../_internal/wait_list.ts";

/** A call's note: its task while it waits, and the task's context once that runs. */
export type Work = Task<unknown> | LazyContext;

/** Takes a call out of its line and starts its task. The owner settles the call from the result. */
export function startTask<D>(
  call: Waiter<unknown, Work | D>,
): Promise<unknown> {
  const task = call.data as Task<unknown>;
  call.leave();
  return attempt(task, call.data = new LazyContext());
}

/** Aborts the signal of a cancelled call's task, if that has started. */
export function tellTask(call: { data: unknown }, reason: unknown): void {
  if (call.data instanceof LazyContext) LazyContext.abort(call.data, reason);
}
