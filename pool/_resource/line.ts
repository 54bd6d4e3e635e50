// The callers that wait for a resource, and which of them have one to come.
//
// Each creation or validation is begun for one caller, who holds a claim on it.
// Its result still goes to the longest waiter, whose own claim then passes to
// the caller that was left short. A claim whose holder leaves passes to nobody:
// its work may be hung, so a newcomer gets work of its own.

import type { LazyContext, TaskContext } from "../../_internal/task.ts";
import type { Tethers } from "../../_internal/tether.ts";
import { type Waiter, WaitList } from "../../_internal/wait_list.ts";
import type { WaitOptions } from "../../_internal/wait_options.ts";
import type { Mailbox } from "./mailbox.ts";

/** The function of a call to `use`. */
export type Use<T> = (resource: T, context: TaskContext) => unknown;

/** A call keeps its waiter to the end, so the signal and timeout that guarded its place in line go on to guard its function. */
export type Call<T> = Waiter<unknown, Ticket<T>>;

/** One caller's stake in a creation or validation that is under way. */
export interface Claim<T> {
  holder: Call<T> | undefined;
  /** Whether a failure is the holder's to bear: not if the caller that it was begun for has been served. */
  liable: boolean;
}

/** What is noted of a call. It is also the way into that call's async context. */
export class Ticket<T> implements Mailbox {
  resume: Mailbox["resume"] = undefined;
  chores: Mailbox["chores"] = undefined;
  /** Whether the call is still in line. */
  expectsMore = true;
  claim: Claim<T> | undefined = undefined;
  /** A plain `acquire` has none. */
  readonly use: Use<T> | undefined;
  /** Whether it has a lease, and its function has yet to start. */
  starting = false;
  /** Set once the function has started. */
  context: LazyContext | undefined = undefined;

  constructor(use: Use<T> | undefined) {
    this.use = use;
  }
}

/** A first-come, first-served line that knows who has no claim. Each step is O(1). */
export class Line<T> {
  /** The front of the line: those that have, or have had, a claim. */
  readonly #front: WaitList<unknown, Ticket<T>>;
  readonly #back: WaitList<unknown, Ticket<T>>;
  /** Those in front whose claim came to nothing. */
  readonly #short = new Set<Call<T>>();

  /** `onCancel` also hears of a call that is cancelled after it has left. */
  constructor(
    onCancel: (call: Call<T>, reason: unknown) => void,
    tethers: Tethers | undefined,
  ) {
    const cancelled = (call: Call<T>, reason: unknown) => {
      this.remove(call);
      onCancel(call, reason);
    };
    this.#front = new WaitList(cancelled, tethers);
    this.#back = new WaitList(cancelled, tethers);
  }

  get size(): number {
    return this.#front.size + this.#back.size;
  }

  /** The longest waiter. */
  get first(): Call<T> | undefined {
    return this.#front.first ?? this.#back.first;
  }

  /** A waiter that has no claim: one whose claim came to nothing, or else the longest. */
  get needy(): Call<T> | undefined {
    if (this.#short.size > 0) {
      for (const call of this.#short) if (call.wanted) return call;
    }
    return this.#back.first;
  }

  add(ticket: Ticket<T>, wait: WaitOptions | undefined): Call<T> {
    return this.#back.add(ticket, wait);
  }

  /** Gives the `needy` waiter a claim. */
  stake(call: Call<T>): Claim<T> {
    if (!this.#short.delete(call)) this.#front.adopt(call);
    return call.data.claim = { holder: call, liable: true };
  }

  /** Ends a claim whose work gave nothing. */
  forfeit({ holder }: Claim<T>): void {
    if (holder === undefined) return;
    holder.data.claim = undefined;
    this.#short.add(holder);
  }

  /** Ends a claim whose resource or failure goes to `first`, which is about to be removed. */
  redeem(claim: Claim<T>, first: Call<T>, failed: boolean): void {
    const { holder } = claim;
    if (holder === undefined || holder === first) return;
    const inherited = first.data.claim;
    if (inherited === undefined) return this.forfeit(claim);
    first.data.claim = undefined;
    holder.data.claim = inherited;
    inherited.holder = holder;
    inherited.liable &&= failed;
  }

  /** Takes a call out of the line, still open to its signal and timeout. */
  remove(call: Call<T>): void {
    const ticket = call.data;
    call.leave();
    ticket.expectsMore = false;
    if (ticket.claim !== undefined) {
      ticket.claim.holder = undefined;
      ticket.claim = undefined;
    } else if (this.#short.size > 0) this.#short.delete(call);
  }

  rejectAll(reason: unknown): void {
    for (let call; (call = this.first);) {
      this.remove(call);
      call.reject(reason);
    }
  }
}
