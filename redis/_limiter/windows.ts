import type { Waiter } from "../../_internal/wait_list.ts";
import type { WaitOptions } from "../../_internal/wait_options.ts";
import { Chores } from "../_link/chores.ts";
import { Joiner } from "../_link/joiner.ts";
import { randomId } from "../_link/keys.ts";
import type { Script } from "../_link/script.ts";
import type { Session, Trip } from "../_link/session.ts";
import { GIVE_BACK, LEAVE, PLACE_LIFE, RESET, TAKE } from "./scripts.ts";

/** The most requests in one call. With several calls under way, this process and the server work at the same time. */
const MOST_JOINED = 32;

/** What the server answered to one request for starts. */
export interface Taken {
  readonly count: number;
  /** The server's time of those starts, by which they are given back. */
  readonly stamp: string;
  /** For an attempt that got a start, how many remain. Otherwise the microseconds until the next. */
  readonly figure: number;
}

/** The callers that wait for one key. */
export interface Waiting {
  /** When the first of them came, as the script takes it. Asked at the moment of sending. */
  arrivals(): number[];
  /** Whether to send again after a failure. */
  wanted(): boolean;
}

interface Request {
  readonly key: string;
  /** An attempt has none. */
  readonly waiting: Waiting | undefined;
}

/** One handle's calls on the windows that the server keeps. scripts.ts describes them. */
export class Windows {
  readonly chores: Chores = new Chores();
  readonly #session: Session;
  readonly #limit: string;
  /** In microseconds. */
  readonly #interval: string;
  readonly #joiner = new Joiner<Taken, Request>(
    (calls) => this.#send(calls),
    MOST_JOINED,
    this.chores,
  );
  #id: string | undefined;

  constructor(session: Session, limit: number, interval: number) {
    this.#session = session;
    this.#limit = `${limit}`;
    this.#interval = `${Math.ceil(interval * 1000)}`;
  }

  /** Takes a start if one is free, and not kept for a waiter. A cancelled call gives it back. */
  attempt(key: string, wait: WaitOptions | undefined): Promise<Taken> {
    return this.#joiner.add({ key, waiting: undefined }, wait);
  }

  /** Takes starts for as many waiters as are due, and keeps places for the rest. */
  serve(key: string, waiting: Waiting): Promise<Taken> {
    return this.#joiner.add({ key, waiting });
  }

  /** Gives back starts that nobody used. It never rejects. */
  giveBack(key: string, count: number, stamp: string): Promise<void> {
    return this.#undo(GIVE_BACK, key, [`${count}`, stamp]);
  }

  /** Gives up the places of this handle's waiters, once the call that asked for them has ended. */
  leave(key: string, asking: Promise<void>): void {
    this.#undo(LEAVE, key, [this.#id!], asking);
  }

  /** Forgets a key's starts. */
  reset(key: string, wait: WaitOptions | undefined): Promise<unknown> {
    return this.chores.call(
      (wanted) =>
        this.#session.call(RESET, this.#keysOf([key]), [], { wanted }),
      wait,
    );
  }

  /** Rejects the requests that have no answer yet. A start that comes for one is given back. */
  abandon(error: unknown): void {
    this.#joiner.rejectAll(error);
  }

  #undo(
    script: Script,
    key: string,
    args: string[],
    after?: Promise<void>,
  ): Promise<void> {
    const undone = this.chores.errand(async (wanted) => {
      await after;
      await this.#session.call(script, this.#keysOf([key]), args, {
        wanted,
      });
    }, PLACE_LIFE);
    this.chores.undoing(undone);
    return undone;
  }

  async #send(calls: Waiter<Taken, Request>[]): Promise<void> {
    await this.chores.undone();
    const args = [this.#limit, this.#interval, this.#id ??= randomId()];
    calls.forEach(({ data: { waiting } }, i) => {
      if (waiting) args.push(`${i}`, waiting.arrivals().join(" "));
    });
    const keys = this.#keysOf(calls.map(({ data }) => data.key));
    const sentAt = performance.now();
    const trip: Trip = {
      wanted: () =>
        calls.some((call) => call.data.waiting?.wanted() ?? call.wanted) ||
        // Only its reply tells which starts to give back.
        (trip.inDoubt === true && performance.now() - sentAt < PLACE_LIFE),
    };
    const reply = await this.#session.call(TAKE, keys, args, trip);
    const stamp = reply[0]!;
    let at = 1;
    for (const call of calls) {
      const { key, waiting } = call.data;
      const number = Number(reply[at++]);
      const count = waiting ? number : number < 0 ? 0 : 1;
      const figure = waiting ? Number(reply[at++]) : Math.abs(number);
      if (call.wanted) call.resolve({ count, stamp, figure });
      else if (count > 0) this.giveBack(key, count, stamp);
    }
  }

  #keysOf(keys: string[]): string[] {
    return ["meta", "lines", ...keys.map((key) => `starts:${key}`)]
      .map((part) => this.#session.key(part));
  }
}
