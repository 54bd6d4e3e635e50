import { ON_WORKERD } from "./workerd.ts";

// Deno loads its timers when this global is first read, and may run pending promise reactions
// while it does. Inside a call, that would let other tasks change the state between a check and
// the wait that rests on it, and strand the caller. So it is read here, in a form that bundlers keep.
Reflect.get(globalThis, "setTimeout");

/** `setTimeout` fires at once when asked for more than this. */
const LONGEST_DELAY = 2 ** 31 - 1;

/** A restartable one-shot timer that honours any delay. The only caller of `setTimeout` in the library. */
export class Alarm {
  readonly #ring: () => void;
  readonly #background: boolean;
  #timer: ReturnType<typeof setTimeout> | undefined;
  /** When it is to ring. Kept on workerd alone. */
  #due = 0;

  /** A `background` alarm does not keep the process alive, where the runtime allows that. */
  constructor(
    ring: () => void,
    { background = false }: { background?: boolean } = {},
  ) {
    this.#ring = ring;
    this.#background = background;
  }

  /** Whether the alarm is going to ring. */
  get pending(): boolean {
    return this.#timer !== undefined;
  }

  /** Rings once after `delay` milliseconds, in place of any earlier setting. `Infinity` never rings. */
  start(delay: number): void {
    this.stop();
    if (delay === Infinity) return;
    // Runtimes round a fraction down, which would ring early.
    const step = Math.min(Math.ceil(delay), LONGEST_DELAY);
    if (ON_WORKERD) this.#due = Date.now() + delay;
    const timer = this.#timer = setTimeout(() => {
      // On workerd, one request cannot clear another's timer.
      if (this.#timer !== timer) return;
      this.#timer = undefined;
      if (delay > step) this.start(delay - step);
      else this.#ring();
    }, step);
    if (this.#background) (this.#timer as { unref?(): void }).unref?.();
  }

  /** On workerd, moves a pending alarm to the present request, or rings it now if it is due. */
  adopt(): void {
    if (!ON_WORKERD || !this.pending) return;
    const left = this.#due - Date.now();
    if (left > 0) return this.start(left);
    this.stop();
    this.#ring();
  }

  /** Calls off the ring, if one is pending. */
  stop(): void {
    if (this.#timer === undefined) return;
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }
}
