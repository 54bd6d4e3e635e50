import { asyncDispose, dispose } from "../../_internal/dispose.ts";
import { LazyContext } from "../../_internal/task.ts";
import type { Tether, Tethers } from "../../_internal/tether.ts";
import { Renewal } from "../_link/renewal.ts";
import { LeaseLostError } from "../errors.ts";
import type { RedisLock } from "../lock.ts";

/** What a held lock needs of its handle. */
export interface Grant {
  readonly token: number;
  readonly lease: number;
  /** The `performance.now()` at which the call that last renewed the ticket was sent. */
  readonly since: number;
  readonly tethers: Tethers | undefined;
  renew(): Promise<boolean>;
  /** Removes the ticket, and never rejects. `awaited` says whether a caller waits for that. */
  leave(awaited: boolean): Promise<void>;
}

/** One grant, from the server's yes to its release or loss. Make it in its holder's async context. */
export class HeldLock implements RedisLock {
  readonly token: number;
  readonly #grant: Grant;
  readonly #context = new LazyContext();
  readonly #renewal: Renewal;
  readonly #tether: Tether | undefined;
  /** Set once the lock is released or lost. */
  #left: Promise<void> | undefined;

  constructor(grant: Grant) {
    this.token = grant.token;
    this.#grant = grant;
    const lose = () => {
      // The server may still count the ticket, if only its answers were lost.
      this.#leave(false);
      const error = new LeaseLostError("Cannot keep lock: its lease ran out");
      HeldLock.abort(this, error);
    };
    this.#renewal = new Renewal(
      { renew: grant.renew, lose },
      grant.lease,
      grant.since,
    );
    this.#tether = grant.tethers?.add(lose);
  }

  /** Tells the holder to stop. It is static so that the holder does not see it. */
  static abort(lock: HeldLock, reason: unknown): void {
    LazyContext.abort(lock.#context, reason);
  }

  get signal(): AbortSignal {
    return this.#context.signal;
  }

  release(): Promise<void> {
    return this.#leave(true);
  }

  [asyncDispose](): Promise<void> {
    return this.#leave(true);
  }

  [dispose](): void {
    this.#leave(false);
  }

  #leave(awaited: boolean): Promise<void> {
    this.#renewal.stop();
    this.#tether?.drop();
    return this.#left ??= this.#grant.leave(awaited);
  }
}
