import { Chain } from "../../deque/_chain.ts";
import { Window } from "./window.ts";

/** The most empty windows that one call drops, so that no call pauses for long. */
const SWEEP = 1024;

/** The window of one key, with its neighbours in order of last use. */
export class KeyWindow<K> extends Window {
  readonly key: K;
  prev: KeyWindow<K> | undefined = undefined;
  next: KeyWindow<K> | undefined = undefined;

  constructor(key: K) {
    super();
    this.key = key;
  }
}

/**
 * The windows of the keys that no call waits for. A refused call counts as use,
 * so a client that keeps calling is not pushed out.
 */
export class KeyWindows<K> {
  readonly #interval: number;
  readonly #byKey = new Map<K, KeyWindow<K>>();
  /** The one idle longest is first. */
  #order = new Chain<KeyWindow<K>>();
  /** When a window was last used. All are empty an interval later. */
  #usedAt = 0;
  /** When the window idle longest empties, as last seen. */
  #sweepAt = 0;

  constructor(interval: number) {
    this.#interval = interval;
  }

  /** Drops the windows that have emptied, and counts the rest. */
  count(now: number): number {
    this.#sweep(now, Infinity);
    return this.#byKey.size;
  }

  /** The window of `key`. For a new key one is made, and others are pushed out until there are at most `room`. */
  use(key: K, now: number, room: number): KeyWindow<K> {
    if (now >= this.#sweepAt) this.#sweep(now, SWEEP);
    const window = this.#byKey.get(key);
    if (window === undefined) {
      while (this.#byKey.size >= room && this.#order.first !== undefined) {
        this.delete(this.#order.first.key);
      }
      return this.add(new KeyWindow(key), now);
    }
    this.#usedAt = now;
    this.#order.moveToBack(window);
    return window;
  }

  /** Adds the window of a key that has none here. */
  add(window: KeyWindow<K>, now: number): KeyWindow<K> {
    this.#usedAt = now;
    this.#byKey.set(window.key, window);
    this.#order.link(window, this.#order.last, undefined);
    return window;
  }

  delete(key: K): void {
    const window = this.#byKey.get(key);
    if (window === undefined) return;
    this.#byKey.delete(key);
    this.#order.unlink(window);
    window.prev = window.next = undefined;
  }

  #sweep(now: number, most: number): void {
    if (this.#usedAt + this.#interval <= now) {
      this.#byKey.clear();
      this.#order = new Chain();
    }
    for (
      let left = most, first;
      left > 0 && (first = this.#order.first);
      left--
    ) {
      this.#sweepAt = first.emptyAt;
      if (this.#sweepAt > now) return;
      this.delete(first.key);
    }
  }
}
