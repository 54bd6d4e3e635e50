// Moving many items through a channel in one call.

import { Alarm } from "../../_internal/alarm.ts";
import type { Channel } from "../../_internal/channel/channel.ts";
import type { Reader } from "../../_internal/channel/iterator.ts";
import type { Demand, Supply } from "../../_internal/channel/parties.ts";
import { checkIterable } from "../../_internal/check.ts";
import {
  checkWait,
  DONE,
  type WaitOptions,
} from "../../_internal/wait_options.ts";
import { batchLimits, type TakeBatchOptions } from "../_batch_limits.ts";
import { PartialPutError } from "../partial_put_error.ts";
import type { Fifo } from "./fifo.ts";

/** Supplies the items of an array. */
class BulkSupply<T> implements Supply<T> {
  items: T[];
  readonly ends: Fifo<T>;
  #given = 0;

  constructor(items: T[], ends: Fifo<T>) {
    this.items = items;
    this.ends = ends;
  }

  has(): boolean {
    return this.#given < this.items.length;
  }

  peek(): T {
    return this.items[this.#given]!;
  }

  next(): T {
    return this.items[this.#given++]!;
  }

  pour(room: number): void {
    const start = this.#given;
    this.#given = Math.min(this.items.length, start + Math.max(room, 0));
    this.ends.pushRange(this.items, start, this.#given);
  }

  stopped(cause: unknown): PartialPutError<T> {
    return new PartialPutError(
      this.#given,
      this.items.slice(this.#given),
      cause,
    );
  }
}

/** `BlockingQueue.putAll`, except that it may throw. */
export function putAll<T>(
  channel: Channel<T, Fifo<T>>,
  items: Iterable<T>,
  wait: WaitOptions | undefined,
): Promise<void> {
  checkIterable("put", "items", items);
  checkWait("put", wait);
  channel.checkOpen();
  const supply = new BulkSupply<T>(
    Array.isArray(items) ? items : [],
    channel.items,
  );
  try {
    if (!Array.isArray(items)) {
      for (const item of items) supply.items.push(item);
      // The iterable was the user's code, and may have aborted the signal or closed the queue.
      checkWait("put", wait);
      channel.checkOpen();
    }
    channel.fill(supply);
  } catch (error) {
    throw supply.stopped(error);
  }
  if (supply.has()) {
    // The caller may reuse its array while this waits.
    supply.items = supply.items.slice();
    return channel.offer(supply, wait).promise;
  }
  channel.pump();
  return DONE;
}

/** Reads up to `max` items at a time. Throws if the arguments are bad. */
export class BatchReader<T> implements Reader<T[]> {
  readonly min: number;
  readonly #channel: Channel<T, Fifo<T>>;
  readonly #max: number;
  readonly #maxWait: number;

  constructor(
    channel: Channel<T, Fifo<T>>,
    max: number,
    options: TakeBatchOptions = {},
  ) {
    const { min, maxWait } = batchLimits(max, options);
    this.min = min;
    this.#channel = channel;
    this.#max = max;
    this.#maxWait = maxWait;
  }

  read(): T[] {
    const channel = this.#channel;
    const { items } = channel;
    const batch = items.popMany(this.#max);
    // Waiting putters' items count too: at capacity 0 there are no others.
    while ((channel.admit() || items.size > 0) && batch.length < this.#max) {
      batch.push(channel.pop());
    }
    return batch;
  }

  demand(serve: Demand["serve"]): Demand {
    const alarm = new Alarm(() => {
      demand.min = 1;
      this.#channel.pump();
    });
    const demand: Demand = {
      min: this.min,
      short: () => alarm.pending || alarm.start(this.#maxWait),
      cancelled: () => alarm.stop(),
      serve: (taker) => {
        alarm.stop();
        serve(taker);
      },
    };
    return demand;
  }
}
