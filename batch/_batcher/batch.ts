import type { Waiter } from "../../_internal/wait_list.ts";
import { ON_WORKERD } from "../../_internal/workerd.ts";
import type { LinkedListNode } from "../../deque/linked_list.ts";
import type { Escort } from "./escorts.ts";
import type { Outcome } from "./outcome.ts";

/** An item whose call may have to wait for room, or may be withdrawn. */
export interface Entry<T, R> {
  item: T;
  weight: number;
  /** Whether the call is an `add`, which stays to hear the result. */
  wantsResult: boolean;
  escort: Escort | undefined;
  /** The batch that it was accepted into, until it is withdrawn. */
  batch: Batch<T, R> | undefined;
}

/** The call of an {@linkcode Entry}. */
export type Call<T, R> = Waiter<R, Entry<T, R>>;

/** Who hears of an item: its waiter, or nobody (`null`) for a `put`. An `add` that needs no waiter is a follower, and has no record. */
export type Caller<T, R> = Call<T, R> | null | undefined;

/** An error, and the `put` items that it befell. */
export type Failure<T> = [error: unknown, items: T[]];

/** The items that travel together, and the `add` calls that wait for their results. */
export class Batch<T, R> {
  /** Its place in the order of batches. */
  readonly serial: number;
  /** The items that have not been withdrawn. */
  size = 0;
  weight = 0;
  /** Its place in the backlog, and then in the dispatcher. */
  node: LinkedListNode<Batch<T, R>> | undefined = undefined;
  /** What the handler knows it by, once it has left. */
  id = 0;
  /** Once it is handled, what is for `onError`, and how many of those that has finished with. */
  failures: Failure<T>[] | undefined = undefined;
  reported = 0;
  /** Whether it has left, and so keeps its items. */
  left = false;
  /** Whether any of its calls is a `Waiter`. */
  hasWaiters = false;
  /** Up to this size, a follower may join it with nothing checked. */
  uncheckedUpTo = 0;
  escorts: Escort[] = [];
  /** An escort whose item cannot be withdrawn, so that later calls need leave none. */
  anchor: Escort | undefined = undefined;
  /** How many places are filled. `#items` may be longer. */
  #filled = 0;
  #items: T[];
  /** By place, with holes for the followers. */
  #calls: Caller<T, R>[] = [];
  /** What the followers follow. A reaction costs less than a promise with resolvers of its own. */
  #outcome: Promise<Outcome> | undefined = undefined;
  #announce: ((outcome: Outcome) => void) | undefined = undefined;
  /** The place of the last follower to get its result. Reactions run in the order of their places. */
  #followed = -1;
  readonly #nextResult = ({ values, errors }: Outcome): R => {
    let place = this.#followed + 1;
    while (place < this.#calls.length && this.#calls[place] !== undefined) {
      place++;
    }
    this.#followed = place;
    if (errors?.has(place)) throw errors.get(place);
    return values[place] as R;
  };

  /** Makes room for the `expected` items, within reason: growing the array is a large part of an `add`. */
  constructor(serial: number, expected: number) {
    this.serial = serial;
    this.#items = new Array(Math.min(expected, 128));
  }

  push(item: T, weight: number, call: Caller<T, R>): void {
    const place = this.#filled++;
    this.#items[place] = item;
    if (call !== undefined) this.#calls[place] = call;
    this.size++;
    this.weight += weight;
  }

  /** The result of the follower that was just pushed. None may come after a waiter, which it would overtake. */
  result(): Promise<R> {
    return (this.#outcome ?? this.#expectOutcome()).then(this.#nextResult);
  }

  /** Adds a follower that weighs nothing, and gives its result. */
  follow(item: T): Promise<R> {
    this.#items[this.#filled++] = item;
    this.size++;
    return this.#outcome!.then(this.#nextResult);
  }

  /** Adds the escort of an item, which `stays` if that cannot be withdrawn. */
  board(escort: Escort, stays: boolean): Escort {
    escort.serial = this.serial;
    this.escorts.push(escort);
    // On workerd, any request may end.
    if (stays && !ON_WORKERD) this.anchor ??= escort;
    return escort;
  }

  /** The calls that it holds whose abort has not been heard yet. */
  aborted(): Call<T, R>[] {
    return this.#calls.filter((call): call is Call<T, R> =>
      call?.data.batch === this && !call.wanted
    );
  }

  /** Discounts an item whose call is being cancelled. Sweeping only now and then keeps that amortised O(1). */
  withdraw(entry: Entry<T, R>): void {
    entry.batch = undefined;
    if (entry.escort !== undefined) entry.escort.serial = 0;
    this.size--;
    this.weight -= entry.weight;
    if (this.#filled > 2 * this.size + 8) this.#sweep();
  }

  /** Binds the calls to the batch's outcome, and gives the items in an array that the handler may change. */
  leave(): T[] {
    this.left = true;
    if (this.#filled > this.size) this.#sweep();
    // Followers' items are not needed again.
    if (this.#calls.length === 0 && this.#items.length === this.size) {
      return this.#items;
    }
    for (const call of this.#calls) call?.commit();
    return this.#items.slice(0, this.size);
  }

  /** Tells the followers, if there are any, which have their results one microtask later. */
  announce(outcome: Outcome): boolean {
    this.#announce?.(outcome);
    return this.#announce !== undefined;
  }

  /** Gives the waiters their results, and returns the failures of the `put` items. */
  deliver({ values, errors, whole }: Outcome): Failure<T>[] {
    const failures: Failure<T>[] = [];
    if (!this.hasWaiters && errors === undefined) return failures;
    for (let place = 0; place < this.size; place++) {
      const call = this.#calls[place];
      if (call === undefined) continue;
      if (!errors?.has(place)) call?.resolve(values[place] as R);
      else if (call) call.reject(errors.get(place));
      else if (whole && failures[0]) failures[0][1].push(this.#items[place]!);
      else failures.push([errors.get(place), [this.#items[place]!]]);
    }
    return failures;
  }

  /** Ends the batch. Emptying it keeps one that has reached the old heap from dragging its calls there too. */
  finish(): void {
    if (this.hasWaiters) this.#calls.length = this.escorts.length = 0;
  }

  #expectOutcome(): Promise<Outcome> {
    return this.#outcome = new Promise((resolve) => this.#announce = resolve);
  }

  #sweep(): void {
    const [items, calls] = [this.#items, this.#calls];
    this.#items = [];
    this.#calls = [];
    for (let place = 0; place < this.#filled; place++) {
      const call = calls[place];
      if (call && call.data.batch !== this) continue;
      this.#items.push(items[place]!);
      this.#calls.push(call);
    }
    this.#filled = this.size;
    this.escorts = this.escorts.filter(({ serial }) => serial !== 0);
  }
}
