import type { Sleeper } from "../../_internal/context.ts";
import { closedError } from "../../_internal/errors.ts";
import { type Waiter, WaitList } from "../../_internal/wait_list.ts";
import type { WaitOptions } from "../../_internal/wait_options.ts";
import { isOutage, messageOf } from "../_link/failures.ts";
import type { Trip } from "../_link/session.ts";
import { backoff } from "../_link/waits.ts";
import type { Watcher } from "../_link/watcher.ts";
import { Grant, type Granter } from "./grant.ts";
import { failure, Hold, type Verdict } from "./hold.ts";
import { MOST_BYTES, MOST_ITEMS } from "./layout.ts";
import { Pump } from "./pump.ts";
import type { Member } from "./roster.ts";
import { EXCHANGE } from "./scripts.ts";
import type { Site } from "./site.ts";

/** A call that wants items. */
export interface Demand extends Sleeper {
  /** The most that it can use now, which is at least 1. */
  most(): number;
  /** Set for a `tryTake`, which gets an empty array rather than wait. */
  readonly once?: boolean;
  /** Set for a `consume`. It hears of the failures that the demand waits through, and must run no user's code at once. */
  readonly report?: (error: unknown) => void;
}

interface Settlement extends Sleeper {
  readonly member: string;
  readonly verdict: Verdict;
  /** The `performance.now()` at which its first trip began, once that has failed. */
  firstSentAt?: number;
}

type Taker<T> = Waiter<Hold<T>[], Demand>;
type Settler = Waiter<boolean, Settlement>;

/** Takes items for a handle's takers, in their order, and carries out its holders' verdicts on the same trips. */
export class Exchange<T> implements Member, Granter {
  readonly #site: Site<T>;
  readonly #takers = new WaitList<Hold<T>[], Demand>(() => this.#rest());
  /** The takers that the next trip answers even if it gets nothing. */
  readonly #tries: Taker<T>[] = [];
  readonly #settlers = new WaitList<boolean, Settlement>();
  readonly #grants = new Set<Grant<T>>();
  readonly #pump: Pump = new Pump({
    size: () => this.#takers.size + this.#settlers.size,
    host: () => (this.#settlers.first ?? this.#takers.first)?.data,
    step: () => this.#step(),
    rest: () => this.#rest(),
  });
  readonly #watcher: Watcher;
  /** How many trips in a row have failed. */
  #failures = 0;
  #abandoned = false;

  constructor(site: Site<T>) {
    this.#site = site;
    const filled = site.session.key("filled");
    this.#watcher = site.session.watcher(filled, () => this.#pump.poke());
  }

  /** `wait` must have passed `checkWait`, and the handle must be open. */
  take(demand: Demand, wait: WaitOptions | undefined): Promise<Hold<T>[]> {
    this.#site.roster.add(this);
    const taker = this.#takers.add(demand, wait);
    if (demand.once) this.#tries.push(taker);
    this.#pump.enlist(demand);
    return taker.promise;
  }

  readonly send = (member: string, verdict: Verdict): Promise<boolean> => {
    const settlement = { member, verdict, resume: undefined };
    const { promise } = this.#settlers.add(settlement);
    this.#pump.enlist(settlement);
    return promise;
  };

  forget(grant: Grant<unknown>): void {
    this.#grants.delete(grant as Grant<T>);
    this.#rest();
  }

  close(): void {
    this.#takers.rejectAll(closedError("take", "queue"));
    for (const hold of this.#holds()) if (!hold.consumed) hold.revoke();
    this.#rest();
  }

  abandon(): void {
    this.#abandoned = true;
    for (const hold of this.#holds()) hold.revoke();
    for (const grant of this.#grants) grant.stop();
    // Now, and beside any trip that is stuck: the user is about to close the client.
    while (this.#settlers.first !== undefined) this.#step();
  }

  #holds(): Hold<T>[] {
    return [...this.#grants].flatMap(({ holds }) => [...holds]);
  }

  async #step(): Promise<void> {
    const { session, keys, capacity, lease, maxAttempts } = this.#site;
    const wanted = this.#wanted();
    const tries = this.#tries.splice(0);
    const token = this.#site.newId();
    const args = [
      `${capacity}`,
      `${lease}`,
      `${maxAttempts}`,
      `${wanted}`,
      token,
    ];
    const settlers = this.#load(args);
    if (wanted === 0 && settlers.length === 0) return;
    this.#watcher.stop();
    const trip: Trip = {
      // Only the same call can find out what an unanswered one took.
      wanted: () =>
        trip.inDoubt === true || settlers.length > 0 || this.#takers.size > 0,
      onError: (error) => this.#report(error),
    };
    const sentAt = performance.now();
    let reply;
    try {
      reply = await session.call(EXCHANGE, keys, args, trip);
    } catch (error) {
      return this.#fail(settlers, tries, error, sentAt);
    }
    this.#failures = 0;
    const [cursor, longestWait, lostCount] = reply;
    const end = 3 + Number(lostCount);
    for (let i = 3; i < end; i++) settlers[Number(reply[i])]!.resolve(false);
    for (const settler of settlers) settler.resolve(true);
    const usable = this.#deliver(reply.slice(end), token, sentAt);

    const empty = cursor !== "-" && longestWait !== "0" && usable;
    for (const taker of tries) {
      if (empty) taker.resolve([]);
      else if (!taker.ended) this.#tries.push(taker);
    }
    if (this.#settlers.size > 0) this.#pump.poke();
    if (this.#takers.size === 0) return;
    if (empty) this.#watcher.start(cursor!, Number(longestWait));
    else this.#pump.poke();
  }

  /** How many items to ask for. */
  #wanted(): number {
    let wanted = 0;
    for (
      let taker = this.#takers.first;
      taker && wanted < MOST_ITEMS;
      taker = taker.next
    ) {
      wanted += taker.data.most();
    }
    return Math.min(wanted, MOST_ITEMS);
  }

  /** Takes the oldest verdicts out of their line, and adds them to `args`. */
  #load(args: string[]): Settler[] {
    const settlers: Settler[] = [];
    let bytes = 0;
    for (let settler; (settler = this.#settlers.first);) {
      const { member, verdict } = settler.data;
      settler.leave();
      args.push(member, verdict);
      bytes += verdict.length;
      if (settlers.push(settler) === MOST_ITEMS || bytes > MOST_BYTES) break;
    }
    return settlers;
  }

  /** Hands out pairs of an entry and a payload, and gives back those that nobody wants now. Says whether they came in time. */
  #deliver(taken: string[], token: string, sentAt: number): boolean {
    if (taken.length === 0) return true;
    const { lease, payloads } = this.#site;
    const send = (entry: string, verdict: Verdict) =>
      this.send(`${token}:${entry}`, verdict).catch(() => {});
    const took = performance.now() - sentAt;
    if (took > lease * 2 / 3) {
      // Too little may be left of these leases to renew them in time.
      for (let i = 0; i < taken.length; i += 2) send(taken[i]!, "release");
      const message = `A take took ${
        Math.round(took)
      } ms of a lease of ${lease}`;
      this.#report(new Error(`${message}, so its items were given back`));
      return false;
    }

    // Decoding is the user's code, so it all comes before any taker is looked at.
    const items: [entry: string, value: T][] = [];
    for (let i = 0; i < taken.length; i += 2) {
      try {
        items.push([taken[i]!, payloads.decode(taken[i + 1]!)]);
      } catch (cause) {
        const error = new TypeError(`Cannot decode item: ${messageOf(cause)}`, {
          cause,
        });
        send(taken[i]!, failure(error));
        this.#report(error);
      }
    }

    let grant: Grant<T> | undefined;
    let next = 0;
    for (let taker; next < items.length && (taker = this.#takers.first);) {
      if (grant === undefined) {
        this.#grants.add(grant = new Grant(this.#site, this, sentAt));
      }
      const holds: Hold<T>[] = [];
      for (
        const [entry, value] of items.slice(next, next + taker.data.most())
      ) {
        const hold = new Hold(grant, token, entry, value);
        hold.consumed = taker.data.report !== undefined;
        grant.holds.add(hold);
        holds.push(hold);
      }
      next += holds.length;
      taker.resolve(holds);
    }
    for (const [entry] of items.slice(next)) send(entry, "release");
    return true;
  }

  /** The session has given up on a trip. Takers that can wait outlast an outage, and verdicts do while their lease may. */
  async #fail(
    settlers: Settler[],
    tries: Taker<T>[],
    error: unknown,
    sentAt: number,
  ): Promise<void> {
    const passing = isOutage(error) && !this.#abandoned;
    for (const settler of settlers) {
      const age = performance.now() - (settler.data.firstSentAt ??= sentAt);
      if (passing && age < this.#site.lease) this.#settlers.adopt(settler);
      else settler.reject(error);
    }
    for (const taker of tries) taker.reject(error);
    if (!passing) this.#takers.rejectAll(error);
    if (this.#takers.size + this.#settlers.size === 0) return;
    if (passing) await this.#site.session.pause(backoff(++this.#failures));
    this.#pump.poke();
  }

  #report(error: unknown): void {
    for (let taker = this.#takers.first; taker; taker = taker.next) {
      taker.data.report?.(error);
    }
  }

  #rest(): void {
    if (this.#takers.size > 0) return;
    this.#watcher.stop();
    if (this.#pump.busy || this.#grants.size > 0) return;
    this.#site.roster.delete(this);
  }
}
