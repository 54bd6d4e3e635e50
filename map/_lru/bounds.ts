import { reportListenerError } from "../../_internal/errors.ts";
import type { EntryTable } from "../_entry_table.ts";
import type { EvictionReason, Settings } from "./options.ts";

/** When an entry that is set now expires. The clock is read only if it can. */
export function deadlineAfter(ttl: number): number {
  return ttl === Infinity ? ttl : performance.now() + ttl;
}

/**
 * Keeps the table of a cache within its size, weight and lifetimes. Only
 * `report` runs the user's code, so `onEvict` never meets a change half made.
 */
export class Bounds<K, V> {
  /** Of all entries. Read only. */
  weight = 0;
  /** Read only. */
  evictions = 0;
  readonly #table: EntryTable<K, V>;
  readonly #settings: Settings<K, V>;
  #unreported: [V, K, EvictionReason][] | undefined = undefined;

  constructor(table: EntryTable<K, V>, settings: Settings<K, V>) {
    this.#table = table;
    this.#settings = settings;
    if (settings.weigh) table.addWeights();
  }

  /** The slot of `key`, or 0 if it is absent or expired. */
  findFresh(key: K): number {
    return this.fresh(this.#table.find(key));
  }

  /** The same slot, or 0 if it has expired. */
  fresh(slot: number): number {
    return slot !== 0 && this.#expired(slot) ? 0 : slot;
  }

  /** Sets an entry as the most recently used, and evicts until all fit. It must fit alone. */
  put(key: K, value: V, deadline: number, weight: number): void {
    const table = this.#table;
    const size = table.size;
    const slot = table.claim(key);
    if (table.size === size) {
      if (this.#expired(slot)) this.#noteEviction(slot);
      table.order.move(slot, true);
    }
    table.values[slot] = value;
    if (deadline !== Infinity && !table.deadlines) table.addDeadlines();
    if (table.deadlines) table.deadlines[slot] = deadline;
    if (table.weights) {
      const replaced = table.size === size ? table.weights[slot]! : 0;
      table.weights[slot] = weight;
      this.#addWeight(weight - replaced);
      while (this.weight > this.#settings.maxWeight) {
        this.evict(table.order.first);
      }
    }
    if (table.size > this.#settings.maxSize) this.evict(table.order.first);
  }

  /** Removes an entry that the user did not ask to remove. */
  evict(slot: number): void {
    this.#noteEviction(slot);
    this.remove(slot);
  }

  remove(slot: number): void {
    const table = this.#table;
    const weight = table.weights?.[slot];
    table.remove(slot);
    if (weight !== undefined) this.#addWeight(-weight);
  }

  /** Evicts every expired entry, and returns how many. */
  prune(): number {
    const table = this.#table;
    if (!table.deadlines) return 0;
    const size = table.size;
    const now = performance.now();
    for (const slot of table.order.walk(true, (slot) => slot)) {
      if (table.deadlines[slot]! <= now) this.evict(slot);
    }
    return size - table.size;
  }

  clear(): void {
    this.#table.clear();
    this.weight = 0;
  }

  /** Tells `onEvict` of the evictions since the last report. */
  report(): void {
    const evictions = this.#unreported;
    if (evictions === undefined) return;
    this.#unreported = undefined;
    const { onEvict } = this.#settings;
    for (const eviction of evictions) {
      try {
        onEvict!(...eviction);
      } catch (error) {
        reportListenerError(error);
      }
    }
  }

  #expired(slot: number): boolean {
    const deadlines = this.#table.deadlines;
    if (deadlines === undefined) return false;
    const deadline = deadlines[slot]!;
    return deadline !== Infinity && deadline <= performance.now();
  }

  #noteEviction(slot: number): void {
    this.evictions++;
    if (!this.#settings.onEvict) return;
    const table = this.#table;
    const reason = this.#expired(slot) ? "expired" : "capacity";
    (this.#unreported ??= []).push([
      table.values[slot]!,
      table.key(slot),
      reason,
    ]);
  }

  /** Fractions leave a rounding error in the sum, which must not evict an entry that fits alone. */
  #addWeight(change: number): void {
    const { size, weights, order } = this.#table;
    this.weight = size > 1 ? this.weight + change : weights![order.first]!;
  }
}
