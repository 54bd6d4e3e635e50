// The core of BlockingQueue and BlockingDeque: a buffer between two lines.
//
// An item is always in exactly one place: with its putter, in the buffer, or
// with its taker. It moves only in the synchronous step that also settles the
// call concerned, so an abort, timeout or close finds nothing in flight.
//
// On workerd a taker's request may have ended unseen. So there its items are
// only lent until it has seen them, and go back to the front if it never does.

import { checkLimit, invalid } from "../check.ts";
import { closedError } from "../errors.ts";
import { WaitList } from "../wait_list.ts";
import {
  checkWait,
  DONE,
  refuseWait,
  type WaitOptions,
} from "../wait_options.ts";
import {
  ArraySupply,
  type Buffer,
  type Demand,
  type Ends,
  give,
  type Putter,
  type Supply,
  type Taker,
} from "./parties.ts";

/** The most that a `Deque` holds. */
const MAX_BUFFERED = 2 ** 25;

/** Where a method takes `ends`, it works on the buffer through those: its own by default. */
export class Channel<T, B extends Buffer<T> = Buffer<T>> {
  readonly items: B;
  /** Waiting only while the first of them cannot be served. */
  readonly takers: WaitList<unknown, Demand<T>> = new WaitList(
    (taker, reason) => {
      taker.data.cancelled?.(reason);
      this.pump();
    },
  );
  /** Waiting only while the buffer is full. */
  readonly putters: WaitList<void, Supply<T>> = new WaitList(
    stop,
    this.takers.tethers,
  );
  /** Called after each change, once the state is consistent. They must not throw. */
  readonly observers: Set<() => void> = new Set();
  closed = false;
  /** Why it was closed, if a reason was given. */
  reason: unknown;
  #capacity = 0;
  /** The capacity, or the most that the buffer can hold if that is less: there too, puts wait. */
  #limit = 0;
  readonly #noun: string;
  /** The items that each taker has yet to see. Empty but on workerd. */
  readonly #loans = new Map<Taker<T>, T[]>();

  constructor(noun: string, items: B, capacity: number) {
    this.items = items;
    this.#noun = noun;
    checkLimit(`create ${noun}`, "capacity", capacity, 0);
    this.capacity = capacity;
    this.takers.onUnclaimed = (_, taker) => {
      let behind = items.size;
      for (const item of this.#loans.get(taker) ?? []) items.pushBack(item);
      while (behind-- > 0) items.pushBack(items.popFront()!);
      this.#endLoan(taker);
    };
  }

  get capacity(): number {
    return this.#capacity;
  }

  set capacity(capacity: number) {
    checkLimit("set capacity", "capacity", capacity, 0);
    if (capacity < this.items.size) {
      throw invalid(
        "set capacity",
        `capacity must be at least the size, ${this.items.size}`,
        capacity,
        "number",
      );
    }
    this.#capacity = capacity;
    this.#limit = Math.min(capacity, MAX_BUFFERED);
    this.pump();
  }

  /** Whether it is closed and nothing is left. */
  get exhausted(): boolean {
    return this.closed && this.items.size + this.#loans.size === 0;
  }

  /** Whether an item would be accepted now. */
  canPut(): boolean {
    return !this.closed && (this.items.size < this.#limit || this.#wanted());
  }

  /** Whether a newcomer could have an item now, overtaking nobody. */
  canTake(min = 1): boolean {
    return !this.takers.first && this.#offers(min);
  }

  tryPut(item: T, ends: Ends<T> = this.items): boolean {
    if (!this.canPut()) return false;
    ends.pushBack(item);
    if (!this.#alone()) this.pump();
    return true;
  }

  put(
    item: T,
    wait: WaitOptions | undefined,
    ends: Ends<T> = this.items,
  ): Promise<void> {
    try {
      checkWait("put", wait);
      return this.tryPut(item, ends)
        ? DONE
        : this.offer(new ArraySupply([item], ends), wait).promise;
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Puts a supply in line. Throws if the channel is closed. */
  offer(supply: Supply<T>, wait?: WaitOptions): Putter<T> {
    this.checkOpen();
    const putter = this.putters.add(supply, wait);
    this.pump();
    return putter;
  }

  checkOpen(): void {
    if (this.closed) throw closedError("put", this.#noun, this.reason);
  }

  tryTake(ends: Ends<T> = this.items): T | undefined {
    this.takers.tethers?.check();
    return this.canTake() ? this.#takeNow(ends) : undefined;
  }

  take(wait: WaitOptions | undefined, ends: Ends<T> = this.items): Promise<T> {
    return refuseWait("take", wait) ??
      (this.#alone() && this.items.size > 0
        ? Promise.resolve(ends.popFront()!)
        : this.#takeInTurn(wait, ends));
  }

  tryPeek(ends: Ends<T> = this.items): T | undefined {
    return this.canTake() ? this.look(ends) : undefined;
  }

  peek(wait: WaitOptions | undefined, ends: Ends<T> = this.items): Promise<T> {
    return refuseWait("peek", wait) ??
      (this.canTake() ? Promise.resolve(this.look(ends)) : this.#wait({
        min: 1,
        serve: (taker) => taker.resolve(this.look(ends)),
        consumes: () => false,
      }, wait));
  }

  /** The demand for one item, which goes to `give`. */
  demand(
    give: (taker: Taker<T>, item: T) => void,
    ends: Ends<T> = this.items,
  ): Demand<T> {
    return {
      min: 1,
      serve: (taker) => {
        const item = this.pop(ends);
        give(taker, item);
        return [item];
      },
    };
  }

  /** Puts a demand in line, where it waits for the next {@linkcode pump}. */
  join(demand: Demand<T>, wait?: WaitOptions): Taker<T> {
    const taker = this.takers.add(demand, wait);
    const seen = () => this.#endLoan(taker);
    if (taker.tether) taker.promise.then(seen, seen);
    return taker;
  }

  /** Puts a demand in line. It may be served before this returns. */
  request(demand: Demand<T>, wait?: WaitOptions): Taker<T> {
    const taker = this.join(demand, wait);
    this.pump();
    return taker;
  }

  /** Removes an item, for a taker whose turn it is, and lets a putter into the room that it leaves. */
  pop(ends: Ends<T> = this.items): T {
    const item = this.items.size === 0
      ? this.putters.first!.data.next()
      : ends.popFront()!;
    this.admit();
    return item;
  }

  /** The item that {@linkcode pop} would give. */
  look(ends: Ends<T> = this.items): T {
    return this.items.size === 0
      ? this.putters.first!.data.peek()
      : ends.peekFront()!;
  }

  /** Moves a supply's items into the buffer while they fit, and says whether it has more. */
  fill(supply: Supply<T>): boolean {
    supply.pour?.(this.#limit - this.items.size);
    while (this.items.size < this.#limit && supply.has()) {
      supply.ends.pushBack(supply.next());
    }
    return supply.has();
  }

  /** Lets putters in while there is room, and says whether one still has an item. */
  admit(): boolean {
    for (let putter; (putter = this.putters.first); putter.resolve()) {
      if (this.fill(putter.data)) return true;
    }
    return false;
  }

  /** Serves everyone who can be served. Safe to call at any time. */
  pump(): void {
    this.admit();
    for (let taker; (taker = this.takers.first);) {
      const demand = taker.data;
      if (this.#offers(demand.min)) {
        const taken = demand.serve(taker);
        if (taken && taker.tether) this.#loans.set(taker, taken);
      } else if (this.exhausted) {
        demand.exhausted?.(taker);
        if (taker.ended) continue;
        const { reason = closedError("take", this.#noun) } = this;
        taker.reject(reason);
      } else {
        if (this.items.size > 0) demand.short?.();
        break;
      }
    }
    for (const observer of this.observers) observer();
  }

  close(reason?: unknown): void {
    if (this.closed) return;
    this.closed = true;
    this.reason = reason;
    for (let putter; (putter = this.putters.first);) {
      stop(putter, closedError("put", this.#noun, reason));
    }
    this.pump();
  }

  #endLoan(taker: Taker<T>): void {
    if (this.#loans.delete(taker)) this.pump();
  }

  /** Whether nobody waits or watches, so that a change concerns the buffer alone. As a private getter it would be a slow call. */
  #alone(): boolean {
    return this.takers.last === undefined && this.putters.last === undefined &&
      this.observers.size === 0;
  }

  #takeInTurn(wait: WaitOptions | undefined, ends: Ends<T>): Promise<T> {
    return this.canTake()
      ? Promise.resolve(this.#takeNow(ends))
      : this.#wait(this.demand(give, ends), wait);
  }

  /** Takes an item for a newcomer, once {@linkcode canTake} has said yes. */
  #takeNow(ends: Ends<T>): T {
    const item = this.pop(ends);
    if (!this.#alone()) this.pump();
    return item;
  }

  /** Whether a waiting taker would remove an item at once, which is the only way in at capacity 0. */
  #wanted(): boolean {
    let taker = this.takers.first;
    while (taker && (!taker.wanted || taker.data.consumes?.() === false)) {
      taker = taker.next;
    }
    return !!taker;
  }

  /** Whether a taker that wants `min` items can be served, were it first in line. */
  #offers(min: number): boolean {
    const { size } = this.items;
    return size >= min ||
      (size > 0 ? this.closed || size >= this.#limit : this.admit());
  }

  #wait(demand: Demand<T>, wait: WaitOptions | undefined): Promise<T> {
    return this.request(demand, wait).promise as Promise<T>;
  }
}

function stop<T>(putter: Putter<T>, reason: unknown): void {
  putter.reject(putter.data.stopped?.(reason) ?? reason);
}
