import { channelOf } from "../_internal/channel/blocking_collection.ts";
import type { Channel } from "../_internal/channel/channel.ts";
import type { Taker } from "../_internal/channel/parties.ts";
import { checkIterable, invalid } from "../_internal/check.ts";
import { ClosedError } from "../_internal/errors.ts";
import { WaitList } from "../_internal/wait_list.ts";
import { checkWait, type WaitOptions } from "../_internal/wait_options.ts";

/** What {@linkcode select} gives. Checking `index` narrows `value` to that queue's item type. */
export type Selected<Queues extends readonly unknown[]> = {
  [I in keyof Queues]: {
    index: I extends `${infer N extends number}` ? N : number;
    value: Queues[I] extends AsyncIterable<infer T> ? T : never;
  };
}[number];

/** What {@linkcode select} takes from: a `BlockingQueue`, or the front of a `BlockingDeque`. */
export type Selectable = AsyncIterable<unknown> & {
  readonly waitingTakers: number;
};

let choices = 0;
/** When each channel was last chosen, on the count of `choices`. */
const lastChosen = /* @__PURE__ */ new WeakMap<Channel<unknown>, number>();

/**
 * Takes exactly one item from whichever queue has one first, as Go's `select`
 * does. Among ready queues it picks the one that it picked longest ago, so a busy
 * queue cannot starve another. If it rejects, it took nothing.
 *
 * Queues that are closed and empty are passed over. When all are, it rejects with
 * `ClosedError`, whose `cause` is the first reason that any was closed with.
 *
 * @example
 * ```ts
 * import { BlockingQueue, select } from "@millrace/std/queue";
 * import { assertEquals } from "@std/assert";
 *
 * const jobs = new BlockingQueue<number>();
 * const commands = new BlockingQueue<string>();
 * const next = select([jobs, commands]);
 * await commands.put("stop");
 * assertEquals(await next, { index: 1, value: "stop" });
 * ```
 */
export function select<const Queues extends readonly Selectable[]>(
  queues: Queues,
  wait?: WaitOptions,
): Promise<Selected<Queues>> {
  try {
    checkIterable("select", "queues", queues);
    const sources = Array.from(queues, sourceOf);
    if (sources.length === 0) {
      throw invalid(
        "select",
        "the number of queues must be at least 1",
        0,
        "number",
      );
    }
    checkWait("select", wait);
    const index = pickReady(sources);
    if (index < 0) {
      return waitForAny(sources, wait) as Promise<Selected<Queues>>;
    }
    const result = choose(sources[index]!, index);
    sources[index]!.pump();
    return Promise.resolve(result as Selected<Queues>);
  } catch (error) {
    return Promise.reject(error);
  }
}

function sourceOf(queue: Selectable): Channel<unknown> {
  const channel = channelOf(queue);
  if (!channel) {
    throw invalid(
      "select",
      "each queue must be a BlockingQueue or BlockingDeque",
      queue,
    );
  }
  return channel;
}

function pickReady(sources: Channel<unknown>[]): number {
  let best = -1;
  let longestAgo = Infinity;
  for (let i = 0; i < sources.length; i++) {
    if (!sources[i]!.canTake()) continue;
    const chosen = lastChosen.get(sources[i]!) ?? 0;
    if (chosen < longestAgo) [best, longestAgo] = [i, chosen];
  }
  return best;
}

function choose(
  channel: Channel<unknown>,
  index: number,
): { index: number; value: unknown } {
  lastChosen.set(channel, ++choices);
  return { index, value: channel.pop() };
}

/** Stands in every line at once, and leaves them all in the step that serves it in one. */
function waitForAny(
  sources: Channel<unknown>[],
  wait: WaitOptions | undefined,
): Promise<unknown> {
  const places: Taker<unknown>[] = [];
  const leave = (): void => places.forEach((place) => place.resolve(undefined));
  const call = new WaitList<unknown>(leave, sources[0]!.takers.tethers).add(
    undefined,
    wait,
  );
  let open = sources.length;
  for (const [index, source] of sources.entries()) {
    places.push(source.join({
      min: 1,
      consumes: () => call.wanted,
      serve() {
        leave();
        if (!call.wanted) return;
        const chosen = choose(source, index);
        call.resolve(chosen);
        return [chosen.value];
      },
      cancelled: (reason) => call.cancel(reason),
      exhausted(place): void {
        place.resolve(undefined);
        if (--open > 0) return;
        const cause = sources.find(({ reason }) => reason !== undefined)
          ?.reason;
        call.reject(
          new ClosedError(
            "Cannot select: every queue is closed",
            cause === undefined ? undefined : { cause },
          ),
        );
      },
    }));
  }
  for (const source of sources) source.pump();
  return call.promise;
}
