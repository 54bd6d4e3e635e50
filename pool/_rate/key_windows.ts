import { EntryTable } from "../../map/_entry_table.ts";
import { Window } from "./window.ts";

/** The most empty windows that one call drops, so that no call pauses for long. */
const SWEEP = 1024;

/**
 * The windows of the keys that no call waits for, in order of last use. A refused
 * call counts as use, so a client that keeps calling is not pushed out.
 */
export class KeyWindows<K> {
  readonly #interval: number;
  readonly #table = new EntryTable<K, Window>();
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
    return this.#table.size;
  }

  /** The window of `key`. For a new key one is made, and others are pushed out until there are at most `room`. */
  use(key: K, now: number, room: number): Window {
    if (now >= this.#sweepAt) this.#sweep(now, SWEEP);
    this.#usedAt = now;
    const table = this.#table;
    const slot = table.find(key);
    if (slot !== 0) {
      table.order.move(slot, true);
      return table.values[slot]!;
    }
    while (table.size > 0 && table.size >= room) {
      table.remove(table.order.first);
    }
    return this.add(key, new Window(), now);
  }

  /** Adds the window of a key that has none here. */
  add(key: K, window: Window, now: number): Window {
    this.#usedAt = now;
    const slot = this.#table.claim(key);
    return this.#table.values[slot] = window;
  }

  delete(key: K): void {
    const slot = this.#table.find(key);
    if (slot !== 0) this.#table.remove(slot);
  }

  #sweep(now: number, most: number): void {
    const table = this.#table;
    if (this.#usedAt + this.#interval <= now) table.clear();
    for (let left = most; left > 0 && table.size > 0; left--) {
      const { first } = table.order;
      this.#sweepAt = table.values[first]!.emptyAt;
      if (this.#sweepAt > now) return;
      table.remove(first);
    }
  }
}
