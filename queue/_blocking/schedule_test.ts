import { assert, assertEquals } from "@std/assert";
import { range, seededRandom } from "../../_testing/seeded.ts";
import {
  FakeClock,
  listenerCount,
  SEED,
  settle,
} from "../../_testing/testing.ts";
import { BlockingQueue } from "../blocking_queue.ts";
import { PartialPutError } from "../partial_put_error.ts";

/** Random calls on a queue, or on the two ends of a pipe. Exactly the accepted items come out, in order. */
async function runSchedule(seed: number, capacity: number, piped: boolean) {
  using clock = new FakeClock();
  const random = seededRandom(seed);
  const below = (bound: number) => Math.floor(random() * bound);
  const inlet = new BlockingQueue<number>({ capacity });
  const outlet = piped
    ? new BlockingQueue<number>({ capacity: [0, 1, 3][below(3)]! })
    : inlet;
  const controllers = range(6).map(() => new AbortController());
  const wait = () => ({
    signal: below(2) ? controllers[below(6)]!.signal : undefined,
    timeout: below(2) ? below(4) : undefined,
  });
  const accepted: number[] = [];
  /** By the order of the calls, which is the order that they are served in. */
  const taken: number[][] = [];
  const calls: Promise<unknown>[] = piped ? [inlet.pipeTo(outlet)] : [];
  const refused = (error: Error) =>
    assert(/^(Abort|Timeout|Closed)Error$/.test(error.name), `${error}`);
  const receive = (call: Promise<number[]>) => {
    const index = taken.push([]) - 1;
    calls.push(call.then((items) => taken[index] = items, refused));
  };
  let next = 0;
  const actions = [
    (item = next++) =>
      calls.push(
        inlet.put(item, wait()).then(() => accepted.push(item), refused),
      ),
    (item = next++) => inlet.tryPut(item) && accepted.push(item),
    (items = range(below(5)).map(() => next++)) =>
      calls.push(
        inlet.putAll(items, wait()).then(
          () => accepted.push(...items),
          (error) => {
            if (!(error instanceof PartialPutError)) return refused(error);
            assertEquals(error.remaining, items.slice(error.accepted));
            return void accepted.push(...items.slice(0, error.accepted));
          },
        ),
      ),
    () => receive(outlet.take(wait()).then((item) => [item])),
    () =>
      receive(
        outlet.takeBatch(4, {
          min: 1 + below(4),
          maxWait: below(5),
          ...wait(),
        }),
      ),
    () => receive(outlet.peek(wait()).then(() => [])),
    (item = outlet.tryTake()) => item !== undefined && taken.push([item]),
    () => below(3) || controllers[below(6)]!.abort(),
    () => clock.tick(below(3)),
    () => below(12) || (below(2) ? inlet : outlet).close(),
  ];
  for (let step = 0; step < 50; step++) {
    actions[below(actions.length)]!();
    for (let hops = below(3); hops > 0; hops--) await null;
    for (const queue of [inlet, outlet]) {
      assert(queue.size <= queue.capacity);
      assert(queue.waitingPutters === 0 || (queue.isFull() && !queue.closed));
    }
  }
  outlet.close();
  await settle();
  await Promise.all(calls);
  const left = piped
    ? [...outlet.toArray(), ...inlet.toArray()]
    : inlet.toArray();
  assertEquals(
    [...taken.flat(), ...left],
    accepted.sort((a, b) => a - b),
    `seed ${seed}`,
  );
  assertEquals([
    clock.pending,
    ...controllers.map(({ signal }) => listenerCount(signal)),
  ], Array(7).fill(0));
}

for (const capacity of [0, 1, 3]) {
  for (const piped of [false, true]) {
    Deno.test(`BlockingQueue accounts for every item at capacity ${capacity}${piped ? ", through a pipe" : ""}`, async () => {
      for (let run = 0; run < 400; run++) {
        await runSchedule(SEED + run, capacity, piped);
      }
    });
  }
}
