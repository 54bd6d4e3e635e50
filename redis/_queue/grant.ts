import { Renewal } from "../_link/renewal.ts";
import type { Hold, Keeper } from "./hold.ts";
import { RENEW } from "./scripts.ts";
import type { Site } from "./site.ts";

/** What a grant needs of the exchange that made it. */
export interface Granter {
  send: Keeper["send"];
  /** Hears that none of the grant's items is held any more. */
  forget(grant: Grant<unknown>): void;
}

/** The items that one trip leased. They share a timer, and are renewed by one call. */
export class Grant<T> implements Keeper {
  readonly holds = new Set<Hold<T>>();
  readonly maxAttempts: number;
  readonly backoff: Keeper["backoff"];
  readonly send: Keeper["send"];
  readonly #site: Site<T>;
  readonly #granter: Granter;
  readonly #renewal: Renewal;

  /** `sentAt` is the `performance.now()` at which the trip began. Add at least one hold at once. */
  constructor(site: Site<T>, granter: Granter, sentAt: number) {
    this.maxAttempts = site.maxAttempts;
    this.backoff = site.backoff;
    this.send = granter.send;
    this.#site = site;
    this.#granter = granter;
    this.#renewal = new Renewal(this, site.lease, sentAt);
  }

  drop(hold: Hold<unknown>): void {
    this.holds.delete(hold as Hold<T>);
    if (this.holds.size === 0) this.stop();
  }

  /** Ends the renewing, even of items whose verdict has no answer yet. */
  stop(): void {
    this.#renewal.stop();
    this.#granter.forget(this);
  }

  async renew(): Promise<boolean> {
    const { session, keys, lease } = this.#site;
    const holds = [...this.holds];
    const args = [`${lease}`, ...holds.map(({ member }) => member)];
    const lost = await session.call(RENEW, keys, args, { wanted: () => false });
    for (const position of lost) holds[Number(position)]!.lose();
    return true;
  }

  lose(): void {
    for (const hold of this.holds) hold.lose();
  }
}
