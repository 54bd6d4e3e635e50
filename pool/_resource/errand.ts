import { Alarm } from "../../_internal/alarm.ts";
import { attempt, LazyContext, type Task } from "../../_internal/task.ts";
import type { Tether, Tethers } from "../../_internal/tether.ts";
import { LinkedList, type LinkedListNode } from "../../deque/linked_list.ts";

/** One call of `create`, `validate` or `destroy`. Exactly one of `onValue`, `onError` and `onSkip` hears how it ended. */
export interface Errand<R> {
  /** Completes "Cannot …". */
  act: string;
  timeout: number;
  callback: Task<R>;
  onValue(value: R): void;
  /** It failed or timed out, or its workerd request ended. */
  onError(error: unknown): void;
  /** Given if it may be called off: it then never starts once unwanted, and `abortAll` reaches it. */
  onSkip?(): void;
  /** Gets a value that came after `onError`. */
  onLate?(value: R): void;
}

/** Whom an errand is run for. */
export interface Sponsor {
  /** Of its request, if that may not be the present one. */
  readonly tether?: Tether | undefined;
  /** Calls `start` in the sponsor's async context, and says whether the errand is still wanted then. */
  host(start: (wanted: boolean) => void): void;
}

/** Starts an errand at once, in the present context. */
export const HERE: Sponsor = { host: (start) => start(true) };

/** Runs a pool's callbacks, each with its signal and its time limit. */
export class Errands {
  readonly #tethers: Tethers | undefined;
  /** The contexts of those under way that may be called off. A `Set` would have to hash each. */
  readonly #abortable = new LinkedList<LazyContext>();
  /** Set by `abortAll`. */
  #reason: Error | undefined;

  constructor(tethers: Tethers | undefined) {
    this.#tethers = tethers;
  }

  run<R>(sponsor: Sponsor, errand: Errand<R>): void {
    const { act, timeout, onSkip } = errand;
    const context = new LazyContext();
    let alarm: Alarm | undefined;
    let node: LinkedListNode<LazyContext> | undefined;
    let ended = false;
    const end = (): boolean => {
      if (ended) return false;
      alarm?.stop();
      tether?.drop();
      if (node) this.#abortable.remove(node);
      return ended = true;
    };
    const fail = (error: unknown) => void (end() && errand.onError(error));
    const tether = this.#tethers?.add(fail, sponsor.tether);

    sponsor.host((wanted) => {
      if (ended) return;
      if (onSkip !== undefined) {
        if (!wanted || this.#reason) return void (end(), onSkip());
        node = this.#abortable.pushBack(context);
      }
      if (timeout !== Infinity) {
        alarm = new Alarm(() => {
          const message = `Cannot ${act}: it took longer than ${timeout} ms`;
          const error = new DOMException(message, "TimeoutError");
          // First, so that it can close its socket before another takes its place.
          LazyContext.abort(context, error);
          fail(error);
        });
        alarm.start(timeout);
      }
      attempt(errand.callback, context).then(
        (value) => end() ? errand.onValue(value) : errand.onLate?.(value),
        fail,
      );
    });
  }

  /** Aborts the signals of the errands that may be called off, and starts no more of them. */
  abortAll(reason: Error): void {
    this.#reason = reason;
    for (const context of this.#abortable.toArray()) {
      LazyContext.abort(context, reason);
    }
  }

  /** Whether an error only echoes `abortAll`. Node's APIs wrap a signal's reason. */
  wasAbortedWith(error: unknown): boolean {
    const reason = this.#reason;
    return reason !== undefined &&
      (error === reason || (error as Error)?.cause === reason);
  }
}
