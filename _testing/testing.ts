// Helpers shared by the tests: a fake clock, seeded randomness, and ways to watch promises and signals.
import { getEventListeners } from "node:events";
import { setImmediate } from "node:timers";

/** The seed of every property test. Set `SEED` to explore other cases. */
export const SEED: number = Number(Deno.env.get("SEED") ?? 20261221);

/** Resolves once every promise reaction that is due has run. */
export function settle(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

/** How a watched promise stands. `value` is its result or its reason. */
export interface Outcome<T> {
  state: "pending" | "fulfilled" | "rejected";
  value?: T;
  reason?: unknown;
}

/** Follows a promise without awaiting it. */
export function watch<T>(promise: PromiseLike<T>): Outcome<T> {
  const outcome: Outcome<T> = { state: "pending" };
  promise.then(
    (value) => Object.assign(outcome, { state: "fulfilled", value }),
    (reason) => Object.assign(outcome, { state: "rejected", reason }),
  );
  return outcome;
}

/** How many abort listeners a signal has. */
export function listenerCount(signal: AbortSignal): number {
  return getEventListeners(signal, "abort").length;
}

/** Collects garbage, after the job that may still pin the target of a new `WeakRef` has ended. */
export async function collectGarbage(): Promise<void> {
  await settle();
  (globalThis as unknown as { gc(): void }).gc();
}

interface FakeTimer {
  due: number;
  run: () => void;
  keepsAlive: boolean;
  unref(): void;
}

/** Replaces `setTimeout`, `clearTimeout` and `performance.now` until disposed. */
export class FakeClock {
  now = 0;
  readonly #timers = new Set<FakeTimer>();
  readonly #real = { setTimeout, clearTimeout };

  constructor() {
    performance.now = () => this.now;
    Object.assign(globalThis, {
      setTimeout: (run: () => void, delay = 0): FakeTimer => {
        const timer = {
          // As real timers do, fire at once when the delay overflows.
          due: this.now + (delay < 2 ** 31 ? Math.max(delay, 0) : 1),
          run,
          keepsAlive: true,
          unref: () => void (timer.keepsAlive = false),
        };
        this.#timers.add(timer);
        return timer;
      },
      clearTimeout: (timer: FakeTimer) => this.#timers.delete(timer),
    });
  }

  /** How many timers are set. */
  get pending(): number {
    return this.#timers.size;
  }

  /** How many of them would keep a process alive. */
  get keepingAlive(): number {
    return [...this.#timers].filter((timer) => timer.keepsAlive).length;
  }

  /** Moves time on within this tick: timers fire, but no promise reaction runs. */
  tick(ms: number): void {
    const end = this.now + ms;
    while (this.#fireNext(end));
    this.now = end;
  }

  /** Moves time on, letting promise reactions run before and after each timer. */
  async advance(ms: number): Promise<void> {
    const end = this.now + ms;
    do await settle(); while (this.#fireNext(end));
    this.now = end;
  }

  #fireNext(end: number): boolean {
    let next: FakeTimer | undefined;
    for (const timer of this.#timers) {
      if (timer.due <= end && (!next || timer.due < next.due)) next = timer;
    }
    if (!next) return false;
    this.#timers.delete(next);
    this.now = Math.max(this.now, next.due);
    next.run();
    return true;
  }

  [Symbol.dispose](): void {
    Object.assign(globalThis, this.#real);
    Reflect.deleteProperty(performance, "now");
  }
}
