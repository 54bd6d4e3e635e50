import type { Tethers } from "../../_internal/tether.ts";
import { type Waiter, WaitList } from "../../_internal/wait_list.ts";
import type { WaitOptions } from "../../_internal/wait_options.ts";
import { ON_WORKERD } from "../../_internal/workerd.ts";
import { Nap } from "../_link/nap.ts";
import { PLACE_LIFE } from "./scripts.ts";
import type { Taken, Windows } from "./windows.ts";

/** How many of a line's waiters have a place on the server, which is also the most that one call serves. */
const PLACES = 100;
/** The longest gap between asks, which keep the places, and find starts that another handle gave back or reset. */
const LONGEST_GAP = PLACE_LIFE / 3;

interface Caller {
  /** When it came, by `performance.now()`. */
  readonly came: number;
  /** The same in the server's microseconds, once known. It is fixed then, or each ask's delay would shuffle the line. */
  arrival: number | undefined;
  readonly nap: Nap;
}

/** Resolves with the stamp of its start. */
type Call = Waiter<string, Caller>;

/**
 * The calls of one handle that wait for one key. However many they are, only the
 * first asks the server, for all. It does so in its own async context, and so on
 * workerd in a request that is still there. A line is not used again once it is empty.
 */
export class Line {
  readonly #windows: Windows;
  readonly #key: string;
  readonly #onEmpty: () => void;
  readonly #calls: WaitList<string, Caller>;
  /** The `performance.now()` at which to ask next. */
  #due = 0;
  /** No ask is made before this while one is under way. On workerd that one may end with its request. */
  #busyUntil = 0;
  /** The last ask that was sent, unless it left no places on the server. */
  #placed: Promise<void> | undefined;

  constructor(
    windows: Windows,
    key: string,
    tethers: Tethers | undefined,
    onEmpty: () => void,
  ) {
    this.#windows = windows;
    this.#key = key;
    this.#onEmpty = onEmpty;
    this.#calls = new WaitList((call) => {
      call.data.nap.wake();
      this.hurry();
    }, tethers);
    this.#calls.onUnclaimed = (stamp) => windows.giveBack(key, 1, stamp);
  }

  /** Waits for a start, and gives its stamp. `wait` must have passed `checkWait`. */
  join(wait: WaitOptions | undefined): Promise<string> {
    const caller = {
      came: performance.now(),
      arrival: undefined,
      nap: new Nap(),
    };
    const call = this.#calls.add(caller, wait);
    if (this.#calls.size <= PLACES) this.hurry();
    this.#attend(call);
    return call.promise;
  }

  /** Asks again as soon as it can. */
  hurry(): void {
    this.#due = 0;
    this.#handOver();
  }

  /** Rejects every call. */
  fail(error: unknown): void {
    for (let call; (call = this.#calls.first);) call.cancel(error);
  }

  async #attend(call: Call): Promise<void> {
    while (!call.ended) {
      const due = Math.max(this.#due, this.#busyUntil);
      const delay = this.#calls.first === call
        ? due - performance.now()
        : Infinity;
      await (delay > 0 ? call.data.nap.sleep(delay) : this.#ask());
    }
  }

  #ask(): Promise<void> {
    const listed: Call[] = [];
    let sentAt = 0;
    const offset = ({ came }: Caller) => Math.round((came - sentAt) * 1000);
    const wanted = () => listed.some((call) => call.wanted);
    const arrivals = () => {
      this.#due = Infinity;
      let call = this.#calls.first;
      for (; call && listed.length < PLACES; call = call.next) {
        if (call.wanted) listed.push(call);
      }
      if (listed.length > 0) this.#placed = asking;
      sentAt = performance.now();
      return listed.map(({ data }) => data.arrival ?? offset(data));
    };

    this.#busyUntil = ON_WORKERD ? performance.now() + LONGEST_GAP : Infinity;
    const asking = this.#windows.serve(this.#key, { arrivals, wanted })
      .finally(() => this.#busyUntil = 0)
      .then((taken) => {
        for (const { data } of listed) {
          data.arrival ??= Number(taken.stamp) + offset(data);
        }
        if (taken.count === listed.length && this.#placed === asking) {
          this.#placed = undefined;
        }
        return this.#share(taken);
      }, (error) => {
        // If all for whom it asked have left, those who came since deserve tries of their own.
        if (wanted()) this.fail(error);
        else this.hurry();
      });
    return asking;
  }

  /** Gives starts to the front of the line, and the rest back. */
  async #share({ count, stamp, figure }: Taken): Promise<void> {
    const due = performance.now() + Math.min(figure / 1000, LONGEST_GAP);
    this.#due = Math.min(this.#due, due);
    for (let call; count > 0 && (call = this.#calls.first); count--) {
      call.resolve(stamp);
      call.data.nap.wake();
    }
    this.#handOver();
    if (count > 0) await this.#windows.giveBack(this.#key, count, stamp);
  }

  /** Wakes the first in line, or ends the line if there is none. */
  #handOver(): void {
    const first = this.#calls.first;
    if (first !== undefined) return first.data.nap.wake();
    this.#onEmpty();
    if (this.#placed) this.#windows.leave(this.#key, this.#placed);
    this.#placed = undefined;
  }
}
