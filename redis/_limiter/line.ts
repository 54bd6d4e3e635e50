import type { Tethers } from "../../_internal/tether.ts";
import { type Waiter, WaitList } from "../../_internal/wait_list.ts";
import type { WaitOptions } from "../../_internal/wait_options.ts";
import { Nap } from "../_link/nap.ts";
import { PLACE_LIFE } from "./scripts.ts";
import type { Windows } from "./windows.ts";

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
      const isFirst = this.#calls.first === call;
      const delay = isFirst ? this.#due - performance.now() : Infinity;
      await (delay > 0 ? call.data.nap.sleep(delay) : this.#ask(call));
    }
  }

  #ask(asker: Call): Promise<void> {
    const listed: Caller[] = [];
    let sentAt = 0;
    const offset = ({ came }: Caller) => Math.round((came - sentAt) * 1000);
    const asking = this.#windows.serve(this.#key, {
      arrivals: () => {
        this.#due = Infinity;
        let call = this.#calls.first;
        for (; call && listed.length < PLACES; call = call.next) {
          if (call.wanted) listed.push(call.data);
        }
        if (listed.length > 0) this.#placed = asking;
        sentAt = performance.now();
        return listed.map((caller) => caller.arrival ?? offset(caller));
      },
      wanted: () => !asker.ended,
    }).then(async ({ count, stamp, figure }) => {
      for (const caller of listed) caller.arrival ??= +stamp + offset(caller);
      if (count === listed.length && this.#placed === asking) {
        this.#placed = undefined;
      }
      const due = performance.now() + Math.min(figure / 1000, LONGEST_GAP);
      this.#due = Math.min(this.#due, due);
      for (let call; count > 0 && (call = this.#calls.first); count--) {
        call.resolve(stamp);
        call.data.nap.wake();
      }
      this.#handOver();
      if (count > 0) await this.#windows.giveBack(this.#key, count, stamp);
    }, (error) => {
      // The tries stopped when the asker left, and the others deserve their own.
      if (asker.ended) this.hurry();
      else this.fail(error);
    });
    return asking;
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
