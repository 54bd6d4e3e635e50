// The core of BlockingQueue and BlockingDeque: a buffer between two lines.
//
// An item is always in exactly one place: with its putter, in the buffer, or
// with its taker. It moves only in the synchronous step that also settles the
// call concerned, so an abort, timeout or close finds nothing in flight.

import { checkLimit, checkOptions, invalid } from "../_internal/check.ts";
import { closedError } from "../_internal/errors.ts";
import { type Waiter, WaitList } from "../_internal/wait_list.ts";
import {
  checkWait,
  DONE,
  refuseWait,
  type WaitOptions,
} from "../_internal/wait_options.ts";
import type { Deque } from "./deque.ts";

/** Where the items wait. Only a channel over a `Deque` may be asked to put at the front or take at the back. */
export type Buffer<T> = Pick<
  Deque<T>,
  "size" | "pushBack" | "popFront" | "peekFront"
>;

/** The most that a `Deque` holds. */
const MAX_BUFFERED = 2 ** 25;

/** A parked call that wants items. */
export type Taker<T> = Waiter<unknown, Demand<T>>;

/** What a taker is waiting for. */
export interface Demand<T> {
  /** Its turn comes at this many items, or at any once the channel is full or closed. */
  min: number;
  /** Its turn has come. It must end the waiter. */
  serve(taker: Taker<T>, channel: Channel<T>): void;
  /** Whether serving it now would remove an item. It would, by default. */
  consumes?(): boolean;
  /** It is first in line and there are items, but too few. */
  short?(): void;
  /** It was aborted, timed out or interrupted, and has left the line. */
  cancelled?(reason?: unknown): void;
  /** Nothing more will come. Unless this ends the waiter, it is rejected. */
  exhausted?(taker: Taker<T>, channel: Channel<T>): void;
}

/** What a putter has to give. */
export interface Supply<T> {
  /** Whether its items go to the front. */
  front: boolean;
  /** Whether it has an item now. Its call resolves once it is first in line and has none. */
  has(): boolean;
  peek(): T;
  next(): T;
  /** Moves up to `room` items into the buffer, faster than one at a time. */
  pour?(room: number): void;
  /** The error to reject with when it is stopped for `reason`. */
  stopped?(reason: unknown): unknown;
}

/** Supplies the items of an array. */
export class ArraySupply<T> implements Supply<T> {
  items: T[];
  readonly front: boolean;
  given = 0;

  constructor(items: T[], front: boolean) {
    this.items = items;
    this.front = front;
  }

  has(): boolean {
    return this.given < this.items.length;
  }

  peek(): T {
    return this.items[this.given]!;
  }

  next(): T {
    return this.items[this.given++]!;
  }
}

/** The channel of each public queue and deque, for `select`, `pipeTo` and `batches`. */
export const channels: WeakMap<object, Channel<unknown>> =
  /* @__PURE__ */ new WeakMap();

/** Refuses items in place of options, which other collections take there, and which would silently be dropped. */
export function checkChannelOptions(act: string, options: object): void {
  checkOptions(act, options);
  if (Symbol.iterator in options) {
    throw invalid(
      act,
      "it starts empty, and takes options, not items",
      options,
    );
  }
}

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

  constructor(owner: object, noun: string, items: B, capacity: number) {
    this.items = items;
    checkLimit(`create ${noun}`, "capacity", capacity, 0);
    this.capacity = capacity;
    this.#noun = noun;
    channels.set(owner, this as Channel<unknown>);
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

  tryPut(item: T, front: boolean): boolean {
    if (!this.canPut()) return false;
    this.#push(item, front);
    if (this.takers.first !== undefined || this.observers !== undefined) {
      this.pump();
    }
    return true;
  }

  put(item: T, front: boolean, wait: WaitOptions | undefined): Promise<void> {
    try {
      if (wait !== undefined) checkWait("put", wait);
      return this.tryPut(item, front)
        ? DONE
        : this.offer(new ArraySupply([item], front), wait).promise;
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Puts a supply in line. Throws if the channel is closed. */
  offer(supply: Supply<T>, wait?: WaitOptions): Waiter<void, Supply<T>> {
    this.checkOpen();
    const putter = this.putters.add(supply, wait);
    this.pump();
    return putter;
  }

  checkOpen(): void {
    if (this.closed) throw closedError("put", this.#noun, this.reason);
  }

  /** Takes an item for a newcomer, once {@linkcode canTake} has said yes. */
  takeNow(back: boolean): T {
    const item = this.pop(back);
    if (this.observers !== undefined) this.pump();
    return item;
  }

  tryTake(back: boolean): T | undefined {
    return this.canTake() ? this.takeNow(back) : undefined;
  }

  take(back: boolean, wait: WaitOptions | undefined): Promise<T> {
    return refuseWait("take", wait) ??
      (this.canTake()
        ? Promise.resolve(this.takeNow(back))
        : this.#wait(back ? TAKE_BACK : TAKE_FRONT, wait));
  }

  tryPeek(back: boolean): T | undefined {
    return this.canTake() ? this.look(back) : undefined;
  }

  peek(back: boolean, wait: WaitOptions | undefined): Promise<T> {
    return refuseWait("peek", wait) ??
      (this.canTake()
        ? Promise.resolve(this.look(back))
        : this.#wait(back ? PEEK_BACK : PEEK_FRONT, wait));
  }

  /** Puts a demand in line. It may be served before this returns. */
  request(demand: Demand<T>, wait?: WaitOptions): Taker<T> {
    const taker = this.takers.add(demand, wait);
    this.pump();
    return taker;
  }

  /** Removes an item, for a taker whose turn it is, and lets a putter into the room that it leaves. */
  pop(back: boolean): T {
    const { items } = this;
    const item = items.size === 0
      ? this.putters.first!.data.next()
      : back
      ? (items as Buffer<T> as Deque<T>).popBack()!
      : items.popFront()!;
    if (this.putters.first !== undefined) this.admit();
    return item;
  }

  /** The item that {@linkcode pop} would give. */
  look(back: boolean): T {
    const { items } = this;
    return items.size === 0
      ? this.putters.first!.data.peek()
      : back
      ? (items as Buffer<T> as Deque<T>).peekBack()!
      : items.peekFront()!;
  }

  /** Moves a supply's items into the buffer while they fit. */
  fill(supply: Supply<T>): void {
    const { items } = this;
    supply.pour?.(this.#limit - items.size);
    while (items.size < this.#limit && supply.has()) {
      this.#push(supply.next(), supply.front);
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
        demand.serve(taker, this);
      } else if (this.closed) {
        demand.exhausted?.(taker, this);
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

  #push(item: T, front: boolean): void {
    if (front) (this.items as Buffer<T> as Deque<T>).pushFront(item);
    else this.items.pushBack(item);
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

  #wait(demand: Demand<unknown>, wait: WaitOptions | undefined): Promise<T> {
    return this.request(demand as Demand<T>, wait).promise as Promise<T>;
  }
}

function stop<T>(putter: Waiter<void, Supply<T>>, reason: unknown): void {
  putter.reject(putter.data.stopped?.(reason) ?? reason);
}

function taking(back: boolean): Demand<unknown> {
  return {
    min: 1,
    serve: (taker, channel) => taker.resolve(channel.pop(back)),
  };
}

function peeking(back: boolean): Demand<unknown> {
  return {
    min: 1,
    serve: (taker, channel) => taker.resolve(channel.look(back)),
    consumes: () => false,
  };
}

const TAKE_FRONT = /* @__PURE__ */ taking(false);
const TAKE_BACK = /* @__PURE__ */ taking(true);
const PEEK_FRONT = /* @__PURE__ */ peeking(false);
const PEEK_BACK = /* @__PURE__ */ peeking(true);
