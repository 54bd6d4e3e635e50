import { Alarm } from "../../_internal/alarm.ts";

/** What a {@linkcode Renewal} keeps alive. */
export interface Renewable {
  /** Asks the server for a whole new lease, and resolves with whether it is still held. */
  renew(): Promise<boolean>;
  /** Called at most once: the server said no, or a whole lease has passed with no yes. */
  lose(): void;
}

/**
 * Renews a lease each time a third of it has passed. Start it in its holder's
 * async context: on workerd a timer ends with the request that set it.
 */
export class Renewal {
  readonly #held: Renewable;
  readonly #lease: number;
  readonly #alarm = new Alarm(() => this.#ring(), { background: true });
  /** When the last call that the server granted was sent. The server's lease began no earlier. */
  #since: number;
  #stopped = false;

  /** `since` is the `performance.now()` at which the call that got the lease was sent. */
  constructor(held: Renewable, lease: number, since: number) {
    this.#held = held;
    this.#lease = lease;
    this.#since = since;
    this.#alarm.start(Math.max(since + lease / 3 - performance.now(), 0));
  }

  /** Ends the renewing. `lose` is not called after this. */
  stop(): void {
    this.#stopped = true;
    this.#alarm.stop();
  }

  #ring(): void {
    const now = performance.now();
    const left = this.#since + this.#lease - now;
    if (left <= 0) return this.#lose();
    // Rings again unless an answer comes, so neither a failed nor a silent call is the last.
    this.#alarm.start(Math.min(this.#lease / 6, left));
    this.#held.renew().then((held) => {
      if (this.#stopped || now < this.#since) return;
      if (!held) return this.#lose();
      this.#since = now;
      this.#alarm.start(Math.max(now + this.#lease / 3 - performance.now(), 0));
    }, () => {});
  }

  #lose(): void {
    this.stop();
    this.#held.lose();
  }
}
