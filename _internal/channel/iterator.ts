import { refuseWait, type WaitOptions } from "../wait_options.ts";
import type { Channel } from "./channel.ts";
import type { Demand, Taker } from "./parties.ts";

/** How an iteration reads a channel. */
export interface Reader<T, V> {
  /** How many items a step waits for. */
  min: number;
  /** Removes one step's value. */
  read(): V;
  /** Builds the demand of a step that has to wait, whose value goes to `give`. */
  demand(give: (taker: Taker<T>, value: V) => void): Demand<T>;
}

/** Reads one item at a time from the front. */
export function itemReader<T>(channel: Channel<T>): Reader<T, T> {
  return {
    min: 1,
    read: () => channel.pop(),
    demand: (give) => channel.demand(give),
  };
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
  reader: Reader<T, V>,
  wait?: WaitOptions,
): AsyncIterableIterator<V> {
  /** The `next()` calls that wait. */
  const steps = new Set<Taker<T>>();
  let left = false;
  const give = (taker: Taker<T>, value: V): void => {
    taker.resolve({ value, done: false });
    steps.delete(taker);
  };
  const exhausted = (taker: Taker<T>): void => {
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
      const demand = reader.demand(give);
      const { cancelled } = demand;
      demand.exhausted = exhausted;
      demand.cancelled = () => {
        cancelled?.();
        steps.delete(taker);
      };
      const taker = channel.request(demand, wait);
      if (!taker.ended) steps.add(taker);
      return taker.promise as Promise<IteratorResult<V>>;
    },
    return(): Promise<IteratorResult<V>> {
      left = true;
      for (const taker of steps) {
        taker.data.cancelled?.();
        taker.resolve(end());
      }
      channel.pump();
      return Promise.resolve(end());
    },
    [Symbol.asyncIterator](): AsyncIterableIterator<V> {
      return this;
    },
  };
}
