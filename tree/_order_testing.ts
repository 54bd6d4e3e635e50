// Fixtures for the tests of the ordered collections.
import * as fc from "fast-check";
import { SEED } from "../_testing/testing.ts";

/** A key with its own `compare`. */
export class Version {
  readonly n: number;

  constructor(n: number) {
    this.n = n;
  }

  compare(other: Version): number {
    return this.n - other.n;
  }
}

/** A kind of key. `make` turns integers from -1,000 on into keys in the same order. */
export interface Kind {
  make(n: number): unknown;
  compare?: (a: unknown, b: unknown) => number;
}

export const KINDS: Record<string, Kind> = {
  numbers: { make: (n) => n / 4 },
  strings: { make: (n) => `k${n + 11_000}` },
  bigints: { make: (n) => 2n ** 62n + BigInt(n) },
  "numbers and bigints": { make: (n) => n % 50 === 7 ? BigInt(n) : n },
  dates: { make: (n) => new Date(n) },
  "objects with compare()": { make: (n) => new Version(n) },
  "a comparator": {
    make: (n) => -n,
    compare: (a, b) => (b as number) - (a as number),
  },
};

/** Strings of NUL, both halves of a surrogate pair, and the code units at the edges of ASCII, Latin-1 and UTF-16. */
export function awkwardText(maxLength: number): fc.Arbitrary<string> {
  const units = "\0\x01ab~\x7f\x80\xff\u0100\ude00\ud83d\ufffe\uffff".split("");
  return fc.string({ unit: fc.constantFrom(...units), maxLength });
}

/** A numeric order that can be made to run `action` at a later comparison. */
export class Tripwire {
  #left = Infinity;
  #action = () => {};

  readonly compare = (a: number, b: number): number => {
    if (this.#left-- === 0) this.#action();
    return a - b;
  };

  /** Runs `action` once `count` more comparisons have passed. */
  arm(count: number, action: () => void): void {
    this.#left = count;
    this.#action = action;
  }

  /** Runs `change` with a throw at its first comparison, then its second, and so on until it succeeds. Calls `check` after each failure. */
  failEach(change: () => void, check: () => void): void {
    const failure = new Error("comparator failed");
    for (let count = 0;; count++) {
      this.arm(count, () => {
        throw failure;
      });
      try {
        change();
        return;
      } catch (error) {
        if (error !== failure) throw error;
      } finally {
        this.#left = Infinity;
      }
      check();
    }
  }
}

/**
 * Runs seeded sequences of commands. `start` makes a structure and its model,
 * and gives the commands by name; each gets two integers below `limit`, and
 * `check` follows each. A name listed twice in `mix` comes twice as often.
 */
export function runCommands<Name extends string>(
  { mix, limit, runs }: { mix: Name[]; limit: number; runs: number },
  start: () => Record<NoInfer<Name> | "check", (a: number, b: number) => void>,
): void {
  const argument = fc.noBias(fc.nat(limit - 1));
  const command = fc.tuple(fc.constantFrom(...mix), argument, argument);
  fc.assert(
    fc.property(fc.array(command, { maxLength: 200, size: "max" }), (list) => {
      const commands = start();
      for (const [name, a, b] of list) {
        commands[name](a, b);
        commands.check(a, b);
      }
    }),
    { seed: SEED, numRuns: runs },
  );
}
