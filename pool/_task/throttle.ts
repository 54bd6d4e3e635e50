import type { Claim, Pacer, Place } from "../_rate/pacer.ts";

/**
 * A pool's one place in its rate limiter's line, held only while a job could
 * start but for the rate. Starts saved up while waiting for a slot would come out as a burst.
 */
export class Throttle implements Claim {
  readonly pacer: Pacer;
  readonly #serve: () => void;
  #place: Place | undefined = undefined;
  #granted = false;

  /** `serve` must call {@linkcode Throttle.allows}. */
  constructor(pacer: Pacer, serve: () => void) {
    this.pacer = pacer;
    this.#serve = serve;
  }

  /** Reserves a start if a job is `ready` and can have one, and says whether it did. */
  allows(ready: boolean): boolean {
    const place = this.#place;
    const granted = this.#granted;
    if (ready && !granted) {
      if (place !== undefined) return false;
      if (this.pacer.tryReserve()) return true;
      this.#place = this.pacer.join(this);
      // It rejects only on workerd, when the request that took it has ended.
      this.#place.promise.catch(() => {});
      return false;
    }
    this.#place = undefined;
    this.#granted = false;
    if (place !== undefined) this.pacer.leave(place);
    if (granted && !ready) this.pacer.refund();
    return ready;
  }

  granted(): void {
    this.#granted = true;
    this.#serve();
  }

  cancelled(): void {
    this.#place = undefined;
    this.#serve();
  }
}
