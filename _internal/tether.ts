// What lets the requests of workerd share a structure. Other runtimes make none of it.
//
// workerd fails a request that waits with no timer or I/O of its own, and
// silently drops the timers and reactions of one that has ended. So whatever a
// request waits for or holds is tethered to a pulse: a timer in that request.
// The pulse keeps the request alive, and its silence tells the other requests
// to take back what the request had.

import { abortError } from "./abort_error.ts";
import { Alarm } from "./alarm.ts";
import { markRequest, ON_WORKERD } from "./workerd.ts";

/** A pulse slows from the first of these gaps, in milliseconds, to the second. */
const FIRST_BEAT = 10;
const SLOWEST_BEAT = 200;
/** A request has ended once a timer that was set this long after its own has rung first. */
const PATIENCE = 1000;
/** A backlog of requests can hold up a live one's timer for seconds, so by the date alone it gets this much longer. */
const LONGEST_BACKLOG = 30_000;
/** A request may have 10,000 timers. Past this many pulses, one that it already has is looked for. */
const MANY_PULSES = 256;
/** How many of the latest shared pulses are tried. */
const SHARED_PULSES = 16;

let pulses = 0;
let shared: Pulse[] = [];

class Pulse {
  readonly tethers: Set<Tether> = new Set();
  /** When its timer was last set. */
  setAt = 0;
  /** Set if it is shared. */
  isHere: (() => boolean) | undefined;
  #gap = FIRST_BEAT;
  readonly alarm: Alarm = new Alarm(() => {
    const { setAt } = this;
    this.#gap = Math.min(this.#gap * 2, SLOWEST_BEAT);
    this.#set();
    for (const { group } of this.tethers) group.beat(setAt);
  });

  constructor() {
    this.#set();
    if (++pulses <= MANY_PULSES) return;
    this.isHere = markRequest();
    shared = [this, ...shared.slice(0, SHARED_PULSES)];
  }

  #set(): void {
    this.alarm.start(this.#gap);
    this.setAt = Date.now();
  }
}

/** Ties one wait, or one thing held, to its request. */
export class Tether {
  readonly group: Tethers;
  readonly pulse: Pulse;
  readonly onLost: (reason: unknown) => void;

  /** Use {@linkcode Tethers.add}. */
  constructor(
    group: Tethers,
    pulse: Pulse,
    onLost: (reason: unknown) => void,
  ) {
    this.group = group;
    this.pulse = pulse;
    this.onLost = onLost;
  }

  /** Unties it, and says whether it was still tied: not once lost or dropped. */
  drop(): boolean {
    const { pulse } = this;
    if (!this.group.all.delete(this)) return false;
    pulse.tethers.delete(this);
    if (pulse.tethers.size === 0) {
      pulse.alarm.stop();
      pulses--;
      shared = shared.filter((other) => other !== pulse);
    }
    return true;
  }
}

/**
 * The tethers of one structure. Only they judge each other, so a Durable Object
 * whose timers are held up loses nothing to another in the same isolate.
 */
export class Tethers {
  readonly all: Set<Tether> = new Set();
  /** The structure's own alarms. Each beat takes them over, as the request that set one may have ended. */
  readonly alarms: Set<Alarm> = new Set();
  #sweptAt = 0;
  #checkedAt = 0;

  /**
   * Ties something to the present request, or to the request of `like`, which
   * must still be tied. If that request ends first, another calls `onLost`,
   * which must not throw. At module level there is no request, and no tether.
   */
  add(onLost: (reason: unknown) => void, like?: Tether): Tether | undefined {
    try {
      const pulse = like?.pulse ?? shared.find((pulse) => pulse.isHere!()) ??
        new Pulse();
      const tether = new Tether(this, pulse, onLost);
      this.all.add(tether);
      pulse.tethers.add(tether);
      return tether;
    } catch {
      return undefined;
    }
  }

  /** A timer that was set at `setAt` has rung. */
  beat(setAt: number): void {
    if (setAt < this.#sweptAt + FIRST_BEAT) return;
    this.#sweptAt = setAt;
    for (const tether of this.all) {
      if (tether.pulse.setAt < setAt - PATIENCE && tether.drop()) {
        tether.onLost(requestEnded());
      }
    }
    for (const alarm of this.alarms) alarm.adopt();
  }

  /**
   * One beat, for a `try…` call that failed and so has no pulse. If every such
   * request ends before it rings, only the date is left to judge by.
   */
  check(): void {
    const now = Date.now();
    // At module level, where no timer is allowed, the date is 0.
    if (now < this.#checkedAt + FIRST_BEAT) return;
    const before = this.#checkedAt;
    this.#checkedAt = now;
    this.beat(before - LONGEST_BACKLOG);
    new Alarm(() => this.beat(now)).start(0);
  }
}

/** The reason that the work of an ended request fails with. */
export function requestEnded(): DOMException {
  return abortError("The caller's request has ended");
}

/** The tethers of a new structure, on workerd alone. */
export function newTethers(): Tethers | undefined {
  return ON_WORKERD ? new Tethers() : undefined;
}
