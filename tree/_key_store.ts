// How a B+ tree keeps and searches the keys of a node. Each kind of key has
// functions of its own, so that engines specialise them apart and strings do not slow numbers down.
import { type Compare, compareStrictly } from "./_key_order.ts";
import {
  copyDoubles,
  copySlots,
  createDoubles,
  createSlots,
} from "./_slots.ts";

/** Operations on the sorted keys of a node. The last slot of the array is spare whenever it is searched. */
export interface KeyStore<K> {
  /** An array of `room` spare slots. `room` is a multiple of 8. */
  create(room: number): K[];
  get(keys: K[], index: number): K;
  set(keys: K[], index: number, key: K): void;
  /** Copies `count` keys. The two runs may overlap. */
  copy(source: K[], from: number, target: K[], to: number, count: number): void;
  /** Makes a slot spare. */
  erase(keys: K[], index: number): void;
  /** How many of the `size` keys are below `key`. */
  search(keys: K[], size: number, key: K): number;
  /** Whether the key at `index`, where a search ended, is `key`. */
  matches(keys: K[], index: number, key: K): boolean;
}

/** Numbers, unboxed. Spare slots hold `Infinity`, so that a search need not know the size. */
export class NumberStore implements KeyStore<number> {
  create(room: number): number[] {
    return createDoubles(room);
  }

  get(keys: number[], index: number): number {
    return keys[index]!;
  }

  set(keys: number[], index: number, key: number): void {
    // Adding 0 turns -0 into 0, as a `Map` does.
    keys[index] = key + 0;
  }

  copy(
    source: number[],
    from: number,
    target: number[],
    to: number,
    count: number,
  ): void {
    copyDoubles(source, from, target, to, count);
  }

  erase(keys: number[], index: number): void {
    keys[index] = Infinity;
  }

  /** No branch depends on a key, and the first loop loads all the cache lines at once rather than one after another. */
  search(keys: number[], _size: number, key: number): number {
    let index = 0;
    for (let i = keys.length - 9; i > 0; i -= 8) index += +(keys[i]! < key);
    index <<= 3;
    index += +(keys[index + 3]! < key) << 2;
    index += +(keys[index + 1]! < key) << 1;
    return index + +(keys[index]! < key);
  }

  matches(keys: number[], index: number, key: number): boolean {
    // Unlike `===`, this also finds 1 when asked for 1n.
    return keys[index]! <= key;
  }
}

/** Keys that are held by reference. */
abstract class ReferenceStore<K> {
  create(room: number): K[] {
    return createSlots(room);
  }

  get(keys: K[], index: number): K {
    return keys[index]!;
  }

  set(keys: K[], index: number, key: K): void {
    keys[index] = key;
  }

  copy(source: K[], from: number, target: K[], to: number, count: number) {
    copySlots(source, from, target, to, count);
  }

  erase(keys: (K | undefined)[], index: number): void {
    keys[index] = undefined;
  }
}

/** Strings by code unit: one `<` a step, where a comparator needs two. */
export class StringStore extends ReferenceStore<string>
  implements KeyStore<string> {
  search(keys: string[], size: number, key: string): number {
    let low = 0;
    while (low < size) {
      const middle = (low + size) >> 1;
      if (keys[middle]! < key) low = middle + 1;
      else size = middle;
    }
    return low;
  }

  matches(keys: string[], index: number, key: string): boolean {
    return keys[index] === key;
  }
}

/** Any keys, by a comparator. */
export class ComparedStore<K> extends ReferenceStore<K> implements KeyStore<K> {
  readonly #compare: Compare<K>;

  constructor(compare: Compare<K>) {
    super();
    this.#compare = compare;
  }

  search(keys: K[], size: number, key: K): number {
    const compare = this.#compare;
    let low = 0;
    while (low < size) {
      const middle = (low + size) >> 1;
      if (compare(keys[middle]!, key) < 0) low = middle + 1;
      else size = middle;
    }
    return low;
  }

  matches(keys: K[], index: number, key: K): boolean {
    return compareStrictly(this.#compare, keys[index]!, key) === 0;
  }
}
