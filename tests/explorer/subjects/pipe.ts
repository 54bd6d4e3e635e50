import { BlockingQueue, ClosedError } from "../../../queue/blocking_queue.ts";
import type { Call } from "../call.ts";
import { Ledger } from "../ledger.ts";
import type { Schedule, Subject } from "../schedule.ts";

/** Pipes between two queues that are also put to and taken from directly. */
export function pipe(s: Schedule): Subject {
  const [source, target] = ["source", "target"].map((name) => {
    const capacity = s.pick([0, 1, 2, Infinity]);
    s.note(name, { capacity });
    const queue = new BlockingQueue<number>({ capacity });
    return { name, queue, takes: [] as Call[], puts: [] as Call[] };
  }) as [Side, Side];
  const ledger = new Ledger(s);
  const pipes: Call[] = [];
  const pending = (calls: Call[]) => calls.find((call) => call.pending);
  const closedBy = ({ queue }: Side) => (error: unknown) =>
    queue.closed && error instanceof ClosedError;

  function put(side: Side): void {
    const items = Array.from({ length: s.int(1, 2) }, () => s.nextId());
    const call = s.call(`${side.name}.putAll ${items} `);
    side.puts.push(call);
    const promise = side.queue.putAll(items, call.wait);
    ledger.follow(call, items, promise, closedBy(side));
  }

  function take(side: Side): void {
    const call = s.call(`${side.name}.take`);
    side.takes.push(call);
    const promise = side.queue.take(call.wait);
    call.follow(promise, (item) => ledger.taken(item), closedBy(side));
  }

  function pipeTo(): void {
    const call = s.call("pipeTo");
    pipes.push(call);
    call.follow(
      source.queue.pipeTo(target.queue, call.wait),
      () => s.expect(source.queue.closed, "left its source open", call),
    );
  }

  function resize({ name, queue }: Side): void {
    const capacity = queue.size + s.int(0, 2);
    s.note(name, { capacity });
    queue.capacity = capacity;
  }

  function close({ name, queue }: Side): void {
    s.note(name, "close");
    queue.close();
  }

  function checkSide(side: Side): void {
    const { size, capacity, closed } = side.queue;
    const [taker, putter] = [pending(side.takes), pending(side.puts)];
    s.expect(size <= capacity, "passed the capacity");
    const stuck = ((closed || size > 0 || putter) && taker) ||
      ((closed || size < capacity) && putter);
    s.expect(!stuck, "waits though it could be served", stuck);
  }

  const either = () => s.pick([source, target]);
  return {
    actions: [
      pipeTo,
      () => put(source),
      () => put(either()),
      () => take(target),
      () => take(either()),
      () => resize(either()),
    ],
    close: () => (s.ending ? [source, target] : [either()]).forEach(close),
    check() {
      checkSide(source);
      checkSide(target);
      ledger.check([...source.queue.toArray(), ...target.queue.toArray()]);
      const supply = source.queue.size > 0 || pending(source.puts);
      const demand = target.queue.available > 0 || pending(target.takes);
      const ready = target.queue.closed ||
        (supply ? demand : source.queue.closed);
      const stuck = ready && pending(pipes);
      s.expect(!stuck, "waits though it could go on", stuck);
    },
    audit() {
      for (const { queue } of [source, target]) {
        const waiting = queue.waitingTakers + queue.waitingPutters;
        s.expect(waiting === 0, "kept a waiter");
      }
    },
  };
}

interface Side {
  name: string;
  queue: BlockingQueue<number>;
  takes: Call[];
  puts: Call[];
}
