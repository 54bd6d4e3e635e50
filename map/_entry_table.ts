import { KeySlots, lengthened, MAX_KEYS } from "./_key_slots.ts";
import { SlotOrder } from "./_slot_order.ts";

/**
 * Entries in an order, each under a slot: the core of `OrderedMap` and
 * `LruCache`. A removal may renumber every slot, to give memory back.
 */
export class EntryTable<K, V> {
  readonly order = new SlotOrder();
  /** By slot. That of slot 0 is `undefined`. Its length is the room of every array here. */
  values: V[] = [undefined as V];
  /** A time for each slot, once the owner has called `addDeadlines`. */
  deadlines: Float64Array | undefined = undefined;
  /** A weight for each slot, once the owner has called `addWeights`. */
  weights: Float64Array | undefined = undefined;
  #slots = new KeySlots<K>();
  readonly #maxSize: number;

  /** The table allocates for no more than `maxSize` entries and one that is about to replace another. */
  constructor(maxSize = Infinity) {
    this.#maxSize = Math.min(maxSize, MAX_KEYS);
  }

  get size(): number {
    return this.#slots.size;
  }

  /** The slot of `key`, or 0. */
  find(key: K): number {
    return this.#slots.find(key);
  }

  key(slot: number): K {
    return this.#slots.keys[slot]!;
  }

  /** The entry of a slot in a new array, or `undefined` for 0. */
  pair(slot: number): [K, V] | undefined {
    return slot === 0 ? undefined : [this.key(slot), this.values[slot]!];
  }

  /** The slot of `key`. A new key goes to the back, with the value `undefined`. */
  claim(key: K): number {
    const slots = this.#slots;
    const size = slots.size;
    if (size + 1 === this.values.length) this.#grow();
    const slot = slots.claim(key);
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

  /** Gives each slot the deadline `Infinity`. From now on the owner writes it for every new key. */
  addDeadlines(): void {
    this.deadlines = new Float64Array(this.values.length).fill(Infinity);
  }

  /** Gives each slot the weight 0. From now on the owner writes it for every new key. */
  addWeights(): void {
    this.weights = new Float64Array(this.values.length);
  }

  #grow(): void {
    const room = Math.min(
      Math.max(2 * this.values.length, 8),
      this.#maxSize + 2,
    );
    this.#slots.grow(room);
    this.order.grow(room);
    this.values = lengthened(this.values, room);
    this.#replaceNumbers((numbers) => {
      const longer = new Float64Array(room);
      longer.set(numbers);
      return longer;
    });
  }

  /** Keeps the first `count` entries, in arrays no larger than they need. */
  #repack(count: number): void {
    const kept = [0];
    while (kept.length <= count) kept.push(this.order.after(kept.at(-1)!));
    const slots = new KeySlots<K>();
    slots.grow(kept.length);
    for (let i = 1; i <= count; i++) slots.claim(this.key(kept[i]!));
    this.#slots = slots;
    this.values = kept.map((slot) => this.values[slot]!);
    this.#replaceNumbers((numbers) =>
      Float64Array.from(kept, (slot) => numbers[slot]!)
    );
    this.order.renumber(count);
  }

  #replaceNumbers(replace: (numbers: Float64Array) => Float64Array): void {
    this.deadlines &&= replace(this.deadlines);
    this.weights &&= replace(this.weights);
  }
}
