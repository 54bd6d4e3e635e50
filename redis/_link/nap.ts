import { Alarm } from "../../_internal/alarm.ts";

/** A sleep that can be cut short, for one sleeper. Its timer belongs to the sleeper's own workerd request. */
export class Nap {
  readonly #alarm = new Alarm(() => this.wake());
  #resolve: (() => void) | undefined;

  /** Resolves after `delay` milliseconds, or when woken. */
  sleep(delay: number): Promise<void> {
    this.#alarm.start(Math.max(delay, 0));
    return new Promise((resolve) => this.#resolve = resolve);
  }

  /** Ends the sleep, if there is one. */
  wake(): void {
    this.#alarm.stop();
    this.#resolve?.();
    this.#resolve = undefined;
  }
}
