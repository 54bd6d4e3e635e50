/** Up to this many spent slots are kept, so that a queue that often empties allocates nothing. */
const KEPT_SLOTS = 4096;

/**
 * The buffer of a `BlockingQueue`. Unlike a `Deque`'s, its items lie in one run
 * that never wraps, so a batch leaves in one native copy.
 */
export class Fifo<T> {
  /** Slots outside the run hold no item. It starts as an array of any values, so that the engine never converts it. */
  #slots: (T | undefined)[] = [undefined];
  #head = 0;
  size = 0;

  pushBack(item: T): void {
    this.#slots[this.#head + this.size++] = item;
  }

  pushRange(items: T[], start: number, end: number): void {
    const slots = this.#slots;
    const offset = this.#head + this.size - start;
    for (let i = start; i < end; i++) slots[offset + i] = items[i];
    this.size += end - start;
  }

  peekFront(): T | undefined {
    return this.#slots[this.#head];
  }

  /** There must be an item. */
  popFront(): T | undefined {
    const item = this.#slots[this.#head];
    this.#slots[this.#head] = undefined;
    this.#advance(1);
    return item;
  }

  popMany(max: number): T[] {
    const items = this.toArray(Math.min(max, this.size));
    const slots = this.#slots;
    // A loop beats `fill` at the sizes of batches.
    for (let i = this.#head, end = i + items.length; i < end; i++) {
      slots[i] = undefined;
    }
    this.#advance(items.length);
    return items;
  }

  toArray(count: number = this.size): T[] {
    return this.#slots.slice(this.#head, this.#head + count) as T[];
  }

  /** Moves the run back to the start once that costs less than the pops that led here. */
  #advance(count: number): void {
    this.size -= count;
    this.#head += count;
    if (this.#head > KEPT_SLOTS && this.#head > this.size) {
      this.#slots = this.toArray();
      this.#head = 0;
    } else if (this.size === 0) this.#head = 0;
  }
}
