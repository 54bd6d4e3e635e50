// A time has come once either the clock or its alarm says so. A timer can be
// late by hours, as in a suspended process, and the fake timers of some test
// runners leave `performance.now()` alone.

import { Alarm } from "../../_internal/alarm.ts";
import type { Tethers } from "../../_internal/tether.ts";
import { Deque } from "../../deque/deque.ts";
import type { Config } from "./options.ts";
import { Resource } from "./resource.ts";

/** Holds the idle resources, and sees to `idleTimeout` and `maxLifetime`. */
export class Shelf<T> {
  /** How many resources are in service, idle or not: admitted, and not yet dismissed. */
  serving = 0;
  /** Longest idle first. */
  readonly #idle = new Deque<Resource<T>>();
  readonly #config: Config<T>;
  readonly #tethers: Tethers | undefined;
  readonly #onExpire: (resource: Resource<T>) => void;
  readonly #reaper = new Alarm(() => this.#ring(), { background: true });
  /** The times of the resource that the reaper was set for, which may have been lent since. */
  #setFor = { idleUntil: 0, idleDate: 0 };

  /** `onExpire` gets a resource that has left the shelf. It must dismiss it, and run no code of the user's. */
  constructor(
    config: Config<T>,
    tethers: Tethers | undefined,
    onExpire: (resource: Resource<T>) => void,
  ) {
    this.#config = config;
    this.#tethers = tethers;
    this.#onExpire = onExpire;
    tethers?.alarms.add(this.#reaper);
  }

  /** How many are idle. */
  get size(): number {
    return this.#idle.size;
  }

  /** Takes a new value into service. It is not idle yet. */
  admit(value: T): Resource<T> {
    const { idleTimeout, maxLifetime } = this.#config;
    const resource = new Resource(value);
    if (maxLifetime !== Infinity) {
      const alarm = new Alarm(() => {
        resource.life!.until = -Infinity;
        if (this.#idle.delete(resource)) this.#onExpire(resource);
      }, { background: true });
      resource.life = { until: performance.now() + maxLifetime, alarm };
      alarm.start(maxLifetime);
      this.#tethers?.alarms.add(alarm);
    }
    this.serving++;
    // One that was kept for `min` may be spare now.
    if (idleTimeout !== Infinity) this.#watch(performance.now());
    return resource;
  }

  /** Takes a resource that is not on the shelf out of service. */
  dismiss({ life }: Resource<T>): void {
    this.serving--;
    if (life === undefined) return;
    life.alarm.stop();
    this.#tethers?.alarms.delete(life.alarm);
  }

  put(resource: Resource<T>): void {
    const { idleTimeout } = this.#config;
    this.#idle.pushBack(resource);
    if (idleTimeout === Infinity) return;
    const now = performance.now();
    resource.idleUntil = now + idleTimeout;
    resource.idleDate = Date.now();
    this.#watch(now);
  }

  /** The resource that came back last, of those that have not expired. */
  take(): Resource<T> | undefined {
    if (this.#config.idleTimeout !== Infinity) this.#reap(performance.now());
    let resource;
    while ((resource = this.#idle.popBack())?.worn) this.#onExpire(resource!);
    return resource;
  }

  /** Removes them all, longest idle first. */
  clear(): Resource<T>[] {
    this.#reaper.stop();
    return [...this.#idle.drain()];
  }

  /** The resource that `idleTimeout` takes next. */
  get #spare(): Resource<T> | undefined {
    return this.serving > this.#config.min ? this.#idle.peekFront() : undefined;
  }

  #reap(now: number): void {
    for (let spare; (spare = this.#spare) && spare.idleUntil <= now;) {
      this.#onExpire(this.#idle.popFront()!);
    }
  }

  #watch(now: number): void {
    const spare = this.#reaper.pending ? undefined : this.#spare;
    if (spare !== undefined) this.#setReaper(spare, spare.idleUntil - now);
  }

  #setReaper({ idleUntil, idleDate }: Resource<T>, delay: number): void {
    this.#setFor = { idleUntil, idleDate };
    // Adding and subtracting the time may have made it a little more.
    this.#reaper.start(Math.max(Math.min(delay, this.#config.idleTimeout), 0));
  }

  #ring(): void {
    const { idleUntil, idleDate } = this.#setFor;
    const now = performance.now();
    // A real timer is early by less than a millisecond. Fake ones move `Date`.
    const faked = now + 1 < idleUntil;
    for (let spare; (spare = this.#spare);) {
      const left = faked
        ? spare.idleDate - idleDate
        : spare.idleUntil - Math.max(now, idleUntil);
      if (left > 0) return this.#setReaper(spare, left);
      this.#onExpire(this.#idle.popFront()!);
    }
  }
}
