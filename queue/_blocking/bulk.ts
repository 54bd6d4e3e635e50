// Moving many items through a channel in one call.

import { Alarm } from "../../_internal/alarm.ts";
import type { Channel } from "../../_internal/channel/channel.ts";
import type { Reader } from "../../_internal/channel/iterator.ts";
import { ArraySupply, type Demand } from "../../_internal/channel/parties.ts";
import { checkIterable } from "../../_internal/check.ts";
import {
  checkWait,
  DONE,
  type WaitOptions,
} from "../../_internal/wait_options.ts";
import { batchLimits, type TakeBatchOptions } from "../_batch_limits.ts";
import { PartialPutError } from "../partial_put_error.ts";
import type { Fifo } from "./fifo.ts";

class BulkSupply<T> extends ArraySupply<T, Fifo<T>> {
  pour(room: number): void {
    const start = this.given;
    this.given = Math.min(this.items.length, start + Math.max(room, 0));
    this.ends.pushRange(this.items, start, this.given);
  }

  stopped(cause: unknown): PartialPutError<T> {
    return new PartialPutError(
      this.given,
      this.items.slice(this.given),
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
export function batchReader<T>(
  channel: Channel<T, Fifo<T>>,
  max: number,
  options?: TakeBatchOptions,
): Reader<T, T[]> {
  const { min, maxWait } = batchLimits(max, options);
  const read = (): T[] => {
    const batch = channel.items.popMany(max);
    // Waiting putters' items count too: at capacity 0 there are no others.
    while ((channel.admit() || channel.items.size > 0) && batch.length < max) {
      batch.push(channel.pop());
    }
    return batch;
  };
  return {
    min,
    read,
    demand(give) {
      const alarm = new Alarm(() => {
        demand.min = 1;
        channel.pump();
      });
      // On workerd it is started by a put, whose request may end before it rings.
      const alarms = channel.takers.tethers?.alarms.add(alarm);
      const cancelled = (): void => {
        alarm.stop();
        alarms?.delete(alarm);
      };
      const demand: Demand<T> = {
        min,
        short: () => alarm.pending || alarm.start(maxWait),
        cancelled,
        serve(taker) {
          cancelled();
          const batch = read();
          give(taker, batch);
          return batch;
        },
      };
      return demand;
    },
  };
}
