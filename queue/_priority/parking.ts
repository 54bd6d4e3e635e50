// Where the items of a PriorityQueue wait while its heap moves only numbers.
//
// Items take the slots in order of arrival, so comparing two slots settles a tie.
// A slot is used once: when they run out, the items still there close ranks.
// An item's handle is its ticket, which stays the same when its slot changes.
import { roomFor } from "./room.ts";

/** Marks the slot of an item that has left, as `undefined` may be an item. */
const LEFT = {};

/** Tickets are drawn in blocks from one count, so that no queue mistakes another's for its own. */
let nextBlock = 1;

/** Items by slot and by ticket. */
export class Parking<T> {
  readonly #items: unknown[];
  /** The tickets of the items that came from an earlier parking, which have the first slots. */
  readonly #carried: number[];
  /** A hash table of those slots, each plus 1, by ticket. It is made when one is first looked for. */
  #table: Int32Array | undefined = undefined;
  /** The ticket of any later slot is this plus the slot, and so takes no memory. */
  readonly #base: number;
  #used: number;
  /** Never read: writing it keeps the engine from dropping the reads of `fetch`. */
  #touched = 0;

  /** Leaves the first `carried` slots for the caller to fill. */
  constructor(carried = 0) {
    this.#items = new Array(roomFor(carried));
    this.#carried = new Array(carried);
    this.#used = carried;
    this.#base = nextBlock - carried;
    nextBlock = this.#base + this.room;
  }

  /** The number of slots. */
  get room(): number {
    return this.#items.length;
  }

  /** The slots given out so far, which is also the next one. */
  get used(): number {
    return this.#used;
  }

  /** Puts an item in the next slot, and returns its ticket. */
  park(item: T): number {
    this.#items[this.#used] = item;
    return this.#base + this.#used++;
  }

  itemAt(slot: number): T {
    return this.#items[slot] as T;
  }

  /** Reads the first `count` of `slots` at once, so that the processor's cache has them when each is released. */
  fetch(slots: Int32Array, count: number): void {
    let touched = 0;
    for (let i = 0; i < count; i++) {
      touched += +(this.#items[slots[i]!] === LEFT);
    }
    this.#touched = touched;
  }

  /** Removes and returns the item in a slot. */
  release(slot: number): T {
    const item = this.itemAt(slot);
    this.#items[slot] = LEFT;
    return item;
  }

  /** The slot of `ticket`, or -1 if its item is not here. */
  find(ticket: number): number {
    let slot = ticket - this.#base;
    if (slot < this.#carried.length) slot = this.#findCarried(ticket);
    const given = slot >= 0 && slot < this.#used && Number.isInteger(slot);
    return given && this.#items[slot] !== LEFT ? slot : -1;
  }

  /**
   * A parking to replace this one, with room in proportion to the `size` items
   * here. `slots` starts with their slots, and is rewritten to the new ones.
   */
  refitted(slots: Int32Array, size: number): Parking<T> {
    // If no slot was vacated and no other queue drew tickets, the block can just go on.
    if (size === this.room && this.#base + size === nextBlock) {
      this.#items.length = roomFor(size);
      nextBlock = this.#base + this.room;
      return this;
    }
    return this.#carry(slots, size, this.#items);
  }

  /** As `refitted`, but this parking stays usable. */
  copied(slots: Int32Array, size: number): Parking<T> {
    return this.#carry(slots, size, this.#items.slice());
  }

  #findCarried(ticket: number): number {
    const carried = this.#carried;
    if (this.#table === undefined) {
      // A power of two, and at most half full.
      const table = new Int32Array(4 << (31 - Math.clz32(carried.length | 1)));
      for (let slot = 0; slot < carried.length; slot++) {
        table[probe(table, carried, carried[slot]!)] = slot + 1;
      }
      this.#table = table;
    }
    return this.#table[probe(this.#table, carried, ticket)]! - 1;
  }

  /** Uses up `items`, which is `#items` or a copy: each item's new slot is noted in its place. */
  #carry(slots: Int32Array, size: number, items: unknown[]): Parking<T> {
    const carried = this.#carried;
    const next = new Parking<T>(size);
    for (let from = 0, to = 0; to < size; from++) {
      if (items[from] === LEFT) continue;
      next.#items[to] = items[from];
      next.#carried[to] = from < carried.length
        ? carried[from]!
        : this.#base + from;
      items[from] = to++;
    }
    for (let i = 0; i < size; i++) slots[i] = items[slots[i]!] as number;
    return next;
  }
}

/** The index in `table` that has the slot of `ticket`, or else the empty one that would. */
function probe(table: Int32Array, tickets: number[], ticket: number): number {
  const mask = table.length - 1;
  // Fibonacci hashing, which spreads runs of tickets evenly.
  let index = Math.imul(ticket, 0x9e3779b9) >>> Math.clz32(mask);
  while (table[index] !== 0 && tickets[table[index]! - 1] !== ticket) {
    index = (index + 1) & mask;
  }
  return index;
}
