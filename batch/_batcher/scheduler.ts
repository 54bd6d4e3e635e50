import { closedError } from "../../_internal/errors.ts";
import { newTethers } from "../../_internal/tether.ts";
import { Waiter, WaitList } from "../../_internal/wait_list.ts";
import { DONE, type WaitOptions } from "../../_internal/wait_options.ts";
import { ON_WORKERD } from "../../_internal/workerd.ts";
import { BatchError } from "../batch_error.ts";
import { Backlog } from "./backlog.ts";
import type { Batch, Call, Entry } from "./batch.ts";
import { Dispatcher } from "./dispatcher.ts";
import { type Escort, Escorts, outlast } from "./escorts.ts";
import type { BatcherStats, Settings } from "./options.ts";
import { failedWhole } from "./outcome.ts";

interface Flush {
  /** The serial of the last batch that it waits for. */
  upTo: number;
  escort?: Escort;
}

/** Says when things happen in a batcher: when an item is let in, a batch leaves and a flush ends. Arguments come checked. */
export class Scheduler<T, R> {
  /** Read only. */
  closed = false;
  readonly #settings: Settings<T, R>;
  /** With no weights and no capacity, only the item that fills a batch needs a look. */
  readonly #uncheckedUpTo: number;
  readonly #tethers = newTethers();
  readonly #backlog: Backlog<T, R>;
  readonly #dispatcher: Dispatcher<T, R>;
  readonly #escorts = new Escorts((here) => this.#send(here));
  /** Calls that wait for room. The waiters of accepted `add` calls name this list too, but stand in no line. */
  readonly #line: WaitList<R, Entry<T, R>> = new WaitList(({ data }) => {
    data.escort?.excuse();
    this.#backlog.withdraw(data);
    // Not at once: the same abort may have more items to withdraw from a batch that the new room would fill.
    DONE.then(() => this.#pump());
  }, this.#tethers);
  readonly #flushes: WaitList<void, Flush> = new WaitList(
    ({ data }) => data.escort?.excuse(),
    this.#tethers,
  );
  /** Set once a failure had nowhere to go. The items are kept by their batch's serial. */
  #stopped:
    | { cause: unknown; kept: [serial: number, items: T[]][] }
    | undefined = undefined;

  constructor(settings: Settings<T, R>) {
    const { weigh, capacity, maxSize } = this.#settings = settings;
    this.#uncheckedUpTo = weigh || capacity < Infinity ? 0 : maxSize - 1;
    this.#backlog = new Backlog(settings, () => this.#pump());
    this.#dispatcher = new Dispatcher(settings, this.#tethers, {
      changed: () => this.#pump(),
      refused: (cause, serial, items) => this.#stop(cause, serial, items),
    });
    this.#tethers?.alarms.add(this.#backlog.alarm);
  }

  get size(): number {
    return this.#backlog.size + this.#dispatcher.size;
  }

  get stats(): BatcherStats {
    return this.#dispatcher.stats;
  }

  /** The short way for an `add` with no options. It needs no checks, and gives nothing if it does not apply. */
  tryAdd(item: T): Promise<R> | undefined {
    return this.#backlog.tryFollow(item);
  }

  add(item: T, weight: number, wait: WaitOptions | undefined): Promise<R> {
    if (!this.#hasRoom()) return this.#join(item, weight, true, wait);
    if (wait !== undefined || ON_WORKERD || this.#backlog.open?.hasWaiters) {
      return this.#addWaiter(item, weight, wait);
    }
    const batch = this.#backlog.batchFor(weight);
    this.#backlog.push(batch, item, weight, undefined);
    const result = batch.result();
    batch.uncheckedUpTo = this.#uncheckedUpTo;
    this.#send(batch.anchor ?? this.#escort(batch, true));
    return result;
  }

  put(item: T, weight: number, wait: WaitOptions | undefined): Promise<void> {
    if (!this.#hasRoom()) {
      return this.#join(item, weight, false, wait) as Promise<void>;
    }
    this.#putNow(item, weight);
    return DONE;
  }

  tryPut(item: T, weight: number): boolean {
    const accepted = !this.closed && this.#hasRoom();
    if (accepted) this.#putNow(item, weight);
    else this.#tethers?.check();
    return accepted;
  }

  retry(item: T, weight: number, wait: WaitOptions | undefined): Promise<void> {
    if (this.#dispatcher.held === 0) return this.put(item, weight, wait);
    this.#dispatcher.held--;
    this.#putNow(item, weight);
    return DONE;
  }

  flush(wait: WaitOptions | undefined): Promise<void> {
    if (this.#oldestSerial() === Infinity && !this.#stopped) return DONE;
    const call = this.#flushes.add({ upTo: this.#backlog.lastSerial }, wait);
    if (ON_WORKERD) call.data.escort = this.#escorts.enlist(call);
    const { escort } = call.data;
    this.#backlog.seal();
    this.#send(escort, true);
    this.#pump();
    return outlast(call, escort);
  }

  close(): void {
    this.closed = true;
    this.#backlog.seal();
    if (this.#line.size > 0) this.#line.rejectAll(this.closedError());
  }

  closedError(): Error {
    return closedError("add item", "batcher", this.#stopped?.cause);
  }

  #fits(): boolean {
    return this.size + this.#dispatcher.held < this.#settings.capacity;
  }

  #hasRoom(): boolean {
    return this.#fits() && this.#line.first === undefined;
  }

  /** Parks a call until there is room. */
  #join(
    item: T,
    weight: number,
    wantsResult: boolean,
    wait: WaitOptions | undefined,
  ): Promise<R> {
    const call = this.#line.add(entry(item, weight, wantsResult), wait);
    const escort = call.data.escort = this.#escorts.enlist(call);
    if (ON_WORKERD) this.#send(escort);
    return outlast(call, escort);
  }

  #addWaiter(
    item: T,
    weight: number,
    wait: WaitOptions | undefined,
  ): Promise<R> {
    const call = new Waiter(this.#line, entry<T, R>(item, weight, true), wait);
    const batch = this.#backlog.batchFor(weight);
    this.#acceptWaiter(batch, call);
    const escort = batch.anchor ??
      (call.data.escort = this.#escort(batch, wait === undefined, call));
    this.#send(escort);
    return outlast(call, escort);
  }

  #putNow(item: T, weight: number): void {
    const batch = this.#backlog.batchFor(weight);
    this.#backlog.push(batch, item, weight, null);
    const escort = batch.anchor ?? this.#escort(batch, true);
    // On workerd, the request that set the timer may have been answered.
    this.#backlog.alarm.adopt();
    this.#send(escort);
  }

  #acceptWaiter(batch: Batch<T, R>, call: Call<T, R>): void {
    call.leave();
    call.data.batch = batch;
    batch.hasWaiters = true;
    batch.uncheckedUpTo = 0;
    this.#backlog.push(batch, call.data.item, call.data.weight, call);
  }

  /** Gives a batch an escort in the present context. */
  #escort(batch: Batch<T, R>, stays: boolean, call?: Call<T, R>): Escort {
    return batch.board(this.#escorts.enlist(call), stays);
  }

  /** Lets waiting calls in, has what is ready sent, and ends the flushes that are done. */
  #pump(): void {
    for (let call; this.#fits() && (call = this.#line.first);) {
      const { item, weight, wantsResult, escort } = call.data;
      const batch = this.#backlog.batchFor(weight);
      batch.board(escort!, !wantsResult);
      if (wantsResult) this.#acceptWaiter(batch, call);
      else {
        call.resolve(undefined as R);
        this.#backlog.push(batch, item, weight, null);
      }
    }
    this.#escorts.prune();
    this.#send(undefined);
    const oldest = this.#oldestSerial();
    if (!this.#stopped) {
      for (let call; (call = this.#flushes.first) && call.data.upTo < oldest;) {
        call.resolve();
      }
    } else if (oldest === Infinity && this.#flushes.size > 0) {
      // Only with every handler ended is it known which items were not handled.
      this.#flushes.rejectAll(this.#batchError());
    }
  }

  /** Starts, in order, the batches that may leave from the context of `here`, and wakes an escort of the next. */
  #send(here: Escort | undefined, flushing = false): void {
    for (let batch; (batch = this.#next());) {
      if (!flushing && !this.#escorts.clear(batch, here)) return;
      if (!batch.left) {
        if (this.#backlog.withdrawAborted(batch)) continue;
        this.#backlog.remove(batch);
      }
      const run = this.#dispatcher.run(batch);
      if (ON_WORKERD) here!.host(run);
    }
  }

  #next(): Batch<T, R> | undefined {
    const { stranded, running } = this.#dispatcher;
    if (stranded.length > 0) return stranded[0];
    return running < this.#settings.concurrency
      ? this.#backlog.ready
      : undefined;
  }

  #oldestSerial(): number {
    return (this.#dispatcher.oldest ?? this.#backlog.oldest)?.serial ??
      Infinity;
  }

  /** Keeps failed `put` items that have nowhere to go, and with them all that is unsent. */
  #stop(cause: unknown, serial: number, items: T[]): void {
    const { kept } = this.#stopped ??= { cause, kept: [] };
    kept.push([serial, items]);
    this.close();
    for (let batch; (batch = this.#backlog.oldest);) {
      if (this.#backlog.withdrawAborted(batch)) continue;
      this.#backlog.remove(batch);
      const outcome = failedWhole(this.closedError(), batch.leave().length);
      batch.announce(outcome);
      for (const [, unsent] of batch.deliver(outcome)) {
        kept.push([batch.serial, unsent]);
      }
    }
  }

  #batchError(): BatchError<T> {
    const { cause, kept } = this.#stopped!;
    return new BatchError(
      kept.sort(([a], [b]) => a - b).flatMap(([, items]) => items),
      cause,
    );
  }
}

function entry<T, R>(
  item: T,
  weight: number,
  wantsResult: boolean,
): Entry<T, R> {
  return { item, weight, wantsResult, escort: undefined, batch: undefined };
}
