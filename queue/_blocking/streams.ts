import type { Channel } from "../../_internal/channel/channel.ts";
import type { Taker } from "../../_internal/channel/parties.ts";

/** Takes an item for each read, and hands it over in the same step, so that a cancel cannot come between. */
export function readable<T>(channel: Channel<T>): ReadableStream<T> {
  let pending: Taker<T> | undefined;
  const stream: ReadableStream<T> = new ReadableStream<T>({
    pull(controller) {
      pending = channel.request({
        min: 1,
        // A reader that has released its lock has given up its read.
        consumes: () => stream.locked,
        serve(taker) {
          taker.resolve(undefined);
          if (!stream.locked) return;
          const item = channel.pop();
          controller.enqueue(item);
          return [item];
        },
        exhausted(taker) {
          if (channel.reason !== undefined) return;
          taker.resolve(undefined);
          controller.close();
        },
      });
      return pending.promise as Promise<void>;
    },
    cancel: () => pending?.resolve(undefined),
  }, { highWaterMark: 0 });
  return stream;
}

/** Puts each chunk. The end of the stream closes the channel. */
export function writable<T>(channel: Channel<T>): WritableStream<T> {
  return new WritableStream<T>({
    write: (item, { signal }) => channel.put(item, { signal }),
    close: () => channel.close(),
    // Without a reason, an abort would look like a clean end to the takers.
    abort: (
      reason = new DOMException("The stream was aborted", "AbortError"),
    ) => channel.close(reason),
  });
}
