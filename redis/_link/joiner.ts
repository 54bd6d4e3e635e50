import { type Waiter, WaitList } from "../../_internal/wait_list.ts";
import type { WaitOptions } from "../../_internal/wait_options.ts";
import type { Chores } from "./chores.ts";
import { tickEnd } from "./waits.ts";

/**
 * Joins the calls of one tick into batches. Nothing outlives the tick, so a
 * batch is sent in the async context, and the workerd request, of one of its calls.
 */
export class Joiner<R, D> {
  readonly #send: (calls: Waiter<R, D>[]) => Promise<void>;
  readonly #most: number;
  readonly #calls = new WaitList<R, D>();
  readonly #sent = new Set<Waiter<R, D>[]>();
  readonly #chores: Chores;
  #gathering = false;

  /**
   * `send` gets 1 to `most` calls and resolves each; if it rejects, so do they.
   * They stay open to their signals and timeouts, so it must undo what it got for one that has `ended`.
   * A call counts among `chores` from when it is added.
   */
  constructor(
    send: (calls: Waiter<R, D>[]) => Promise<void>,
    most: number,
    chores: Chores,
  ) {
    this.#chores = chores;
    this.#send = send;
    this.#most = most;
  }

  /** Adds a call to this tick's batch. `wait` must have passed `checkWait`. */
  add(data: D, wait?: WaitOptions): Promise<R> {
    const { promise } = this.#calls.add(data, wait);
    if (!this.#gathering) this.#chores.track(this.#gather());
    return promise;
  }

  /** Rejects every call that has no answer yet, sent or not. */
  rejectAll(error: unknown): void {
    this.#calls.rejectAll(error);
    for (const call of [...this.#sent].flat()) call.reject(error);
  }

  async #gather(): Promise<void> {
    const calls = this.#calls;
    this.#gathering = true;
    await tickEnd(() => calls.size, this.#most);
    this.#gathering = false;
    while (calls.first !== undefined) {
      const batch: Waiter<R, D>[] = [];
      while (calls.first !== undefined && batch.length < this.#most) {
        batch.push(calls.first);
        calls.first.leave();
      }
      this.#sent.add(batch);
      this.#chores.track(this.#send(batch)).then(
        () => this.#sent.delete(batch),
        (error) => {
          this.#sent.delete(batch);
          for (const call of batch) call.reject(error);
        },
      );
    }
  }
}
