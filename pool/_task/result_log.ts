import type { Tethers } from "../../_internal/tether.ts";
import { WaitList } from "../../_internal/wait_list.ts";
import type { WaitOptions } from "../../_internal/wait_options.ts";
import { LinkedList, type LinkedListNode } from "../../deque/linked_list.ts";

interface Entry<R> {
  /** Counts up in the order of submission. */
  readonly number: number;
  result: PromiseSettledResult<R> | undefined;
}

/** The place of one submitted task in a {@linkcode ResultLog}. */
export type Ticket<R> = LinkedListNode<Entry<R>>;

/** The results of submitted tasks, kept in the order of submission until they are collected. */
export class ResultLog<R> {
  readonly #entries = new LinkedList<Entry<R>>();
  /** The oldest entry that has no result yet. */
  #unsettled: Ticket<R> | undefined;
  #opened = 0;
  /** Each notes how many entries had been opened when it called. */
  readonly #collectors: WaitList<PromiseSettledResult<R>[], number>;

  constructor(tethers: Tethers | undefined) {
    this.#collectors = new WaitList(undefined, tethers);
    this.#collectors.onUnclaimed = (results) => {
      for (const result of results.reverse()) {
        this.#entries.pushFront({ number: -1, result });
      }
    };
  }

  /** Keeps a place for a result. */
  open(): Ticket<R> {
    const ticket = this.#entries.pushBack({
      number: this.#opened++,
      result: undefined,
    });
    this.#unsettled ??= ticket;
    return ticket;
  }

  /** Fills a place. */
  record(ticket: Ticket<R>, result: PromiseSettledResult<R>): void {
    ticket.value.result = result;
    this.#serve();
  }

  /** Gives up the place of a task that was never accepted. */
  withdraw(ticket: Ticket<R>): void {
    if (ticket === this.#unsettled) this.#unsettled = ticket.next;
    this.#entries.remove(ticket);
    this.#serve();
  }

  /** Waits until every place opened so far is filled, and takes those results. */
  collect(wait?: WaitOptions): Promise<PromiseSettledResult<R>[]> {
    const { promise } = this.#collectors.add(this.#opened, wait);
    this.#serve();
    return promise;
  }

  #serve(): void {
    while (this.#unsettled?.value.result) {
      this.#unsettled = this.#unsettled.next;
    }
    const settled = this.#unsettled?.value.number ?? Infinity;
    const entries = this.#entries;
    let collector;
    while ((collector = this.#collectors.first) && collector.data <= settled) {
      const results: PromiseSettledResult<R>[] = [];
      while (entries.size > 0 && entries.peekFront()!.number < collector.data) {
        results.push(entries.popFront()!.result!);
      }
      collector.resolve(results);
    }
  }
}
