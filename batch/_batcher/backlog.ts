import { Alarm } from "../../_internal/alarm.ts";
import { DONE } from "../../_internal/wait_options.ts";
import { LinkedList } from "../../deque/linked_list.ts";
import { Batch, type Caller, type Entry } from "./batch.ts";
import type { Settings } from "./options.ts";

/** Gathers accepted items into batches, and holds those until they leave. */
export class Backlog<T, R> {
  /** How many items it holds. Read only. */
  size = 0;
  /** The serial of the newest batch. Read only. */
  lastSerial = 0;
  /** The last batch, while it takes more items. Read only. */
  open: Batch<T, R> | undefined = undefined;
  /** Runs while there is an open batch that is not yet due. */
  readonly alarm: Alarm;
  readonly #settings: Settings<T, R>;
  /** Oldest first. None is empty. */
  readonly #batches = new LinkedList<Batch<T, R>>();
  /** Whether the open batch has waited `maxWait`. It still takes items until it leaves. */
  #due = false;
  /** When the alarm was set, on the sum of both clocks, until the next microtask. */
  #burstAt: number | undefined = undefined;
  /** The size of the last batch to leave, as a guess at the next. */
  #lastSize = 0;

  constructor(settings: Settings<T, R>, onDue: () => void) {
    this.#settings = settings;
    this.alarm = new Alarm(() => {
      this.#due = true;
      onDue();
    });
  }

  get oldest(): Batch<T, R> | undefined {
    return this.#batches.peekFront();
  }

  /** The oldest batch, if it need wait for no more items. */
  get ready(): Batch<T, R> | undefined {
    const batch = this.oldest;
    return batch !== this.open || this.#due ? batch : undefined;
  }

  /** The batch for the next item, which must then be pushed to it. */
  batchFor(weight: number): Batch<T, R> {
    const open = this.open;
    return open !== undefined &&
        open.weight + weight <= this.#settings.maxWeight
      ? open
      : this.#openBatch();
  }

  push(batch: Batch<T, R>, item: T, weight: number, call: Caller<T, R>): void {
    const { maxSize, maxWeight } = this.#settings;
    batch.push(item, weight, call);
    this.size++;
    if (batch.size >= maxSize || batch.weight >= maxWeight) this.seal();
    else if (batch !== this.open) this.#keepOpen(batch);
  }

  /** Adds a follower to the open batch, if that decides nothing: there is room, and the batch stays open. */
  tryFollow(item: T): Promise<R> | undefined {
    const { open } = this;
    if (open === undefined || open.size >= open.uncheckedUpTo) return undefined;
    this.size++;
    return open.follow(item);
  }

  /** Makes the open batch ready, with the items that it has. */
  seal(): void {
    this.open = undefined;
    if (this.#burstAt === undefined) this.alarm.stop();
  }

  /** Takes out an item, unless its batch has left. */
  withdraw(entry: Entry<T, R>): void {
    const { batch } = entry;
    if (batch === undefined || batch.left) return;
    batch.withdraw(entry);
    this.size--;
    if (batch.size === 0) this.#unlist(batch);
  }

  /** Withdraws the items whose abort has not been heard yet, and says whether there were any. */
  withdrawAborted(batch: Batch<T, R>): boolean {
    if (!batch.hasWaiters) return false;
    const aborted = batch.aborted();
    for (const call of aborted) this.withdraw(call.data);
    return aborted.length > 0;
  }

  /** Takes out a batch that is leaving. */
  remove(batch: Batch<T, R>): void {
    this.size -= this.#lastSize = batch.size;
    this.#unlist(batch);
  }

  #openBatch(): Batch<T, R> {
    const batch = new Batch<T, R>(++this.lastSerial, this.#lastSize);
    batch.node = this.#batches.pushBack(batch);
    return batch;
  }

  /**
   * Timers are dear, so batches that open in one burst share one. Its ring needs
   * no clock to confirm it, and fake timers work whichever clocks they move.
   */
  #keepOpen(batch: Batch<T, R>): void {
    this.open = batch;
    this.#due = false;
    const now = Date.now() + performance.now();
    if (this.alarm.pending && now - (this.#burstAt ?? -Infinity) < 1) return;
    this.alarm.start(this.#settings.maxWait);
    this.#burstAt = now;
    DONE.then(() => {
      this.#burstAt = undefined;
      if (this.open === undefined) this.alarm.stop();
    });
  }

  #unlist(batch: Batch<T, R>): void {
    this.#batches.remove(batch.node!);
    if (batch === this.open) this.seal();
  }
}
