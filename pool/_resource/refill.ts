import { Alarm } from "../../_internal/alarm.ts";
import type { Tethers } from "../../_internal/tether.ts";
import { WaitList } from "../../_internal/wait_list.ts";
import type { WaitOptions } from "../../_internal/wait_options.ts";

/** The pause after a failure doubles from the first of these, in milliseconds, to the second. */
const FIRST_PAUSE = 100;
const LONGEST_PAUSE = 5000;

/** What a {@linkcode Refill} fills. */
export interface Refillable {
  /** How many resources are in service. */
  readonly serving: number;
  /** How many are being created, for whomever. */
  readonly creating: number;
  readonly hasRoom: boolean;
  /** Runs `chore` a microtask later, in no caller's context. */
  atHome(chore: () => void): void;
  /** Begins to create a resource for no caller. */
  makeSpare(): void;
}

/** Keeps a pool at `min`, and holds the calls of `ready()`. It does nothing until first poked. */
export class Refill {
  readonly #stock: Refillable;
  readonly #min: number;
  /** The latest pause. 0 if the latest `create` succeeded. */
  #pause = 0;
  readonly #retry = new Alarm(() => this.poke(), { background: true });
  /** Pending while `ready()` waits, or a process with nothing else to do would exit during a pause. */
  readonly #keepAlive = new Alarm(() => {});
  readonly #waiters: WaitList<void>;
  #poked = false;
  #closed = false;

  constructor(stock: Refillable, min: number, tethers: Tethers | undefined) {
    this.#stock = stock;
    this.#min = min;
    this.#waiters = new WaitList(() => {
      if (this.#waiters.size === 0) this.#keepAlive.stop();
    }, tethers);
    tethers?.alarms.add(this.#retry);
  }

  /** Resolves once `min` resources are in service. */
  ready(wait: WaitOptions | undefined): Promise<void> {
    if (this.#stock.serving >= this.#min) return Promise.resolve();
    const { promise } = this.#waiters.add(undefined, wait);
    this.#keepAlive.start(Number.MAX_SAFE_INTEGER);
    this.poke();
    return promise;
  }

  /** Makes up any shortfall, a microtask later: the resources that this tick's callers make count towards `min`. */
  poke(): void {
    if (this.#poked) return;
    this.#poked = true;
    this.#stock.atHome(() => {
      this.#poked = false;
      while (this.#wantsOne()) this.#stock.makeSpare();
    });
  }

  /** Hears that a `create` succeeded, for whomever. */
  succeeded(): void {
    this.#pause = 0;
    this.#retry.stop();
    if (this.#stock.serving < this.#min) return this.poke();
    this.#waiters.resolveAll();
    this.#keepAlive.stop();
  }

  /** Hears that one failed. Failures within a pause count as one. */
  failed(): void {
    if (this.#closed || this.#retry.pending) return;
    this.#pause = Math.min(this.#pause * 2 || FIRST_PAUSE, LONGEST_PAUSE);
    this.#retry.start(this.#pause);
  }

  close(error: unknown): void {
    this.#closed = true;
    this.#waiters.rejectAll(error);
    this.#retry.stop();
    this.#keepAlive.stop();
  }

  #wantsOne(): boolean {
    const { serving, creating, hasRoom } = this.#stock;
    if (this.#closed || this.#retry.pending || !hasRoom) return false;
    return serving + creating < this.#min &&
      (this.#pause === 0 || creating === 0);
  }
}
