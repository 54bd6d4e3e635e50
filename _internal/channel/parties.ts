// What a channel stands between: its buffer, its takers and its putters.

import type { Waiter } from "../wait_list.ts";

/** Where items enter and leave a buffer. A deque has a second set, with front and back swapped. */
export interface Ends<T> {
  pushBack(item: T): void;
  popFront(): T | undefined;
  peekFront(): T | undefined;
}

/** Where the items wait. */
export interface Buffer<T> extends Ends<T> {
  readonly size: number;
  toArray(): T[];
}

/** A parked call that wants items. */
export type Taker<T> = Waiter<unknown, Demand<T>>;

/** What a taker is waiting for. */
export interface Demand<T> {
  /** Its turn comes at this many items, or at any once the channel is full or closed. */
  min: number;
  /** Its turn has come. It must end the waiter, and gives the items that it handed to the caller, if any. */
  serve(taker: Taker<T>): T[] | void;
  /** Whether serving it now would remove an item. It would, by default. */
  consumes?(): boolean;
  /** It is first in line and there are items, but too few. */
  short?(): void;
  /** It was aborted, timed out or interrupted, and has left the line. */
  cancelled?(reason?: unknown): void;
  /** Nothing more will come. Unless this ends the waiter, it is rejected. */
  exhausted?(taker: Taker<T>): void;
}

/** A parked call that has items to give. */
export type Putter<T> = Waiter<void, Supply<T>>;

/** What a putter has to give. */
export interface Supply<T> {
  /** Where its items go in. */
  readonly ends: Ends<T>;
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
export class ArraySupply<T, E extends Ends<T> = Ends<T>> implements Supply<T> {
  items: T[];
  readonly ends: E;
  given = 0;

  constructor(items: T[], ends: E) {
    this.items = items;
    this.ends = ends;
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

/** Gives a taker a value as it is. */
export function give<T>(taker: Taker<T>, value: unknown): void {
  taker.resolve(value);
}
