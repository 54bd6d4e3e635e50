import { invalid } from "../../_internal/check.ts";
import type { Script } from "../_link/script.ts";
import type { Session, Trip } from "../_link/session.ts";
import { Inbox } from "./inbox.ts";
import { ASK, LEAVE, RENEW, RESIZE, STATS } from "./scripts.ts";

/** What a caller wants. `act` completes "Cannot …". */
export interface Request {
  readonly act: string;
  readonly key: string;
  readonly count: number;
}

/** How a ticket stands. */
export interface Standing {
  /** `out` is for one that would not wait. */
  readonly state: "held" | "waiting" | "out";
  readonly token: number;
  /** How many wait before it. */
  readonly ahead: number;
  /** The milliseconds until the next lease of this lock ends, unless it is renewed. */
  readonly nextLapse: number;
}

/** One handle's calls on its locks, a method for each script. The grants in every reply go to the inbox. */
export class Desk {
  /** How many permits there were when the server last said. Read only. */
  total: number;
  readonly #session: Session;
  readonly #declared: string;
  readonly #lease: string;
  #inbox: Inbox | undefined;

  constructor(session: Session, permits: number, lease: number) {
    this.total = permits;
    this.#session = session;
    this.#declared = `${permits}`;
    this.#lease = `${lease}`;
  }

  get inbox(): Inbox {
    return this.#inbox ??= new Inbox(this.#session);
  }

  /** Puts a ticket in line for `patience` milliseconds, or renews it there. It rejects if no wait could help. */
  async ask(
    { act, key, count }: Request,
    id: string,
    patience: number,
    trip: Trip,
  ): Promise<Standing> {
    const willWait = patience > Number.MAX_SAFE_INTEGER ? -1 : patience;
    const [state, permits, token, ahead, nextLapse, ...grants] = await this
      .#session.call(
        ASK,
        this.#keysOf(key).concat(this.inbox.keys),
        [id, `${count}`, this.#lease, this.#declared, `${willWait}`],
        trip,
      );
    this.inbox.deliver(grants);
    this.total = Number(permits);
    if (state === "disagrees") {
      throw new RangeError(
        `Cannot ${act}: the server's count is ${permits}, and this handle was made with ${this.#declared}; resize() changes the count of a semaphore in use`,
      );
    }
    if (state === "out" && count > this.total) {
      const rule = `permits must be an integer from 1 to ${permits}`;
      throw invalid(act, rule, count, "number");
    }
    return {
      state: state as Standing["state"],
      token: Number(token),
      ahead: Number(ahead),
      nextLapse: Number(nextLapse),
    };
  }

  /** Tries once to renew a ticket, and says whether it was still there. */
  async renew(key: string, id: string, token: number): Promise<boolean> {
    const args = [id, `${token}`, this.#lease];
    const [found] = await this.#call(RENEW, key, args, 1, {
      wanted: () => false,
    });
    return found === "1";
  }

  leave(key: string, id: string, trip: Trip): Promise<unknown> {
    return this.#call(LEAVE, key, [id], 0, trip);
  }

  async resize(permits: number, trip: Trip): Promise<void> {
    await this.#call(RESIZE, "", [`${permits}`, this.#declared], 0, trip);
    this.total = permits;
    // Those who want more than there now are find out by asking.
    this.inbox.wakeAll();
  }

  /** Counts the permits, those that are held, and the calls that wait in all processes. */
  async stats(trip: Trip): Promise<[number, number, number]> {
    const [permits, held, waiting] = await this.#call(
      STATS,
      "",
      [this.#declared],
      3,
      trip,
    );
    return [this.total = Number(permits), Number(held), Number(waiting)];
  }

  /** The grants come after the first `length` parts of the reply. */
  async #call(
    script: Script,
    key: string,
    args: string[],
    length: number,
    trip: Trip,
  ): Promise<string[]> {
    const reply = await this.#session.call(
      script,
      this.#keysOf(key),
      args,
      trip,
    );
    this.inbox.deliver(reply.splice(length));
    return reply;
  }

  #keysOf(key: string): string[] {
    return ["meta", `tickets:${key}`, `line:${key}`, `leases:${key}`]
      .map((part) => this.#session.key(part));
  }
}
