// A wait for a shared number. Whoever changes the number, or hears that another
// thread has, only notes the value. The predicate judges it a microtask later,
// in its own caller's async context.

import { park, type Sleeper, wake } from "../../_internal/context.ts";
import { NOT_YET, type SharedGate } from "../../_internal/shared_gate.ts";
import type { WaitOptions } from "../../_internal/wait_options.ts";

/** A writer that makes this many changes without yielding judges them itself, or they would fill the memory. */
const MOST_NOTED = 65_536;

/** How many predicates are on the stack. */
let judging = 0;

/**
 * Resolves with the first value that `load` gives, on a change that `gate`
 * hears of, to satisfy `predicate`. That has just refused the value `refused`.
 */
export function watch<T>(
  gate: SharedGate,
  load: () => T,
  predicate: (value: T) => unknown,
  refused: T,
  wait: WaitOptions | undefined,
): Promise<T> {
  return new Promise((resolve, reject) => {
    const sleeper: Sleeper = { resume: undefined };
    const noted: T[] = [];
    let joined = false;
    let decided = false;

    function note(): typeof NOT_YET {
      const value = load();
      if (!joined && Object.is(value, refused)) return NOT_YET;
      if (noted.push(value) === MOST_NOTED) judge();
      else wake(sleeper);
      return NOT_YET;
    }

    function judge(): void {
      judging++;
      try {
        for (const value of noted.splice(0)) {
          if (!decided && predicate(value) && !decided) decide(resolve, value);
        }
      } catch (error) {
        decide(reject, error);
      }
      judging--;
    }

    function decide<V>(settle: (outcome: V) => void, outcome: V): void {
      decided = true;
      settle(outcome);
      gate.withdraw(waiter);
    }

    function onWake(): void {
      park(sleeper, onWake);
      judge();
    }

    park(sleeper, onWake);
    const waiter = gate.join(note, wait, () => {
      // Values that were noted before a cancellation still count, unless a predicate cancelled on seeing them.
      if (judging > 0) decided = true;
    });
    joined = true;
    waiter.promise.catch(reject);
  });
}
