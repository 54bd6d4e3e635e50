// Waiting for another thread, by an event count (Reed and Kanodia).
//
// A waiter sets the ASLEEP bit of a shared word, tries once more, and sleeps
// only if the word is still as it left it. Whoever makes progress possible
// looks at that bit afterwards, and if it is set changes the word and wakes
// every sleeper. All these steps are sequentially consistent, so either the
// waiter sees the progress or the other thread sees the bit.
//
// Since all are woken and each tries for itself, a wake-up carries nothing that
// a cancelled or terminated waiter could take away with it.

import { Alarm } from "./alarm.ts";
import { park, type Sleeper, wake } from "./context.ts";
import { sleepLimit } from "./shared_halt.ts";
import { newTethers, type Tethers } from "./tether.ts";
import { type Waiter, WaitList } from "./wait_list.ts";
import { checkWait, timeoutError, type WaitOptions } from "./wait_options.ts";

/** The bit of a gate's word that says that some thread may be asleep on it. */
export const ASLEEP = 1;

/** What an attempt gives when its caller has to go on waiting. */
export const NOT_YET: unique symbol = /* @__PURE__ */ Symbol("not yet");

/** Does a call's work whole, or changes nothing and gives {@linkcode NOT_YET}. What it throws fails the call. */
export type Attempt<R> = () => R | typeof NOT_YET;

/** A waiter's note. On workerd it is parked, to make its attempts in its own request. */
interface Turn extends Sleeper {
  attempt: Attempt<unknown>;
}

type Caller = Waiter<unknown, Turn>;

/** The longest pause between polls, in milliseconds, where there is no `Atomics.waitAsync`. */
const LONGEST_POLL = 32;
/** The same where `waitAsync` is heard only on a turn of the event loop, and each poll makes one. */
const LONGEST_NUDGE = 4;
/** How often a word may change under an async waiter before it lets the event loop turn. */
const RETRIES = 4;
/** The bounds on how many attempts a blocking call makes before it sleeps. */
const FEWEST_SPINS = 4;
const MOST_SPINS = 512;
/** A sleep of fewer milliseconds than this could have been saved by spinning. */
const SHORT_SLEEP = 0.05;

/** The parts of `Atomics` that some runtimes lack. */
interface NewerAtomics {
  pause?(): void;
  waitAsync?(
    words: Int32Array,
    index: number,
    value: number,
  ): { async: true; value: Promise<unknown> } | { async: false };
}

/**
 * `Atomics.waitAsync`, if it can be used. That of workerd, known by a global of
 * its own, calls back outside the request, where no timer or I/O is allowed.
 */
function usableWaitAsync(): NewerAtomics["waitAsync"] {
  if ("WebSocketPair" in globalThis) return undefined;
  return (Atomics as NewerAtomics).waitAsync;
}

/** Whether a notify from another thread leaves this one's event loop asleep, as in Deno until a patch of 2.7. */
function sleepsThroughNotify(): boolean {
  return /^Deno\/2\.[0-7]\./.test(globalThis.navigator?.userAgent);
}

/** Idles for `count` processor pauses, of some tens of nanoseconds each, where the runtime offers them. */
export function pause(count: number): void {
  for (let i = 0; i < count; i++) (Atomics as NewerAtomics).pause?.();
}

/** The callers on one handle that wait for one kind of progress, such as room in a queue. */
export class SharedGate {
  readonly #words: Int32Array;
  readonly #index: number;
  readonly #ordered: boolean;
  /** On workerd, where the waiters are tied to their requests. */
  readonly tethers: Tethers | undefined = newTethers();
  readonly #line = new WaitList<unknown, Turn>(
    () => this.#ordered ? this.serve() : this.#restIfEmpty(),
    this.tethers,
  );
  /** Set whenever the line has waiters: it polls, or only holds the process open, as `waitAsync` does not. */
  readonly #alarm = new Alarm(() => this.#listen());
  readonly #needsNudges = sleepsThroughNotify();
  #pollDelay = 1;
  #spins = MOST_SPINS;
  /** Whether a `waitAsync` has yet to call back. There is one for the whole line. */
  #listening = false;
  #serving = false;
  /** Whether something changed during the pass that is serving the line. */
  #stale = false;
  #mayBlock = false;

  /**
   * Waits on `words[index]`. If `ordered`, a waiter that cannot be served holds
   * up those behind it; otherwise each waits for a condition of its own.
   */
  constructor(words: Int32Array, index: number, { ordered = true } = {}) {
    this.#words = words;
    this.#index = index;
    this.#ordered = ordered;
    this.tethers?.alarms.add(this.#alarm);
  }

  /** Whether no async call is waiting on this handle. */
  get empty(): boolean {
    return this.#line.size === 0;
  }

  /** Whether a newcomer may try now: nobody is ahead of it, once those who can be served have been. */
  admits(): boolean {
    if (this.#line.size === 0) return true;
    this.tethers?.check();
    this.serve();
    return this.#line.size === 0;
  }

  /** Parks a call until `attempt` succeeds. `wait` must have passed `checkWait` with no user code run since. */
  park<R>(attempt: Attempt<R>, wait: WaitOptions | undefined): Promise<R> {
    const waiter = this.#line.add({ attempt, resume: undefined }, wait);
    const { promise } = waiter;
    if (this.#ordered && waiter.tether) this.#tryInOwnRequest(waiter);
    if (!this.#alarm.pending) {
      this.#pollDelay = 1;
      this.#listen();
    }
    return promise as Promise<R>;
  }

  /** Resolves the calls that were parked with `attempt` with `undefined`. */
  withdrawAll(attempt: Attempt<unknown>): void {
    for (const waiter of this.#waiters()) {
      if (waiter.data.attempt === attempt) waiter.resolve(undefined);
    }
    this.serve();
  }

  /** Checks the options of the blocking twin of `method`, and that this thread may block, whether or not it will have to. */
  checkBlocking(method: string, wait: WaitOptions | undefined): void {
    checkWait(method, wait);
    if (this.#mayBlock) return;
    try {
      // The first word of a buffer is never zero, so this returns at once.
      Atomics.wait(this.#words, 0, 0, 0);
    } catch (cause) {
      throw new TypeError(
        `Cannot ${method}Sync: this thread may not block, so use "await ${method}()" instead`,
        { cause },
      );
    }
    this.#mayBlock = true;
  }

  /** Blocks the thread until `attempt` succeeds, behind this handle's async waiters. */
  block<R>(attempt: Attempt<R>, wait: WaitOptions | undefined): R {
    const timeout = wait?.timeout ?? Infinity;
    // Sleeping and waking cost microseconds, so spin first, for as long as that has lately paid.
    for (let spin = 0; spin < this.#spins; spin++) {
      pause(1);
      const result = this.admits() ? attempt() : NOT_YET;
      if (result === NOT_YET) continue;
      this.#spins = MOST_SPINS;
      return result;
    }
    this.#spins = Math.max(this.#spins >> 1, FEWEST_SPINS);
    const start = performance.now();
    while (true) {
      const seen = this.#announce();
      const result = this.admits() ? attempt() : NOT_YET;
      const waited = performance.now() - start;
      if (result !== NOT_YET) {
        if (waited < SHORT_SLEEP) this.#spins = MOST_SPINS;
        return result;
      }
      if (waited >= timeout) throw timeoutError(timeout);
      const sleep = sleepLimit(timeout - waited);
      Atomics.wait(this.#words, this.#index, seen, sleep);
    }
  }

  /** Tells waiters of progress, at the cost of one load when there are none. For a word that only the gate uses. */
  signal(): void {
    const seen = Atomics.load(this.#words, this.#index);
    if (seen & ASLEEP) {
      // Adding one clears the bit and counts the event. If this fails, another thread has done so.
      Atomics.compareExchange(this.#words, this.#index, seen, seen + 1);
      this.wake();
    } else if (this.#line.size > 0) this.serve();
  }

  /** Wakes the sleepers of all threads, after the word has been changed. */
  wake(): void {
    const woken = Atomics.notify(this.#words, this.#index);
    // Serving this line at once would always beat the other threads, and could starve them.
    if (this.#ordered && this.#listening && woken > 1) return;
    this.serve();
  }

  /** {@linkcode SharedGate.wake} for a close, which settles this handle's waiters at once. */
  wakeAll(): void {
    Atomics.notify(this.#words, this.#index);
    this.serve();
  }

  /** Serves this handle's waiters as far as possible. Attempts may call back into the gate. */
  serve(): void {
    this.#stale = true;
    if (this.#serving) return;
    this.#serving = true;
    const line = this.#line;
    while (this.#stale) {
      this.#stale = false;
      if (!this.#ordered) this.#waiters().forEach(this.#try, this);
      else for (let first; (first = line.first) && this.#offer(first););
    }
    this.#serving = false;
    this.#restIfEmpty();
  }

  #restIfEmpty(): void {
    if (!this.empty || !this.#alarm.pending) return;
    this.#alarm.stop();
    // A `waitAsync` cannot be withdrawn, only woken. Left alone, it would pin this handle for good.
    if (this.#listening) Atomics.notify(this.#words, this.#index);
  }

  /** A copy of the line, which attempts may change. */
  #waiters(): Caller[] {
    const waiters = [];
    for (let at = this.#line.first; at; at = at.next) waiters.push(at);
    return waiters;
  }

  /** Gives the first waiter its turn, and says whether it has ended. */
  #offer(waiter: Caller): boolean {
    if (waiter.tether === undefined) return this.#try(waiter);
    wake(waiter.data);
    return false;
  }

  /** A request that has ended makes no attempt, and so takes nothing with it. */
  #tryInOwnRequest(waiter: Caller): void {
    park(waiter.data, () => {
      if (this.#try(waiter)) this.serve();
      else this.#tryInOwnRequest(waiter);
    });
  }

  /** Says whether the waiter has ended. */
  #try(waiter: Caller): boolean {
    if (!waiter.wanted) return true;
    try {
      const result = waiter.data.attempt();
      if (result === NOT_YET) return false;
      waiter.resolve(result);
    } catch (error) {
      waiter.reject(error);
    }
    this.#pollDelay = 1;
    return true;
  }

  /** Sets the ASLEEP bit, and gives the word to sleep on. */
  #announce(): number {
    return Atomics.or(this.#words, this.#index, ASLEEP) | ASLEEP;
  }

  /** Serves the line, and arranges to be called again while anyone is left in it. */
  #listen(): void {
    const waitAsync = usableWaitAsync();
    if (!waitAsync) this.serve();
    else {
      for (let i = 0; i < RETRIES && !this.#listening && !this.empty; i++) {
        const seen = this.#announce();
        this.serve();
        if (this.empty || this.#listening) break;
        const result = waitAsync(this.#words, this.#index, seen);
        if (!result.async) continue;
        this.#listening = true;
        result.value.then(this.#onWoken);
      }
    }
    if (this.empty) return;
    if (this.#listening && !this.#needsNudges) {
      return this.#alarm.start(Number.MAX_SAFE_INTEGER);
    }
    const longest = this.#listening ? LONGEST_NUDGE : LONGEST_POLL;
    this.#alarm.start(Math.min(this.#pollDelay, longest));
    this.#pollDelay = Math.min(this.#pollDelay * 2, LONGEST_POLL);
  }

  readonly #onWoken = (): void => {
    this.#listening = false;
    this.#listen();
  };
}
