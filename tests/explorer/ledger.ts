import type { Call } from "./call.ts";
import type { Schedule } from "./schedule.ts";

/** Where each item is that was offered to a queue. Items are numbers, rising in the order offered. */
export class Ledger {
  readonly #schedule: Schedule;
  /** The items whose puts have said that they went in. */
  readonly #accepted = new Set<number>();
  /** The items of puts that have not settled: any first part of each list may have gone in. */
  readonly #offers = new Set<number[]>();
  readonly #taken = new Set<number>();

  constructor(schedule: Schedule) {
    this.#schedule = schedule;
  }

  accepted(item: number): void {
    this.#accepted.add(item);
  }

  /** Watches a call that puts `items`. A rejection admits none, unless its error says how many. */
  follow(
    call: Call,
    items: number[],
    promise: Promise<void>,
    explains: (error: unknown) => boolean,
  ): void {
    const end = (accepted: number) => {
      this.#offers.delete(items);
      for (const item of items.slice(0, accepted)) this.accepted(item);
    };
    this.#offers.add(items);
    promise.then(() => end(items.length), (error) => end(error.accepted ?? 0));
    call.follow(promise, undefined, explains);
  }

  taken(item: number): void {
    this.#schedule.expect(!this.#taken.has(item), "came out twice", item);
    this.#taken.add(item);
  }

  /** Checks that every accepted item was taken or is among `queued`, and that no other is. */
  check(queued: number[]): void {
    const { expect } = this.#schedule;
    const seen = new Set([...this.#taken, ...queued]);
    expect(seen.size === this.#taken.size + queued.length, "doubled an item");
    for (const item of this.#accepted) {
      expect(seen.delete(item), "is lost", item);
    }
    for (const items of this.#offers) {
      const count = items.findIndex((item) => !seen.delete(item));
      expect(count >= 0, "went in, but its put still waits", items[0]);
    }
    for (const item of seen) expect(false, "went in though refused", item);
  }
}
