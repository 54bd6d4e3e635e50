// Decides in whose async context a batch is handled.
//
// A slot is freed by an earlier batch, and `maxWait` ends in a timer: neither
// is a place to call the handler from. So a call leaves an escort, parked in its
// own context. A batch that is ready wakes one, and leaves from there.

import { park, type Sleeper, wake } from "../../_internal/context.ts";
import type { Waiter } from "../../_internal/wait_list.ts";
import { ON_WORKERD } from "../../_internal/workerd.ts";

/** A way back into the context of one call. */
export class Escort implements Sleeper {
  resume: Sleeper["resume"] = undefined;
  /** The serial of the batch that has its call's item, or 0. */
  serial = 0;
  /** Its call, if that waits. */
  readonly call: { readonly ended: boolean } | undefined;
  /** On workerd, the batches that it has started, which its request must outlast. */
  work: Promise<unknown> | undefined = undefined;

  constructor(call: Escort["call"]) {
    this.call = call;
  }

  get waiting(): boolean {
    return this.call?.ended === false;
  }

  host(run: Promise<void>): void {
    this.work = Promise.all([this.work, run]);
  }

  /** Lets its call settle without waiting for its work: it was aborted or timed out. */
  excuse(): void {
    this.work = undefined;
  }
}

/**
 * The promise to give a call. On workerd it settles only after the batches that
 * the call has started, as answering the request would cut them off.
 */
export function outlast<R, D>(
  call: Waiter<R, D>,
  escort: Escort | undefined,
): Promise<R> {
  if (!ON_WORKERD) return call.promise;
  return call.promise.finally(() => escort!.work);
}

/** What is asked of a batch. */
interface Escorted {
  readonly serial: number;
  /** Those of withdrawn items may be among them. */
  readonly escorts: Escort[];
  /** Whether it has left before. */
  readonly left: boolean;
}

/** The escorts of one batcher. */
export class Escorts {
  readonly #arrive: (escort: Escort) => void;
  /** On workerd, those whose calls may still be waiting. */
  readonly #waiting = ON_WORKERD ? new Set<Escort>() : undefined;

  /** `send` is called in the context of an escort that was woken. */
  constructor(send: (here: Escort) => void) {
    this.#arrive = (escort) => {
      // Only on workerd can it be needed again: for a batch of others, or one that was stranded.
      if (ON_WORKERD) park(escort, this.#arrive);
      send(escort);
    };
  }

  /** Leaves an escort in the present context. */
  enlist(call?: Escort["call"]): Escort {
    const escort = new Escort(call);
    park(escort, this.#arrive);
    if (call !== undefined) this.#waiting?.add(escort);
    return escort;
  }

  /** Whether `batch` may leave from the present context, that of `here`. If not, it wakes one where it may. */
  clear(batch: Escorted, here: Escort | undefined): boolean {
    if (this.#waiting !== undefined) {
      const hosts = this.#hosts(batch, this.#waiting);
      if (hosts.includes(here!)) return true;
      // Any of their requests may have ended unseen, so the first to come has it.
      hosts.forEach(wake);
    } else if (here?.serial === batch.serial) return true;
    else wake(batch.escorts.find(({ serial }) => serial !== 0)!);
    return false;
  }

  /** Forgets the calls that have ended. */
  prune(): void {
    this.#waiting?.forEach((escort, _, all) => {
      if (!escort.waiting) all.delete(escort);
    });
  }

  /**
   * On workerd a handler ends with its request, and that of a `put` may be
   * answered at any moment. So calls that wait come first: the batch's own, then
   * any. A `put` gets one try, or each would start the batch anew and never end it.
   */
  #hosts(batch: Escorted, waiting: Set<Escort>): Escort[] {
    const own = batch.escorts.filter(({ serial }) => serial !== 0);
    let hosts = own.filter((escort) => escort.waiting);
    if (hosts.length === 0) hosts = [...waiting].filter((one) => one.waiting);
    return hosts.length > 0 || batch.left ? hosts : own;
  }
}
