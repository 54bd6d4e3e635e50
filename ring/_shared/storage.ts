// Copying in and out of a shared ring without allocating. `set` is by far the
// fastest way to copy, but takes only whole arrays, and `subarray` allocates.
// So a long read moves its elements to a staging area behind the ring, of which
// there are ready-made views.

/** A typed array whose elements a `SharedRing` can carry. */
export type RingArray =
  | Int8Array
  | Uint8Array
  | Uint8ClampedArray
  | Int16Array
  | Uint16Array
  | Int32Array
  | Uint32Array
  | Float32Array
  | Float64Array
  | BigInt64Array
  | BigUint64Array;

/** From this many elements on, `set` is faster than a loop. */
const BULK = 16;
/** The length of the staging area. */
export const STAGING = 512;

/** The elements of a ring. It knows nothing of which are in use. */
export class RingStorage<A extends RingArray> {
  readonly #data: A;
  readonly #capacity: number;
  /** Views of the start of the staging area, each half as long as the one before. */
  readonly #stages: A[] = [];

  /** `data` is the ring followed by the staging area, which only the reader uses. */
  constructor(data: A) {
    this.#data = data;
    const capacity = this.#capacity = data.length - STAGING;
    for (let length = STAGING; length >= BULK; length /= 2) {
      this.#stages.push(data.subarray(capacity, capacity + length) as A);
    }
  }

  /** Stores `count` elements of `source` from `index` on, wrapping around. */
  write(index: number, source: A, start: number, count: number): void {
    const data = this.#data;
    if (count === 1) data[index] = source[start]!;
    else if (index + count > this.#capacity) {
      const first = this.#capacity - index;
      copy(source, start, data, index, first);
      copy(source, start + first, data, 0, count - first);
    } else if (count >= BULK && count === source.length) {
      data.set(source as never, index);
    } else copy(source, start, data, index, count);
  }

  /** Fills part of `target` with `count` elements from `index` on, wrapping around. */
  read(index: number, target: A, start: number, count: number): void {
    if (count === 1) target[start] = this.#data[index]!;
    else {
      const first = Math.min(count, this.#capacity - index);
      this.#readRun(index, target, start, first);
      if (first < count) this.#readRun(0, target, start + first, count - first);
    }
  }

  #readRun(index: number, target: A, start: number, count: number): void {
    for (let stage = 0; count >= BULK;) {
      const length = STAGING >> stage;
      if (count < length) stage++;
      else {
        this.#data.copyWithin(this.#capacity, index, index + length);
        target.set(this.#stages[stage] as never, start);
        index += length;
        start += length;
        count -= length;
      }
    }
    copy(this.#data, index, target, start, count);
  }
}

function copy<A extends RingArray>(
  source: A,
  from: number,
  target: A,
  to: number,
  count: number,
): void {
  for (let i = 0; i < count; i++) target[to + i] = source[from + i]!;
}
