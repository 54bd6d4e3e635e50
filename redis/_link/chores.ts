import { WaitList } from "../../_internal/wait_list.ts";
import type { WaitOptions } from "../../_internal/wait_options.ts";
import { bounded } from "./waits.ts";

/** The longest that an undo holds up other calls, in milliseconds. On workerd it may have ended with its request. */
const UNDO_PATIENCE = 1000;

/** The work that a handle has under way, and must finish before it has closed. */
export class Chores {
  #count = 0;
  readonly #closers = new WaitList<void>();
  /** What {@linkcode Chores.finish} cuts short. */
  readonly #calls = new WaitList<unknown>();
  #undone: Promise<void> | undefined;
  #undoneBy = 0;
  #finished = false;

  /** Counts `work` until it settles, and gives it back. */
  track<T>(work: Promise<T>): Promise<T> {
    const done = () => {
      if (--this.#count === 0) this.#closers.resolveAll();
    };
    this.#count++;
    work.then(done, done);
    return work;
  }

  /** Tracks a call that ends with `wait`, and that may ask whether it is still wanted. `wait` must have passed `checkWait`. */
  call<T>(
    send: (wanted: () => boolean) => Promise<T>,
    wait: WaitOptions | undefined,
  ): Promise<T> {
    const waiter = this.#calls.add(undefined, wait);
    send(() => !waiter.ended).then(
      (reply) => waiter.resolve(reply),
      (error) => waiter.reject(error),
    );
    return this.track(waiter.promise as Promise<T>);
  }

  /** As {@linkcode Chores.call}, for one that is pointless after `timeout` milliseconds, and whose failure changes nothing. */
  errand(
    send: (wanted: () => boolean) => Promise<unknown>,
    timeout: number,
  ): Promise<void> {
    return this.call(send, { timeout }).then(ignore, ignore);
  }

  /** Notes an errand that nobody awaits, and that gives something back. */
  undoing(errand: Promise<void>): void {
    const earlier = performance.now() < this.#undoneBy && this.#undone;
    const undone = this.#undone = errand.then(async () => {
      await earlier;
      if (this.#undone === undone) this.#undone = undefined;
    });
    this.#undoneBy = performance.now() + UNDO_PATIENCE;
  }

  /** What a `try…` awaits first, so that it is not refused for what a cancelled call has yet to give back. */
  undone(): Promise<void> | undefined {
    if (this.#undone === undefined) return undefined;
    const timeout = this.#undoneBy - performance.now();
    if (timeout <= 0) return undefined;
    return bounded(this.#undone, { timeout }).catch(ignore);
  }

  /** Waits until nothing is under way. If `wait` ends first, it stops waiting for the server, and rejects. */
  async finish(wait: WaitOptions | undefined): Promise<void> {
    if (this.#count === 0 || this.#finished) return;
    try {
      await this.#closers.add(undefined, wait).promise;
    } catch (error) {
      this.#finished = true;
      this.#calls.rejectAll(error);
      throw error;
    }
  }
}

function ignore(): void {}
