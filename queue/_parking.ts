// Where the items of a PriorityQueue wait while its heap moves only numbers.
//
// An item gets a ticket: a number that is its handle and its order of arrival.
// The low bits of a ticket name its slot, so finding it needs no hashing, and
// handing it out allocates nothing. Tickets whose slot is taken are skipped.

/** Tickets are drawn in blocks from one count, so that no queue mistakes another's for its own. */
let nextBlock = 1;

/** Items by slot, with a fixed amount of room. */
export class Parking<T> {
  readonly items: (T | undefined)[];
  /** The ticket in each slot, or 0 where it is free. */
  readonly tickets: Float64Array;
  /** The slots of the tickets that found their own taken when they moved in from a larger parking. */
  #displaced: Map<number, number> | undefined = undefined;
  /** The ticket of slot 0 in the current block. */
  #base = 0;
  /** The next slot to try. It sweeps the slots once a block. */
  #cursor: number;

  /** `room` is a power of two. Keep a share of it free, so that a sweep finds a slot in amortised O(1). */
  constructor(room: number) {
    this.items = new Array(room);
    // Makes it an array of any values from the start, so that all have one shape.
    this.items[0] = undefined;
    this.tickets = new Float64Array(room);
    this.#cursor = room;
  }

  /** Parks an item under a ticket greater than all earlier ones, and returns the slot. */
  park(item: T): number {
    const { tickets } = this;
    const room = tickets.length;
    let slot = this.#cursor;
    for (; slot === room || tickets[slot] !== 0;) {
      if (slot++ < room) continue;
      this.#base = Math.ceil(nextBlock / room) * room;
      nextBlock = this.#base + room;
      slot = 0;
    }
    this.#cursor = slot + 1;
    tickets[slot] = this.#base + slot;
    this.items[slot] = item;
    return slot;
  }

  /** The slot of `ticket`, or -1 if it is not here. */
  find(ticket: number): number {
    const slot = this.#home(ticket);
    if (this.tickets[slot] === ticket && ticket !== 0) return slot;
    return this.#displaced?.get(ticket) ?? -1;
  }

  /** Frees a slot, and returns its item. */
  release(slot: number): T {
    const ticket = this.tickets[slot]!;
    if (this.#home(ticket) !== slot) this.#displaced!.delete(ticket);
    const item = this.items[slot];
    this.items[slot] = undefined;
    this.tickets[slot] = 0;
    return item as T;
  }

  /** Copies in the items in `slots` of `source` with their tickets, and rewrites `slots` to where they are now. */
  copyFrom(source: Parking<T>, slots: Int32Array, count: number): void {
    const { tickets, items } = this;
    let spare = 0;
    for (let i = 0; i < count; i++) {
      const from = slots[i]!;
      const ticket = source.tickets[from]!;
      let slot = this.#home(ticket);
      if (tickets[slot] !== 0) {
        while (tickets[spare] !== 0) spare++;
        (this.#displaced ??= new Map()).set(ticket, slot = spare);
      }
      tickets[slot] = ticket;
      items[slot] = source.items[from];
      slots[i] = slot;
    }
  }

  #home(ticket: number): number {
    return ticket & (this.tickets.length - 1);
  }
}
