import type { Channel } from "../../_internal/channel/channel.ts";
import type {
  Demand,
  Putter,
  Supply,
  Taker,
} from "../../_internal/channel/parties.ts";
import { Waiter, WaitList } from "../../_internal/wait_list.ts";
import type { WaitOptions } from "../../_internal/wait_options.ts";

/**
 * Moves items between channels without ever holding one. The pipe stands in the
 * source's line until there is an item, then in the target's, which pulls
 * straight from the source when it has room.
 */
export function pipe<T extends U, U>(
  source: Channel<T>,
  target: Channel<U>,
  wait: WaitOptions | undefined,
): Promise<number> {
  let moved = 0;
  /** Whether the source's next item is the pipe's, whoever else is in line there. */
  let turn = false;
  /** The place in the target's line is given up after one item if others want it. */
  let yielding = false;
  let taker: Taker<T> | undefined;
  let putter: Putter<U> | undefined;

  const supply: Supply<U> = {
    ends: target.items,
    has: () => !yielding && call.wanted && (turn || source.canTake()),
    peek: () => source.look(),
    next: () => {
      turn = false;
      yielding = target.putters.size > 1;
      moved++;
      return source.pop();
    },
  };
  const demand: Demand<T> = {
    min: 1,
    consumes: () => call.wanted && target.canPut(),
    exhausted: (waiter) => waiter.resolve(undefined),
    serve: (waiter) => {
      waiter.resolve(undefined);
      if (!target.closed && call.wanted) {
        turn = true;
        yielding = false;
        target.putters.adopt(putter!);
        target.pump();
        turn = false;
      }
    },
  };

  function joinSource(): void {
    // The target may have pulled the source's last item, which its other pipes must hear of.
    if (!call.wanted) return source.pump();
    // Made here, in the pipe's own context: on workerd, the request whose put it serves may end.
    putter = new Waiter(target.putters, supply, undefined);
    putter.promise.then(joinSource, joinSource);
    taker = source.request(demand);
  }

  function withdraw(): void {
    yielding = true;
    taker?.resolve(undefined);
    putter?.resolve();
    source.observers.delete(checkEnds);
    target.observers.delete(checkEnds);
  }

  function checkEnds(): void {
    if (!call.wanted || !target.closed && !source.exhausted) return;
    withdraw();
    if (source.exhausted && source.reason !== undefined) {
      call.reject(source.reason);
    } else call.resolve(moved);
    source.close();
  }

  const call = new WaitList<number>(withdraw, source.takers.tethers).add(
    undefined,
    wait,
  );
  source.observers.add(checkEnds);
  target.observers.add(checkEnds);
  joinSource();
  return call.promise;
}
