import type { BlockingDeque } from "../../deque/blocking_deque.ts";
import { BlockingQueue, ClosedError } from "../../queue/blocking_queue.ts";
import { type Call, Line } from "./call.ts";
import { Ledger } from "./ledger.ts";
import { Failure, type Schedule } from "./schedule.ts";

/** A call that wants items. */
export interface Taker {
  call: Call;
  /** How many it waits for: 1 by default. */
  min?: number;
  maxWait?: number;
  /** When a check first found it at the front, with too few items. */
  shortSince?: number;
}

/** What a `BlockingQueue` or `BlockingDeque` owes the calls made through this model. */
export class ChannelModel<
  C extends BlockingQueue<number> | BlockingDeque<number>,
> {
  readonly channel: C;
  readonly takers: Line<Taker>;
  readonly #putters: Line<{ call: Call }>;
  readonly #ledger: Ledger;
  readonly #schedule: Schedule;
  /** Each item that came out, after the id of the call that took it. */
  readonly #takes: [id: number, item: number][] = [];
  #reason: Failure | undefined;

  constructor(s: Schedule, create: (capacity: number) => C) {
    const capacity = s.pick([0, 1, 2, 4, Infinity]);
    s.note({ capacity });
    this.channel = create(capacity);
    this.takers = new Line(s);
    this.#putters = new Line(s);
    this.#ledger = new Ledger(s);
    this.#schedule = s;
  }

  /** Whether closing accounts for this error. */
  readonly closedBy = (error: unknown): boolean =>
    this.channel.closed &&
    (error instanceof ClosedError || error === this.#reason);

  put(
    label: string,
    count: number,
    put: (items: number[], call: Call) => Promise<void>,
  ): void {
    const s = this.#schedule;
    const items = Array.from({ length: count }, () => s.nextId());
    const call = s.call(`${label} ${items} `);
    this.#putters.join({ call });
    const promise = put(items, call);
    promise.then(() => this.#putters.served(call.id), () => {});
    this.#ledger.follow(call, items, promise, this.closedBy);
  }

  tryPut(put: (item: number) => boolean): void {
    const s = this.#schedule;
    const item = s.nextId();
    const { closed, available } = this.channel;
    const could = s.quiet && available > 0 && !closed;
    s.note("tryPut", item);
    if (!put(item)) return s.expect(!could, "refused an item that fits");
    s.expect(!closed, "accepted an item after closing");
    this.#putters.served(item);
    this.#ledger.accepted(item);
  }

  /** Watches a call in the takers' line. `promise` gives the items that it removed. */
  take(
    taker: Taker,
    promise: () => Promise<number[] | undefined>,
    explains: (error: unknown) => boolean = this.closedBy,
  ): void {
    this.takers.join(taker);
    const { call } = taker;
    call.follow(
      promise(),
      (items) => items && this.took(call.id, items),
      explains,
    );
  }

  tryTake(take: () => number | undefined): void {
    const s = this.#schedule;
    const { size, waitingTakers } = this.channel;
    const could = s.quiet && size > 0 && waitingTakers === 0;
    const id = s.nextId();
    const item = take();
    s.note("tryTake", item);
    if (item === undefined) s.expect(!could, "withheld an item");
    else this.took(id, [item]);
  }

  took(id: number, items: number[]): void {
    this.takers.served(id);
    for (const item of items) {
      this.removed(item);
      this.#takes.push([id, item]);
    }
  }

  /** Notes an item that left without a turn in the line. */
  removed(item: number): void {
    this.#ledger.taken(item);
  }

  resize(): void {
    const capacity = this.channel.size + this.#schedule.int(0, 2);
    this.#schedule.note("capacity", capacity);
    this.channel.capacity = capacity;
  }

  close(): void {
    const s = this.#schedule;
    if (!this.channel.closed && s.chance(0.3)) this.#reason = new Failure(0);
    s.note("close", this.#reason);
    this.channel.close(this.#reason);
  }

  check(): void {
    const { expect, now } = this.#schedule;
    const { channel } = this;
    const { size, capacity, closed } = channel;
    expect(size <= capacity, "passed the capacity");
    this.#ledger.check(channel.toArray());
    const putter = this.#putters.waiting(channel.waitingPutters)[0]?.call;
    const room = closed || size < capacity;
    expect(!putter || !room, "waits though it could be served", putter);
    const [taker] = this.takers.waiting(channel.waitingTakers);
    if (!taker) return;
    const { call, min = 1, maxWait = Infinity } = taker;
    if (size > 0) taker.shortSince ??= now;
    const overdue = now > (taker.shortSince ?? now) + maxWait;
    const ready = closed || putter || size >= min ||
      (size > 0 && (size === capacity || overdue));
    expect(!ready, "waits though it could be served", call);
  }

  /** Checks that a queue's items left in the order offered, each to the longest waiter. */
  audit(): void {
    if (!(this.channel instanceof BlockingQueue)) return;
    const items = this.#takes.sort(([a], [b]) => a - b).map(([, item]) => item)
      .concat(this.channel.toArray());
    const ordered = items.every((item, i) => i === 0 || item > items[i - 1]!);
    this.#schedule.expect(ordered, "gave items out of order");
  }
}
