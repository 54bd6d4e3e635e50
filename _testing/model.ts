// Runs seeded sequences of operations on a structure and on a naive model of it.
import { assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { SEED } from "./testing.ts";

/** Applies one operation to both, and gives the two results, which must be equal. */
export type Step<R, M> = (real: R, model: M) => [unknown, unknown];

/** Few values, so that repeats are common, with those that a careless check takes for a miss. */
export const smallItem: fc.Arbitrary<unknown> = fc.oneof(
  fc.nat(9),
  fc.constantFrom(undefined, null, NaN, "", "0"),
);

/** Gives a function that declares a step with generated arguments. A failure prints the names and arguments. */
export function stepsOf<R, M>() {
  return <A extends unknown[]>(
    name: string,
    args: { [I in keyof A]: fc.Arbitrary<A[I]> },
    run: (real: R, model: M, ...args: A) => [unknown, unknown],
  ): fc.Arbitrary<Step<R, M>> =>
    fc.tuple<A>(...args).map((values) =>
      Object.assign((real: R, model: M) => run(real, model, ...values), {
        [fc.toStringMethod]: () => name + fc.stringify(values),
      })
    );
}

/** Checks the result of every step, and calls `checkInvariants` after each. */
export function checkModel<R, M>(
  create: () => [R, M],
  steps: fc.Arbitrary<Step<R, M>>[],
  checkInvariants: (real: R, model: M) => void,
  numRuns = 150,
): void {
  const sequences = fc.array(fc.oneof(...steps), {
    maxLength: 60,
    size: "max",
  });
  fc.assert(
    fc.property(sequences, (sequence) => {
      const [real, model] = create();
      for (const step of sequence) {
        assertEquals(...step(real, model));
        checkInvariants(real, model);
      }
    }),
    { seed: SEED, numRuns },
  );
}

/** Yields `items`, then throws `Error("broken")`. */
export function* breaksAfter<T>(items: Iterable<T>): Iterable<T> {
  yield* items;
  throw new Error("broken");
}
