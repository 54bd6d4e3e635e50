// What a RequestWithContext knows beyond a Request. An adopted request never
// runs the class's constructor, so this cannot live in the class's own fields.

import type { ReadForm } from "./_form.ts";

export class State {
  context: unknown;
  /** The request that this one was copied from, kept so that the chain of signals outlives garbage collection. */
  source: Request | undefined = undefined;
  /** The request that holds an adapter's body and is teed with this one, which a refused form must not leave half read. */
  teed: Request | undefined = undefined;
  query: URLSearchParams | undefined = undefined;
  pathValues: Map<string, string> | undefined = undefined;
  form: Promise<ReadForm> | undefined = undefined;

  constructor(context: unknown) {
    this.context = context;
  }
}

class Existing {
  constructor(target: object) {
    return target;
  }
}

/**
 * Keeps a {@linkcode State} in a private field of any request: the base
 * constructor returns the request, so the field lands there. That hides it as
 * well as a `WeakMap` would, at the cost of a property.
 */
export class StateField extends Existing {
  readonly #state: State;

  constructor(request: Request, state: State) {
    super(request);
    this.#state = state;
  }

  static has(value: object): boolean {
    return #state in value;
  }

  static get(request: Request): State {
    if (#state in request) return request.#state;
    throw new TypeError(
      "Cannot use request: a Proxy and its target do not share a context, so use the request that from() returned",
    );
  }
}
