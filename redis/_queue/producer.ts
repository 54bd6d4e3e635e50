import type { Sleeper } from "../../_internal/context.ts";
import { closedError } from "../../_internal/errors.ts";
import { type Waiter, WaitList } from "../../_internal/wait_list.ts";
import type { WaitOptions } from "../../_internal/wait_options.ts";
import { PartialPutError } from "../../queue/partial_put_error.ts";
import { isOutage, isReadOnly } from "../_link/failures.ts";
import { unescapeText } from "../_link/keys.ts";
import { PATIENCE, type Trip } from "../_link/session.ts";
import { backoff } from "../_link/waits.ts";
import type { Watcher } from "../_link/watcher.ts";
import { UnknownOutcomeError } from "../errors.ts";
import { MOST_BYTES, MOST_ITEMS, MOST_TIMED } from "./layout.ts";
import { Pump } from "./pump.ts";
import type { Member } from "./roster.ts";
import { PUT, ROOM } from "./scripts.ts";
import type { Site } from "./site.ts";

/** One call of `put`, `tryPut` or `putAll`. */
export class Put implements Sleeper {
  resume: Sleeper["resume"] = undefined;
  /** An id, a delay and a payload for each item, as the script takes them. */
  readonly fields: string[];
  /** What the call resolves with once all are in. `true` marks a `tryPut`. */
  readonly result: string | true | undefined;
  /** The values of a `putAll`. */
  readonly values: unknown[] | undefined;
  /** How many items are in. */
  accepted = 0;
  /** The trip that is carrying the next of them. */
  trip: Trip | undefined = undefined;
  /** For an id that the caller chose, what is known of it. If the queue has it, the put needs no room. */
  chosenId: "unchecked" | "absent" | undefined = undefined;

  constructor(fields: string[], result: Put["result"], values?: unknown[]) {
    this.fields = fields;
    this.result = result;
    this.values = values;
  }

  /** What the call rejects with when `cause` stops it now. */
  stopped(cause: unknown): unknown {
    const { accepted, values } = this;
    if (this.trip?.inDoubt) {
      const id = unescapeText(this.fields[3 * accepted]!);
      cause = new UnknownOutcomeError(id, cause);
    }
    return values === undefined
      ? cause
      : new PartialPutError(accepted, values.slice(accepted), cause);
  }
}

type Putter = Waiter<unknown, Put>;

/** A putter, and how many of its items a trip carries. */
type Share = [putter: Putter, count: number];

/** Sends a handle's puts in order, and keeps them in line while the queue is full. */
export class Producer<T> implements Member {
  readonly #site: Site<T>;
  readonly #line = new WaitList<unknown, Put>((putter, reason) => {
    putter.reject(putter.data.stopped(reason));
    this.#rest();
  });
  readonly #pump: Pump = new Pump({
    size: () => this.#line.size,
    host: () => this.#line.first?.data,
    step: () => this.#step(),
    rest: () => this.#rest(),
  });
  readonly #watcher: Watcher;
  /** Whether the line waits for the watcher to say that there may be room. */
  #full = false;
  /**
   * Whether to ask for the room first, and send only what fits. So a put that
   * waits for room is not on the wire, and can be cancelled with certainty.
   */
  #crowded = false;
  /** Whether a put with a chosen id has joined since the line was last empty. */
  #anyChosen = false;
  /** Set while trips fail with nothing sent. */
  #outage: { since: number; failures: number } | undefined;

  constructor(site: Site<T>) {
    this.#site = site;
    this.#watcher = site.session.watcher(site.session.key("drained"), () => {
      this.#full = false;
      this.#pump.poke();
    });
  }

  /** `wait` must have passed `checkWait`, and the handle must be open. */
  add(put: Put, wait: WaitOptions | undefined): Promise<unknown> {
    if (put.chosenId !== undefined) {
      this.#anyChosen = true;
      this.#full = false;
      this.#watcher.stop();
    }
    if (this.#full && put.result === true) return Promise.resolve(false);
    if (!this.#pump.busy) this.#site.roster.add(this);
    const { promise } = this.#line.add(put, wait);
    this.#pump.enlist(put);
    return promise;
  }

  /** Puts that were made before this still go in, as far as there is room. */
  close(): void {
    if (this.#full) this.abandon();
  }

  abandon(): void {
    this.#rejectAll(closedError("put", "queue"));
    this.#rest();
  }

  async #step(): Promise<void> {
    if (this.#full) return;
    const { session, keys, capacity } = this.#site;
    let shares: Share[] = [];
    const trip: Trip = {
      // Only the same call can find out what became of an unanswered one.
      wanted: () =>
        trip.inDoubt === true && shares.some(([putter]) => !putter.ended),
    };
    try {
      const room = this.#crowded ? await this.#askForRoom() : MOST_ITEMS;
      const args = [`${capacity}`];
      shares = this.#load(args, trip, room);
      if (shares.length === 0) return;
      const [accepted, cursor] = await session.call(PUT, keys, args, trip);
      this.#outage = undefined;
      this.#credit(shares, Number(accepted));
      if (cursor !== undefined) return this.#block(cursor);
    } catch (error) {
      await this.#fail(shares, error, trip.inDoubt === true);
    }
    if (this.#line.first !== undefined) this.#pump.poke();
  }

  /** Also resolves the puts whose id the queue has, wherever they stand in line. */
  async #askForRoom(): Promise<number> {
    const { session, keys } = this.#site;
    const asked = this.#chosen("unchecked", MOST_ITEMS);
    const ids = asked.map(({ data }) => data.fields[0]!);
    const [count, cursor, ...found] = await session.call(ROOM, keys, ids, {
      wanted: () => false,
    });
    for (const { data } of asked) data.chosenId = "absent";
    for (const position of found) {
      const putter = asked[Number(position)]!;
      putter.resolve(putter.data.result);
    }
    const room = Number(count);
    this.#outage = undefined;
    if (room === 0) this.#block(cursor!);
    else if (room === MOST_ITEMS) this.#crowded = false;
    return room;
  }

  /** The first puts in line whose chosen id is in this state. */
  #chosen(state: Put["chosenId"], most: number): Putter[] {
    const putters: Putter[] = [];
    let putter = this.#anyChosen ? this.#line.first : undefined;
    for (; putter && putters.length < most; putter = putter.next) {
      if (putter.data.chosenId === state) putters.push(putter);
    }
    return putters;
  }

  /** Adds the items at the front of the line to `args`. */
  #load(args: string[], trip: Trip, most: number): Share[] {
    const shares: Share[] = [];
    let items = 0;
    let timed = 0;
    let bytes = 0;
    const hasRoom = () =>
      items < most && timed < MOST_TIMED && bytes < MOST_BYTES;
    for (
      let putter = this.#line.first;
      putter && hasRoom();
      putter = putter.next
    ) {
      if (!putter.wanted) continue;
      const { fields, accepted } = putter.data;
      const before = items;
      for (let i = 3 * accepted; i < fields.length && hasRoom(); i += 3) {
        args.push(fields[i]!, fields[i + 1]!, fields[i + 2]!);
        bytes += fields[i + 2]!.length;
        if (fields[i + 1] !== "0") timed++;
        items++;
      }
      putter.data.trip = trip;
      shares.push([putter, items - before]);
    }
    return shares;
  }

  #credit(shares: Share[], accepted: number): void {
    let added: Set<string> | undefined;
    for (const [putter, count] of shares) {
      const put = putter.data;
      const share = Math.min(count, accepted);
      accepted -= share;
      put.accepted += share;
      put.trip = undefined;
      if (3 * put.accepted === put.fields.length) putter.resolve(put.result);
      if (share > 0 && put.chosenId === "absent") {
        (added ??= new Set()).add(put.fields[0]!);
      }
    }
    if (added === undefined) return;
    for (const { data } of this.#chosen("absent", Infinity)) {
      if (added.has(data.fields[0]!)) data.chosenId = "unchecked";
    }
  }

  /** The queue is full. */
  #block(cursor: string): void {
    let unchecked = false;
    for (let putter = this.#line.first, next; putter; putter = next) {
      next = putter.next;
      if (putter.data.chosenId === "unchecked") unchecked = true;
      else if (putter.data.result === true) putter.resolve(false);
    }
    if (unchecked) {
      this.#crowded = true;
      return this.#pump.poke();
    }
    if (this.#site.roster.closed) this.#rejectAll(closedError("put", "queue"));
    if (this.#line.first === undefined) return;
    this.#full = this.#crowded = true;
    this.#watcher.start(cursor);
  }

  async #fail(
    shares: Share[],
    error: unknown,
    inDoubt: boolean,
  ): Promise<void> {
    if (inDoubt || !isOutage(error) || isReadOnly(error)) {
      for (const [putter] of shares) putter.reject(putter.data.stopped(error));
      if (shares.length === 0) this.#rejectAll(error);
      return;
    }
    const outage = this.#outage ??= { since: performance.now(), failures: 0 };
    if (this.#site.roster.closed) {
      this.#rejectAll(closedError("put", "queue", error));
    } else if (performance.now() - outage.since > PATIENCE) {
      this.#rejectAll(error);
    } else await this.#site.session.pause(backoff(++outage.failures));
  }

  #rejectAll(cause: unknown): void {
    for (let putter; (putter = this.#line.first);) {
      putter.reject(putter.data.stopped(cause));
    }
  }

  #rest(): void {
    if (this.#line.first !== undefined) return;
    this.#watcher.stop();
    this.#full = this.#crowded = this.#anyChosen = false;
    this.#outage = undefined;
    if (!this.#pump.busy) this.#site.roster.delete(this);
  }
}
