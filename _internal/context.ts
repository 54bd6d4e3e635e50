// The one way to run a caller's function later in that caller's async context
// (AsyncLocalStorage, OpenTelemetry, a workerd request).
//
// A promise reaction runs in the context in which it was registered, whoever
// resolves the promise. So a call that must wait parks, during the call itself,
// and whoever frees its slot wakes it. Its function then runs a microtask later:
// the owner reserves what the function needs before waking it, and the function
// checks again that it is still wanted.

/** The record of a call that can be parked. */
export interface Sleeper {
  /** Set while it is parked. A sleeper must have no `then`. */
  resume: ((sleeper: never) => void) | undefined;
}

let parking: Sleeper | undefined;

/** Shared by every call, to save a closure each. */
function keepResume(resolve: (sleeper: never) => void): void {
  parking!.resume = resolve;
  parking = undefined;
}

/**
 * Arranges for `fn` to run once, in the present context, after `sleeper` is
 * woken, and gives its result. `fn` may park the sleeper again, in the same
 * context. A sleeper that is never woken is garbage like any other.
 */
export function park<S extends Sleeper, R>(
  sleeper: S,
  fn: (sleeper: S) => R | PromiseLike<R>,
): Promise<R> {
  parking = sleeper;
  return new Promise<S>(keepResume).then(fn);
}

/** Lets a parked function run. Sleepers run in the order woken, except that on workerd each waits for its own request. */
export function wake(sleeper: Sleeper): void {
  const { resume } = sleeper;
  sleeper.resume = undefined;
  resume?.(sleeper as never);
}
