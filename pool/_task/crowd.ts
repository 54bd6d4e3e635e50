import { park, type Sleeper } from "../../_internal/context.ts";

const CROWD = 64;

interface Crowd<S> {
  readonly sleepers: S[];
  readonly gate: Promise<void>;
  readonly open: () => void;
  /** Runs once for each sleeper, in their order and in that one's context. */
  readonly leave: () => unknown;
}

/**
 * Parks the calls at the back of a long line in crowds that share one promise.
 * Such a line lives through many garbage collections, and so costs in step with
 * its bytes. When one of a crowd is woken, each of the rest parks by itself.
 */
export class Crowds<S extends Sleeper> {
  readonly #fn: (sleeper: S) => unknown;
  /** The crowd that can still be joined. */
  #last: Crowd<S> | undefined = undefined;

  /** `fn` must not throw. */
  constructor(fn: (sleeper: S) => unknown) {
    this.#fn = fn;
  }

  /** Does what {@linkcode park} does. */
  park(sleeper: S): Promise<unknown> {
    const crowd = this.#last ??= this.#gather();
    if (crowd.sleepers.push(sleeper) === CROWD) this.#last = undefined;
    sleeper.resume = crowd.open;
    return crowd.gate.then(crowd.leave);
  }

  #gather(): Crowd<S> {
    let resolve: () => void;
    let left = 0;
    const crowd: Crowd<S> = {
      sleepers: [],
      gate: new Promise((open) => resolve = open),
      open: () => {
        if (this.#last === crowd) this.#last = undefined;
        resolve();
      },
      leave: () => this.#leave(crowd.sleepers[left++]!),
    };
    return crowd;
  }

  #leave(sleeper: S): unknown {
    if (sleeper.resume === undefined) return this.#fn(sleeper);
    // Returning the promise of `park` would delay this result by a reaction, and a later one could overtake it.
    let settle: (result: unknown) => void;
    park(sleeper, () => settle(this.#fn(sleeper)));
    return { then: (resolve: typeof settle) => settle = resolve };
  }
}
