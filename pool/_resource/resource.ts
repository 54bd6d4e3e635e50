import type { Alarm } from "../../_internal/alarm.ts";
import type { Tether } from "../../_internal/tether.ts";
import type { EndLease } from "../_lease.ts";

/** What the pool keeps with each value that `create` gave. */
export class Resource<T> {
  readonly value: T;
  /** With an `idleTimeout`: when that runs out, by `performance.now()`. */
  idleUntil = Infinity;
  /** With an `idleTimeout`: when it came back, by `Date.now()`. */
  idleDate = 0;
  /** With a `maxLifetime`: when that runs out, and the alarm that rings then. */
  life: { until: number; readonly alarm: Alarm } | undefined = undefined;
  /** Shared by its leases, from the first on. */
  endLease: EndLease<T> | undefined = undefined;
  /** On workerd, ties it to the request that holds it. */
  tether: Tether | undefined = undefined;

  constructor(value: T) {
    this.value = value;
  }

  /** Whether it is past `maxLifetime`. */
  get worn(): boolean {
    return this.life !== undefined && this.life.until <= performance.now();
  }
}
