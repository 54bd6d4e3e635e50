import { WaitList } from "../../_internal/wait_list.ts";
import { DONE, type WaitOptions } from "../../_internal/wait_options.ts";

/** A part of a handle that has work under way. */
export interface Member {
  /** Starts nothing more, and leaves the roster when the rest is done. */
  close(): void;
  /** Gives up the rest at once, as the wait for it has ended with `reason`. */
  abandon(reason: unknown): void;
}

/** Knows which parts of a handle are at work, and closes the handle when none is. */
export class Roster {
  /** Read only. */
  closed = false;
  readonly #members = new Set<Member>();
  readonly #closers = new WaitList<void>((_, reason) => this.#abandon(reason));
  readonly #onEnd: () => void;
  #ended = false;

  /** `onEnd` is called once, when the handle is closed and its work is done or given up. */
  constructor(onEnd: () => void) {
    this.#onEnd = onEnd;
  }

  add(member: Member): void {
    this.#members.add(member);
  }

  delete(member: Member): void {
    this.#members.delete(member);
    if (this.closed && this.#members.size === 0) this.#end();
  }

  /** `wait` must have passed `checkWait`. */
  close(wait: WaitOptions | undefined): Promise<void> {
    if (this.#ended) return DONE;
    const { promise } = this.#closers.add(undefined, wait);
    if (this.closed) return promise;
    this.closed = true;
    for (const member of [...this.#members]) member.close();
    if (this.#members.size === 0) this.#end();
    return promise;
  }

  #abandon(reason: unknown): void {
    for (const member of [...this.#members]) member.abandon(reason);
    this.#end();
  }

  #end(): void {
    if (this.#ended) return;
    this.#ended = true;
    this.#onEnd();
    this.#closers.resolveAll();
  }
}
