import { Alarm } from "../../_internal/alarm.ts";
import {
  BLOCK,
  type Listener,
  type StreamEntry,
  type Watch,
} from "./listener.ts";
import type { Server } from "./server.ts";
import { backoff } from "./waits.ts";

/** Gets the stream's entries after the cursor, or none if it was woken for another reason. */
export type OnWake = (entries: StreamEntry[]) => void;

/** Says when it is worth asking the server again. It may wake for nothing, and is never silent for long. */
export class Watcher {
  readonly #server: Server;
  readonly #stem: string;
  readonly #key: string;
  readonly #wake: OnWake;
  readonly #alarm: Alarm;
  #listening: { listener: Listener; watch: Watch } | undefined;
  #cursor = "";
  /** How many polls in a row have found the same cursor. */
  #polls = 0;

  /** Use `Session.watcher`. */
  constructor(server: Server, stem: string, key: string, onWake: OnWake) {
    this.#server = server;
    this.#stem = stem;
    this.#key = key;
    this.#wake = (entries) => {
      this.stop();
      onWake(entries);
    };
    this.#alarm = new Alarm(() => this.#wake([]));
  }

  /**
   * Wakes once, in place of any earlier setting: when the stream has passed
   * `cursor`, or after `within` milliseconds, or a few seconds at most.
   */
  start(cursor: string, within = Infinity): void {
    this.stop();
    const listener = this.#server.listener(this.#stem);
    if (listener === undefined) {
      this.#polls = cursor === this.#cursor ? this.#polls + 1 : 1;
      this.#cursor = cursor;
      return this.#alarm.start(Math.min(within, backoff(this.#polls)));
    }
    const watch = { key: this.#key, cursor, wake: this.#wake };
    this.#listening = { listener, watch };
    this.#alarm.start(Math.min(within, BLOCK));
    listener.add(watch);
  }

  /** Calls off the wake. */
  stop(): void {
    this.#alarm.stop();
    this.#listening?.listener.delete(this.#listening.watch);
    this.#listening = undefined;
  }
}
