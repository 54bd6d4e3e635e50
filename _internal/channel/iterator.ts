import { refuseWait, type WaitOptions } from "../wait_options.ts";
import type { Channel } from "./channel.ts";
import type { Demand, Taker } from "./parties.ts";

/** How an iteration reads a channel. */
export interface Reader<V> {
  /** How many items a step waits for. */
  min: number;
  /** Removes one step's value. */
  read(): V;
  /** Builds the demand of a step that has to wait. */
  demand(serve: Demand["serve"]): Demand;
}

/** Reads one item at a time from the front. */
export function itemReader<T>(channel: Channel<T>): Reader<T> {
  return {
    min: 1,
    read: () => channel.pop(),
    demand: (serve) => ({ min: 1, serve }),
  };
}

/** A `next()` that had to wait. One iterator's steps end in the order that they began. */
interface Step {
  taker: Taker;
  next: Step | undefined;
}

const end = (): IteratorReturnResult<undefined> => ({
  value: undefined,
  done: true,
});

/**
 * Iterates a channel until it is exhausted. Unlike an async generator's, its
 * `return()` withdraws a pending `next()`, which would otherwise swallow an item.
 */
export function iterate<T, V>(
  channel: Channel<T>,
  reader: Reader<V>,
  wait?: WaitOptions,
): AsyncIterableIterator<V> {
  let first: Step | undefined;
  let last: Step | undefined;
  let left = false;
  /** An ended step still refers to its item. */
  const forgetEnded = (): void => {
    while (first?.taker.ended) first = first.next;
    if (first === undefined) last = undefined;
  };
  const serve = (taker: Taker): void => {
    taker.resolve({ value: reader.read(), done: false });
    forgetEnded();
  };
  const exhausted = (taker: Taker): void => {
    if (channel.reason === undefined) taker.resolve(end());
  };
  return {
    next(): Promise<IteratorResult<V>> {
      if (left) return Promise.resolve(end());
      const refusal = refuseWait("take", wait);
      if (refusal) return refusal;
      if (channel.canTake(reader.min)) {
        const value = reader.read();
        channel.pump();
        return Promise.resolve({ value, done: false });
      }
      const demand = reader.demand(serve);
      demand.exhausted = exhausted;
      const taker = channel.request(demand, wait);
      const step = { taker, next: undefined };
      if (last === undefined) first = step;
      else last.next = step;
      last = step;
      forgetEnded();
      return taker.promise as Promise<IteratorResult<V>>;
    },
    return(): Promise<IteratorResult<V>> {
      left = true;
      for (; first !== undefined; forgetEnded()) {
        first.taker.data.cancelled?.();
        first.taker.resolve(end());
      }
      channel.pump();
      return Promise.resolve(end());
    },
    [Symbol.asyncIterator](): AsyncIterableIterator<V> {
      return this;
    },
  };
}
