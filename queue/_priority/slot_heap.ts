import { roomFor } from "./room.ts";

/**
 * A min-heap of parking slots, by key and then by slot. Index `i` has the four
 * children from `4 * i + 1`, whose keys are next to each other in memory.
 */
export class SlotHeap {
  keys: Float64Array = new Float64Array(8);
  slots: Int32Array = new Int32Array(8);
  size = 0;
  /** The reverse of `slots`. It is made when a handle is first used, so that other queues need not keep it up. */
  #indices: Int32Array | undefined = undefined;
  /** Never read: writing it keeps the engine from dropping the early reads of `#sink`. */
  #touched = NaN;

  push(key: number, slot: number): void {
    if (this.size === this.slots.length) this.refit();
    this.#rise(this.size++, key, slot);
  }

  /** The index of `slot`, which must be in the heap. Until `forgetIndices`, every slot must be below `limit`. */
  indexOf(slot: number, limit: number): number {
    if (this.#indices === undefined) {
      this.#indices = new Int32Array(limit);
      for (let i = 0; i < this.size; i++) this.#indices[this.slots[i]!] = i;
    }
    return this.#indices[slot]!;
  }

  /** To be called when the slots are renumbered, or their limit rises. */
  forgetIndices(): void {
    this.#indices = undefined;
  }

  /** Changes the key at `index`. */
  update(index: number, key: number): void {
    const slot = this.slots[index]!;
    this.#rise(key > this.keys[index]! ? this.#sink(index) : index, key, slot);
  }

  removeAt(index: number): void {
    const last = --this.size;
    if (index < last) {
      this.#rise(this.#sink(index), this.keys[last]!, this.slots[last]!);
    }
  }

  /** Takes the entries of `source` into new arrays, with room in proportion to them. */
  refit(source: SlotHeap = this): void {
    const { size } = source;
    const keys = new Float64Array(roomFor(size));
    const slots = new Int32Array(keys.length);
    keys.set(source.keys.subarray(0, size));
    slots.set(source.slots.subarray(0, size));
    this.keys = keys;
    this.slots = slots;
    this.size = size;
  }

  /** Moves a hole from `index` down to a leaf, past the least of each four children, and returns where it is. */
  #sink(index: number): number {
    const { keys, slots, size } = this;
    const indices = this.#indices;
    let first = (index << 2) + 1;
    let touched = 0;
    for (; first + 3 < size; first = (index << 2) + 1) {
      // Reading the next level's cache lines now hides their latency in a large heap.
      const below = (first << 2) + 1;
      if (below + 15 < size) {
        touched += keys[below]! + keys[below + 8]! + keys[below + 15]!;
      }
      const least = leastOfFour(keys, slots, first);
      keys[index] = keys[least]!;
      const slot = slots[index] = slots[least]!;
      if (indices !== undefined) indices[slot] = index;
      index = least;
    }
    this.#touched = touched;
    if (first >= size) return index;
    let least = first;
    while (++first < size) least = lesser(keys, slots, least, first);
    this.#put(index, keys[least]!, slots[least]!);
    return least;
  }

  /** Moves a hole from `index` up to where an entry belongs, and fills it. */
  #rise(index: number, key: number, slot: number): void {
    const { keys, slots } = this;
    while (index > 0) {
      const parent = (index - 1) >> 2;
      const above = keys[parent]!;
      if (above < key || (above === key && slots[parent]! < slot)) break;
      this.#put(index, above, slots[parent]!);
      index = parent;
    }
    this.#put(index, key, slot);
  }

  #put(index: number, key: number, slot: number): void {
    this.keys[index] = key;
    this.slots[index] = slot;
    if (this.#indices !== undefined) this.#indices[slot] = index;
  }
}

/** Whichever of two indices has the lesser entry. */
function lesser(keys: Float64Array, slots: Int32Array, i: number, j: number) {
  const a = keys[i]!, b = keys[j]!;
  return i + ((j - i) & -(a === b ? +(slots[j]! < slots[i]!) : +(b < a)));
}

/** The index of the least of the four entries from `first`. It has no branch that random keys would mispredict. */
function leastOfFour(keys: Float64Array, slots: Int32Array, first: number) {
  const a = keys[first]!, b = keys[first + 1]!;
  const c = keys[first + 2]!, d = keys[first + 3]!;
  if (a === b || a === c || a === d || b === c || b === d || c === d) {
    const left = lesser(keys, slots, first, first + 1);
    return lesser(keys, slots, left, lesser(keys, slots, first + 2, first + 3));
  }
  const left = +(b < a);
  const right = 2 + +(d < c);
  const rightWins = (+(c < a) & +(c < b)) | (+(d < a) & +(d < b));
  return first + left + ((right - left) & -rightWins);
}
