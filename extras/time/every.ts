import { Alarm } from "../../_internal/alarm.ts";
import {
  checkDuration,
  checkFunction,
  checkOptions,
  invalid,
} from "../../_internal/check.ts";
import { reportListenerError } from "../../_internal/errors.ts";
import { WaitList } from "../../_internal/wait_list.ts";

/** Options for {@linkcode every}. */
export interface EveryOptions {
  /** Stops the calls when aborted. */
  signal: AbortSignal;
  /** Makes the first call at once, before `every` returns, rather than after one interval. */
  immediate?: boolean | undefined;
  /** Hears what a call threw or rejected with, and is awaited. Without it, the error goes to `console.error`. */
  onError?: ((error: unknown) => unknown) | undefined;
  /** Called once, and awaited, when the signal has aborted and no call is running. */
  onStop?: (() => unknown) | undefined;
}

/**
 * Calls `fn` every `interval` milliseconds until `signal` aborts, and keeps the
 * process alive until then. Unlike `setInterval` it awaits each call, so calls
 * never overlap, and it goes on after one fails. The beat does not drift; beats
 * that fall during a call are skipped, not made up.
 *
 * An abort clears the timer at once and no further call starts. A running call
 * is told through the signal that it was given, and may end by throwing its
 * reason. The promise then resolves, after that call and `onStop`. It rejects
 * only for a bad argument or with what `onStop` threw.
 */
export async function every(
  interval: number,
  fn: (context: { signal: AbortSignal }) => unknown,
  options: EveryOptions,
): Promise<void> {
  const act = "repeat";
  checkDuration(act, "interval", interval);
  checkFunction(act, "fn", fn);
  checkOptions(act, options);
  const { signal, immediate, onError = reportListenerError, onStop } = options;
  if (typeof signal?.addEventListener !== "function") {
    throw invalid(act, "signal must be an AbortSignal", signal);
  }
  checkFunction(act, "onError", onError);
  if (onStop !== undefined) checkFunction(act, "onStop", onStop);

  const call = async () => {
    try {
      await fn({ signal });
    } catch (error) {
      if (!signal.aborted || error !== signal.reason) await onError(error);
    }
  };
  const alarm = new Alarm(() => sleeper.resolveAll());
  const sleeper: WaitList<void> = new WaitList<void>((waiter) => {
    alarm.stop();
    waiter.resolve();
  });

  let beat = performance.now();
  if (immediate && !signal.aborted) await call().catch(reportListenerError);
  while (!signal.aborted) {
    const now = performance.now();
    // At least one beat on: a timer can fire a little before the clock shows its time.
    const beats = Math.max(Math.ceil((now - beat) / interval), 1);
    beat = interval === 0 ? now : beat + beats * interval;
    alarm.start(Math.max(beat - now, 0));
    await sleeper.add(undefined, { signal }).promise;
    if (!signal.aborted) await call().catch(reportListenerError);
  }
  await onStop?.();
}
