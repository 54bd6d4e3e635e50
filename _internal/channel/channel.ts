// The core of BlockingQueue and BlockingDeque: a buffer between two lines.
//
// An item is always in exactly one place: with its putter, in the buffer, or
// with its taker. It moves only in the synchronous step that also settles the
// call concerned, so an abort, timeout or close finds nothing in flight.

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
  type Buffer,
  type Demand,
  type Ends,
  ItemSupply,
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
  readonly takers: WaitList<unknown, Demand> = new WaitList(
    (taker, reason) => {
      taker.data.cancelled?.(reason);
      this.pump();
    },
  );
  /** Waiting only while the buffer is full. */
  readonly putters: WaitList<void, Supply<T>> = new WaitList((putter, reason) =>
    stop(putter, reason)
  );
  /** Called after each change, once the state is consistent. They must not throw. */
  observers: Set<() => void> | undefined = undefined;
  closed = false;
  /** Why it was closed, if a reason was given. */
  reason: unknown = undefined;
  /** When `select` last chose this channel, on a count of its choices. */
  lastSelected = 0;
  #capacity = 0;
  /** The capacity, or the most that the buffer can hold if that is less: there too, puts wait. */
  #limit = 0;
  readonly #noun: string;

  constructor(noun: string, items: B, capacity: number) {
    this.items = items;
    checkLimit(`create ${noun}`, "capacity", capacity, 0);
    this.capacity = capacity;
    this.#noun = noun;
  }

  get capacity(): number {
    return this.#capacity;
  }

  set capacity(capacity: number) {
    checkLimit("set capacity", "capacity", capacity, 0);
    const { size } = this.items;
    if (capacity < size) {
      throw invalid(
        "set capacity",
        `capacity must be at least the size, ${size}`,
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
    return this.closed && this.items.size === 0;
  }

  /** Whether an item would be accepted now. */
  canPut(): boolean {
    return !this.closed && (this.items.size < this.#limit || this.#wanted());
  }

  /** Whether a newcomer could have an item now, overtaking nobody. */
  canTake(min = 1): boolean {
    return this.takers.first === undefined && this.#offers(min);
  }

  tryPut(item: T, ends: Ends<T> = this.items): boolean {
    if (!this.canPut()) return false;
    ends.pushBack(item);
    if (this.takers.first !== undefined || this.observers !== undefined) {
      this.pump();
    }
    return true;
  }

  put(
    item: T,
    wait: WaitOptions | undefined,
    ends: Ends<T> = this.items,
  ): Promise<void> {
    try {
      if (wait !== undefined) checkWait("put", wait);
      return this.tryPut(item, ends)
        ? DONE
        : this.offer(new ItemSupply(item, ends), wait).promise;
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
    return this.canTake() ? this.#takeNow(ends) : undefined;
  }

  take(wait: WaitOptions | undefined, ends: Ends<T> = this.items): Promise<T> {
    return refuseWait("take", wait) ??
      (this.canTake()
        ? Promise.resolve(this.#takeNow(ends))
        : this.#waitFor(true, ends, wait));
  }

  tryPeek(ends: Ends<T> = this.items): T | undefined {
    return this.canTake() ? this.look(ends) : undefined;
  }

  peek(wait: WaitOptions | undefined, ends: Ends<T> = this.items): Promise<T> {
    return refuseWait("peek", wait) ??
      (this.canTake()
        ? Promise.resolve(this.look(ends))
        : this.#waitFor(false, ends, wait));
  }

  /** Puts a demand in line. It may be served before this returns. */
  request(demand: Demand, wait?: WaitOptions): Taker {
    const taker = this.takers.add(demand, wait);
    this.pump();
    return taker;
  }

  /** Removes an item, for a taker whose turn it is, and lets a putter into the room that it leaves. */
  pop(ends: Ends<T> = this.items): T {
    const item = this.items.size === 0
      ? this.putters.first!.data.next()
      : ends.popFront()!;
    if (this.putters.first !== undefined) this.admit();
    return item;
  }

  /** The item that {@linkcode pop} would give. */
  look(ends: Ends<T> = this.items): T {
    return this.items.size === 0
      ? this.putters.first!.data.peek()
      : ends.peekFront()!;
  }

  /** Moves a supply's items into the buffer while they fit. */
  fill(supply: Supply<T>): void {
    const { items } = this;
    supply.pour?.(this.#limit - items.size);
    while (items.size < this.#limit && supply.has()) {
      supply.ends.pushBack(supply.next());
    }
  }

  /** Lets putters in while there is room, and says whether one still has an item. */
  admit(): boolean {
    for (
      let putter;
      (putter = this.putters.first) !== undefined;
      putter.resolve()
    ) {
      this.fill(putter.data);
      if (putter.data.has()) return true;
    }
    return false;
  }

  /** Serves everyone who can be served. Safe to call at any time. */
  pump(): void {
    if (this.putters.first !== undefined) this.admit();
    for (let taker; (taker = this.takers.first) !== undefined;) {
      const demand = taker.data;
      if (this.#offers(demand.min)) {
        demand.serve(taker);
      } else if (this.closed) {
        demand.exhausted?.(taker);
        if (!taker.ended) {
          taker.reject(
            this.reason === undefined
              ? closedError("take", this.#noun)
              : this.reason,
          );
        }
      } else {
        if (this.items.size > 0) demand.short?.();
        break;
      }
    }
    if (this.observers !== undefined) {
      for (const observer of this.observers) observer();
    }
  }

  close(reason: unknown): void {
    if (this.closed) return;
    this.closed = true;
    this.reason = reason;
    while (this.putters.first !== undefined) {
      stop(this.putters.first, closedError("put", this.#noun, reason));
    }
    this.pump();
  }

  /** Takes an item for a newcomer, once {@linkcode canTake} has said yes. */
  #takeNow(ends: Ends<T>): T {
    const item = this.pop(ends);
    if (this.observers !== undefined) this.pump();
    return item;
  }

  /** Whether a waiting taker would remove an item at once, which is the only way in at capacity 0. */
  #wanted(): boolean {
    let taker = this.takers.first;
    while (taker !== undefined && taker.data.consumes?.() === false) {
      taker = taker.next;
    }
    return taker !== undefined;
  }

  /** Whether a taker that wants `min` items can be served, were it first in line. */
  #offers(min: number): boolean {
    const { size } = this.items;
    return size >= min ||
      (size > 0 ? this.closed || size >= this.#limit : this.admit());
  }

  /** Parks a take, or a peek. */
  #waitFor(
    consumes: boolean,
    ends: Ends<T>,
    wait: WaitOptions | undefined,
  ): Promise<T> {
    return this.request({
      min: 1,
      serve: (taker) =>
        taker.resolve(consumes ? this.pop(ends) : this.look(ends)),
      consumes: () => consumes,
    }, wait).promise as Promise<T>;
  }
}

function stop<T>(putter: Putter<T>, reason: unknown): void {
  putter.reject(putter.data.stopped?.(reason) ?? reason);
}
