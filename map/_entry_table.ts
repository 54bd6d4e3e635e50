import { KeySlots, NONE } from "./_key_slots.ts";
import { SlotOrder } from "./_slot_order.ts";

/**
 * Entries in an order, each under a slot: the core of `OrderedMap` and
 * `LruCache`. A removal may renumber every slot, to give memory back.
 */
export class EntryTable<K, V> {
  readonly order = new SlotOrder();
  /** By slot. That of `NONE` is `undefined`. */
  values: V[] = [undefined as V];
  #slots = new KeySlots<K>();
  /** Further numbers by slot, which follow a renumbering. */
  readonly #columns: number[][] = [];

  get size(): number {
    return this.#slots.size;
  }

  /** The slot of `key`, or `NONE`. */
  find(key: K): number {
    return this.#slots.find(key);
  }

  key(slot: number): K {
    return this.#slots.keys[slot]!;
  }

  /** The entry of a slot in a new array, or `undefined` for `NONE`. */
  pair(slot: number): [K, V] | undefined {
    return slot === NONE ? undefined : [this.key(slot), this.values[slot]!];
  }

  /** Sets the value of `key`, and gives its slot. A new key goes to the back. */
  set(key: K, value: V): number {
    const slots = this.#slots;
    const size = slots.size;
    const slot = slots.claim(key);
    this.values[slot] = value;
    if (slots.size > size) this.order.append(slot);
    return slot;
  }

  remove(slot: number): void {
    this.order.remove(slot);
    this.#slots.release(slot);
    this.values[slot] = undefined as V;
    if (this.values.length > 8 * this.size + 64) this.#repack(this.size);
  }

  clear(): void {
    this.#repack(0);
  }

  /** Adds a number for each slot, at first `initial`. The owner writes it after every `set`. */
  addColumn(initial: number): number[] {
    const column = this.values.map(() => initial);
    this.#columns.push(column);
    return column;
  }

  /** Keeps the first `count` entries, in arrays no larger than they need. */
  #repack(count: number): void {
    const kept = [NONE];
    while (kept.length <= count) kept.push(this.order.after(kept.at(-1)!));
    const slots = new KeySlots<K>();
    for (let i = 1; i <= count; i++) slots.claim(this.key(kept[i]!));
    this.#slots = slots;
    this.values = kept.map((slot) => this.values[slot]!);
    for (const column of this.#columns) {
      const numbers = kept.map((slot) => column[slot]!);
      column.length = 0;
      for (const number of numbers) column.push(number);
    }
    this.order.renumber(count);
  }
}
