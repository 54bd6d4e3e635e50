import { Chain } from "../../deque/_chain.ts";
import type { Pacer } from "./pacer.ts";
import { Window } from "./window.ts";

/** A `Map` throws past 2^24 entries, and past half that once keys come and go. */
export const MAX_KEYS = 2 ** 23;
/** The most empty windows that one call drops, so that no call pauses for long. */
const SWEEP = 1024;

/** The window of one key. */
export class KeyWindow<K> extends Window {
  readonly key: K;
  /** The neighbours in order of last use. */
  prev: KeyWindow<K> | undefined = undefined;
  next: KeyWindow<K> | undefined = undefined;
  /** Set while calls wait for it. It is then in no order, and cannot be dropped. */
  pacer: Pacer | undefined = undefined;

  constructor(key: K) {
    super();
    this.key = key;
  }
}

/** The windows of a `KeyedRateLimiter`. A refused call counts as use, so a client that keeps calling is not pushed out. */
export class KeyWindows<K> {
  readonly #maxKeys: number;
  readonly #interval: number;
  readonly #byKey = new Map<K, KeyWindow<K>>();
  /** The one idle longest is first. */
  #order = new Chain<KeyWindow<K>>();
  #pinned = 0;
  /** When a window was last used. Every one that is not pinned is empty an interval later. */
  #usedAt = 0;

  constructor(maxKeys: number, interval: number) {
    this.#maxKeys = maxKeys;
    this.#interval = interval;
  }

  /** Drops the windows that have emptied, and counts the rest. */
  count(now: number): number {
    this.#sweep(now, Infinity);
    return this.#byKey.size;
  }

  /** The window of `key`, which is made if need be. The caller must then use a start or pin it. */
  use(key: K, now: number): KeyWindow<K> {
    const { first } = this.#order;
    if (first !== undefined && first.newest <= now) this.#sweep(now, SWEEP);
    this.#usedAt = now;
    const order = this.#order;
    let window = this.#byKey.get(key);
    if (window === undefined) {
      while (this.#byKey.size >= this.#maxKeys && order.first !== undefined) {
        this.#drop(order.first);
      }
      this.#byKey.set(key, window = new KeyWindow(key));
      order.link(window, order.last, undefined);
    } else if (window.pacer === undefined) order.moveToBack(window);
    return window;
  }

  pin(window: KeyWindow<K>, pacer: Pacer): void {
    this.#order.unlink(window);
    window.prev = window.next = undefined;
    window.pacer = pacer;
    this.#pinned++;
  }

  unpin(window: KeyWindow<K>): void {
    window.pacer = undefined;
    this.#pinned--;
    this.#usedAt = performance.now();
    this.#order.link(window, this.#order.last, undefined);
  }

  reset(key: K): void {
    const window = this.#byKey.get(key);
    if (window === undefined) return;
    window.clear();
    if (window.pacer) window.pacer.serve();
    else this.#drop(window);
  }

  #sweep(now: number, most: number): void {
    const order = this.#order;
    if (this.#pinned === 0 && this.#usedAt + this.#interval <= now) {
      this.#byKey.clear();
      this.#order = new Chain();
      return;
    }
    for (let left = most; left > 0 && order.first !== undefined; left--) {
      if (order.first.newest > now) return;
      this.#drop(order.first);
    }
  }

  #drop(window: KeyWindow<K>): void {
    this.#order.unlink(window);
    this.#byKey.delete(window.key);
  }
}
