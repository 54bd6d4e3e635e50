import { ClosedError } from "../../../_internal/errors.ts";
import { BatchError } from "../../../batch/batch_error.ts";
import { Batcher } from "../../../batch/batcher.ts";
import { Call } from "../call.ts";
import type { Schedule, Subject } from "../schedule.ts";

interface Item {
  call: Call;
  /** Whether it came by `add`, whose caller hears its fate. */
  added: boolean;
  weight: number;
  /** `reported` is for a failed item that `onError` has dealt with. */
  state: "new" | "sent" | "handled" | "failed" | "reported";
  /** When a check first found it accepted. */
  acceptedAt?: number;
  /** The async context that it was handled in. */
  handledIn?: unknown;
  /** Whether its `onError` failed too. */
  refused?: boolean;
}

export function batcher(s: Schedule): Subject {
  const options = {
    maxSize: s.int(1, 4),
    maxWait: s.pick([0, 3, 8]),
    maxWeight: s.pick([4, Infinity]),
    concurrency: s.int(1, 2),
    capacity: s.pick([1, 3, 5, Infinity]),
    holdFailed: s.chance(0.3),
  };
  const reports = s.chance(0.7);
  s.note({ ...options, reports });
  const { maxSize, maxWait, maxWeight, concurrency, capacity } = options;
  const items: Item[] = [];
  const flushes: Call[] = [];
  let running = 0;
  let reporting = 0;
  /** The contexts of the flushes that are being called, which may send a batch. */
  const flushing: unknown[] = [];
  let lastSent = 0;
  let handedBack: unknown[] = [];

  function handle(batch: Item[]) {
    const weight = batch.reduce((sum, item) => sum + item.weight, 0);
    const fits = batch.length <= maxSize && weight <= maxWeight;
    s.expect(batch.length > 0 && fits, "sent a batch that is empty or too big");
    s.expect(++running <= concurrency, "passed the concurrency");
    const own = batch.some(({ call }) => call.context === s.context);
    s.expect(own || flushing.includes(s.context), "ran in another's context");
    for (const item of batch) {
      const { call } = item;
      item.handledIn = s.context;
      s.expect(call.id > lastSent, "was sent twice or overtaken", call);
      const withdrawn = item.added && (call.aborted || call.mustBeCancelled);
      s.expect(!withdrawn, "was sent after its cancellation", call);
      lastSent = call.id;
      item.state = "sent";
      call.committed = true;
    }
    const results = batch.map(({ call }) =>
      s.chance(0.1) ? new Error("refused") : call.id
    );
    const miscounted = s.chance(0.05);
    if (miscounted) results.push(0);
    return s.callback(batch.map(({ call }) => call), results, (failure) => {
      running--;
      for (const [index, item] of batch.entries()) {
        const failed = failure || miscounted || results[index] instanceof Error;
        item.state = failed ? "failed" : "handled";
      }
    });
  }

  function onError(_: unknown, failed: Item[]) {
    reporting++;
    const own = failed.every(({ handledIn }) => handledIn === s.context);
    s.expect(own, "reported in another's context");
    return s.callback("onError", undefined, (failure) => {
      reporting--;
      for (const item of failure ? failed : []) item.refused = true;
      for (const item of failure ? [] : failed) {
        const due = item.state === "failed" && !item.added;
        s.expect(due, "was reported without cause", item.call);
        item.state = "reported";
      }
    });
  }

  const batcher = new Batcher<Item, number>(handle, {
    ...options,
    weigh: ({ weight }) => weight,
    onError: reports ? onError : undefined,
  });
  const refused = (error: unknown) =>
    batcher.closed && error instanceof ClosedError;
  const acceptedPut = (item: Item) =>
    !item.added && item.call.state === "fulfilled";

  /** The room in use. Exact when no promise reaction is due. */
  const taken = () =>
    batcher.size +
    items.filter((item) =>
      options.holdFailed && reports && item.state === "failed" &&
      !item.added && !item.refused
    ).length;

  function offer(call: Call, added: boolean): Item {
    const item: Item = { call, added, weight: s.int(0, 3), state: "new" };
    items.push(item);
    return item;
  }

  function add(): void {
    const call = s.call("add");
    const item = offer(call, true);
    call.follow(
      batcher.add(item, call.wait),
      (result) => {
        const right = item.state === "handled" && result === call.id;
        s.expect(right, "got a wrong result", call);
      },
      (error) =>
        item.state === "new" ? refused(error) : item.state === "failed",
    );
  }

  function put(): void {
    const call = s.call("put");
    call.follow(batcher.put(offer(call, false), call.wait), undefined, refused);
  }

  function tryPut(): void {
    const call = new Call(s, "tryPut");
    const could = s.quiet && !batcher.closed && taken() < capacity;
    s.note(call);
    const done = batcher.tryPut(offer(call, false));
    call.state = done ? "fulfilled" : "failed";
    s.expect(done || !could, "was refused though there was room", call);
  }

  function flush(method: "flush" | "close"): void {
    const call = s.call(method, !s.ending);
    const before = items.filter(acceptedPut);
    flushes.push(call);
    flushing.push(s.context);
    const flushed = batcher[method](call.wait);
    flushing.pop();
    call.follow(flushed, () => {
      const done = before.every(({ state }) =>
        state === "handled" || state === "reported"
      );
      s.expect(done, "came too early", call);
    }, (error) => {
      if (error instanceof BatchError) handedBack = error.items;
      return error instanceof BatchError;
    });
  }

  /** The items yet to be sent, whether accepted or waiting for room. */
  const unsent = () =>
    items.filter((item) =>
      item.state === "new" && (item.call.pending || acceptedPut(item))
    );

  function checkUnsent(): void {
    const sent = items.filter((item) => item.state === "sent").length;
    const all = unsent();
    const accepted = all.slice(0, batcher.size - sent);
    const outside = all[accepted.length]?.call;
    s.expect(taken() <= capacity, "passed the capacity");
    s.expect(accepted.length === batcher.size - sent, "miscounts its items");
    const full = taken() === capacity && !batcher.closed;
    s.expect(!outside?.pending || full, "waits though there is room", outside);
    for (const item of accepted) item.acceptedAt ??= s.now;
    const [first] = accepted;
    const due = first && running < concurrency &&
      (accepted.length >= maxSize || s.now > first.acceptedAt! + maxWait);
    s.expect(!due, "waits though it could be sent", first?.call);
    for (const call of flushes) {
      const owed = running + reporting > 0 ||
        accepted.some((item) => item.call.id < call.id);
      s.expect(!call.pending || owed, "waits for nothing", call);
    }
  }

  return {
    actions: [add, add, put, put, tryPut, () => flush("flush")],
    close: () => flush("close"),
    needsTimer: () => batcher.size > 0,
    check() {
      for (const { call, state } of items) {
        const lost = state !== "new" && state !== "sent" && call.pending;
        s.expect(!lost, "missed its result", call);
        const late = state !== "new" && call.state === "cancelled";
        s.expect(!late, "was both sent and cancelled", call);
      }
      checkUnsent();
    },
    audit() {
      const unhandled = items.filter((item) =>
        acceptedPut(item) && (item.state === "new" || item.state === "failed")
      );
      const same = unhandled.length === handedBack.length &&
        unhandled.every((item) => handedBack.includes(item));
      s.expect(same, "did not hand back exactly the unhandled items");
    },
  };
}
