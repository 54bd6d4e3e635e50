// Where the items of a PriorityQueue wait while its heap moves only numbers.
//
// An item gets a ticket: a number that is its handle and its order of arrival.
// The low bits of a ticket name its slot, so handing it out allocates nothing and
// finding it needs no hashing. Tickets whose slot is taken are skipped.

/** The least room. Every room is a power of two. */
export const MIN_SLOTS = 8;

/** Marks a free slot, as `undefined` may be an item. */
const FREE = {};

/** Tickets are drawn in blocks from one count, so that no queue mistakes another's for its own. */
let nextBlock = 1;

/** Items by slot, with a fixed amount of room. Keep a share of it free, so that parking is amortised O(1). */
export class Parking<T> {
  readonly items: T[];
  /** The ticket of the item in each slot that is not free. */
  readonly tickets: Float64Array;
  /** The slots of the tickets that found their own taken when they moved to less room. */
  #displaced: Map<number, number> | undefined = undefined;
  /** The ticket of slot 0 in the current block. */
  #base = 0;
  /** The next slot to try. It sweeps the slots once a block. */
  #cursor = 0;

  constructor(room: number) {
    this.items = new Array(room).fill(FREE);
    this.tickets = new Float64Array(room);
    this.#drawBlock();
  }

  /** Parks an item under a ticket greater than all earlier ones, and returns the slot. */
  park(item: T): number {
    const { items } = this;
    let slot = this.#cursor;
    while (slot === items.length || items[slot] !== FREE) {
      if (slot++ < items.length) continue;
      this.#drawBlock();
      slot = 0;
    }
    this.#cursor = slot + 1;
    this.tickets[slot] = this.#base + slot;
    items[slot] = item;
    return slot;
  }

  /** The slot of `ticket`, or -1 if it is not here. */
  find(ticket: number): number {
    // Growing moves no item, so fewer bits name the slot of a ticket from before.
    for (let room = this.items.length; room >= MIN_SLOTS; room >>= 1) {
      const slot = ticket & (room - 1);
      if (this.tickets[slot] !== ticket) continue;
      return this.items[slot] === FREE ? -1 : slot;
    }
    return this.#displaced?.get(ticket) ?? -1;
  }

  /** Frees a slot, and returns its item. */
  release(slot: number): T {
    const item = this.items[slot]!;
    this.items[slot] = FREE as T;
    const displaced = this.#displaced;
    if (displaced !== undefined) {
      const ticket = this.tickets[slot]!;
      if ((ticket & (this.items.length - 1)) !== slot) displaced.delete(ticket);
    }
    return item;
  }

  /** A copy with as much room or more, in which every item keeps its slot. */
  grown(room: number): Parking<T> {
    const { items } = this;
    const copy = new Parking<T>(room);
    for (let i = 0; i < items.length; i++) copy.items[i] = items[i]!;
    copy.tickets.set(this.tickets);
    copy.#displaced = this.#displaced && new Map(this.#displaced);
    return copy;
  }

  /** A copy with less room of the items in `slots`, which it rewrites to their new slots. */
  shrunk(room: number, slots: Int32Array): Parking<T> {
    const copy = new Parking<T>(room);
    let spare = 0;
    for (let i = 0; i < slots.length; i++) {
      const ticket = this.tickets[slots[i]!]!;
      let slot = ticket & (room - 1);
      if (copy.items[slot] !== FREE) {
        while (copy.items[spare] !== FREE) spare++;
        (copy.#displaced ??= new Map()).set(ticket, slot = spare);
      }
      copy.tickets[slot] = ticket;
      copy.items[slot] = this.items[slots[i]!]!;
      slots[i] = slot;
    }
    return copy;
  }

  #drawBlock(): void {
    const room = this.items.length;
    this.#base = Math.ceil(nextBlock / room) * room;
    nextBlock = this.#base + room;
  }
}
