import { changedWhileIterating } from "../_internal/check.ts";

/** A removal or a renumbering. Each points to the next, so they live only while a walk has yet to read them. */
interface Change {
  /** What became of a slot: its new number, or if it is gone, that of the nearest one before it. */
  follow(slot: number): number;
  next?: Change;
}

/** A doubly linked ring of slots, in which slot 0 stands before the first and after the last. */
export class SlotOrder {
  /** Two for each slot: the one before it, and the one after. */
  #links = new Int32Array(2);
  /** Counts moves, for walks to notice. */
  #moves = 0;
  #walks = 0;
  /** The latest change, while there are walks. */
  #latest: Change | undefined;

  get first(): number {
    return this.after(0);
  }

  get last(): number {
    return this.#links[0]!;
  }

  after(slot: number): number {
    return this.#links[2 * slot + 1]!;
  }

  /** Makes room for the slots below `room`. */
  grow(room: number): void {
    const links = new Int32Array(2 * room);
    links.set(this.#links);
    this.#links = links;
  }

  /** Adds a slot at the back. */
  append(slot: number): void {
    this.#link(slot, this.last);
  }

  remove(slot: number): void {
    if (this.#latest) this.#record(removal(slot, this.#links[2 * slot]!));
    this.#unlink(slot);
  }

  move(slot: number, toBack: boolean): void {
    this.#unlink(slot);
    this.#link(slot, toBack ? this.last : 0);
    this.#moves++;
  }

  /** Keeps the first `count` slots, as 1 to `count`, and frees the room of the others. */
  renumber(count: number): void {
    if (this.#latest) {
      const numbers = new Map<number, number>([[0, 0]]);
      for (let slot = 0; numbers.size <= count;) {
        numbers.set(slot = this.after(slot), numbers.size);
      }
      this.#record((slot) => numbers.get(slot) ?? count);
    }
    this.#links = new Int32Array(2 * count + 2);
    for (let slot = 1; slot <= count; slot++) this.append(slot);
  }

  /** Yields what `read` gives for each slot. It goes on through every change but a move. */
  *walk<R>(forward: boolean, read: (slot: number) => R): IterableIterator<R> {
    const moves = this.#moves;
    let seen = this.#latest ??= { follow: (slot) => slot };
    this.#walks++;
    try {
      for (let slot = forward ? this.first : this.last; slot !== 0;) {
        const item = read(slot);
        // New slots only ever go to the back. So going forward, the step is taken after the yield, to meet them.
        if (!forward) slot = this.#links[2 * slot]!;
        yield item;
        if (moves !== this.#moves) throw changedWhileIterating("map");
        while (seen.next) slot = (seen = seen.next).follow(slot);
        if (forward) slot = this.after(slot);
      }
    } finally {
      if (--this.#walks === 0) this.#latest = undefined;
    }
  }

  #record(follow: Change["follow"]): void {
    this.#latest = this.#latest!.next = { follow };
  }

  #link(slot: number, before: number): void {
    const links = this.#links;
    const after = links[2 * before + 1]!;
    links[2 * slot] = before;
    links[2 * slot + 1] = after;
    links[2 * before + 1] = links[2 * after] = slot;
  }

  #unlink(slot: number): void {
    const links = this.#links;
    const before = links[2 * slot]!;
    const after = links[2 * slot + 1]!;
    links[2 * before + 1] = after;
    links[2 * after] = before;
  }
}

function removal(removed: number, before: number): Change["follow"] {
  return (slot) => slot === removed ? before : slot;
}
