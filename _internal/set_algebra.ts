// The seven methods of set algebra, for any of our sets against any set-like.
// They follow the native methods, except that our set decides which items are
// equal, and that its item is the one kept where both sides have one.
import { checkFunction, invalid } from "./check.ts";

/** What set algebra needs of its argument. `Set`, `Map` and this library's sets and maps all qualify. */
export interface SetLike<T> {
  /** The number of items. */
  readonly size: number;
  /** Whether `item` is present. */
  has(item: T): boolean;
  /** Iterates over the items. */
  keys(): Iterator<T>;
}

/** One of our sets. `add` must keep an equal item that is already there. */
interface OwnSet<S> extends Iterable<unknown> {
  readonly size: number;
  has(item: unknown): boolean;
  add(item: unknown): unknown;
  delete(item: unknown): unknown;
  clone(): S;
}

/** What the algebra cannot learn from the public interface of our set. */
interface SetTraits<S> {
  /** Makes an empty set with the same options. */
  empty: () => S;
  /** Gives the set's own item that equals `item`, which is known to be present. */
  stored: (item: unknown) => unknown;
  /**
   * Whether `other.has` tells items apart as our set does, so that only the
   * smaller side need be read. With a key function or a comparator it may not.
   */
  sameEquality: boolean;
}

/** The two sides of an operation, neither of which it changes. */
export class SetAlgebra<S extends OwnSet<S>> {
  readonly #set: S;
  readonly #other: SetLike<unknown>;
  readonly #otherSize: number;
  readonly #empty: () => S;
  readonly #stored: (item: unknown) => unknown;
  readonly #sameEquality: boolean;

  constructor(set: S, other: SetLike<unknown>, traits: SetTraits<S>) {
    const act = "combine sets";
    if (typeof other !== "object" || other?.size === undefined) {
      throw invalid(act, "other must have size, has() and keys()", other);
    }
    const { size } = other;
    if (typeof size !== "number" || !(size >= 0)) {
      throw invalid(act, "other.size must be at least 0", size, "number");
    }
    checkFunction(act, "other.has", other.has);
    checkFunction(act, "other.keys", other.keys);
    this.#set = set;
    this.#other = other;
    this.#otherSize = size;
    this.#empty = traits.empty;
    this.#stored = traits.stored;
    // An infinite set-like can only be asked, never read.
    this.#sameEquality = traits.sameEquality || size === Infinity;
  }

  union(): S {
    const result = this.#set.clone();
    for (const item of this.#otherItems()) result.add(item);
    return result;
  }

  intersection(): S {
    return this.#canAskOther() ? this.#ownItems(true) : this.#common();
  }

  difference(): S {
    if (this.#canAskOther()) return this.#ownItems(false);
    const result = this.#set.clone();
    for (const item of this.#otherItems()) result.delete(item);
    return result;
  }

  symmetricDifference(): S {
    const result = this.#set.clone();
    for (const item of this.#otherItems()) {
      if (this.#set.has(item)) result.delete(item);
      else result.add(item);
    }
    return result;
  }

  isSubsetOf(): boolean {
    if (!this.#sameEquality) return this.#common().size === this.#set.size;
    return this.#canAskOther() && every(this.#set, this.#other, true);
  }

  isSupersetOf(): boolean {
    if (this.#sameEquality && this.#set.size < this.#otherSize) return false;
    return every(this.#otherItems(), this.#set, true);
  }

  isDisjointFrom(): boolean {
    return this.#canAskOther()
      ? every(this.#set, this.#other, false)
      : every(this.#otherItems(), this.#set, false);
  }

  /** Whether both sides have the same items. */
  equals(): boolean {
    return this.isSupersetOf() && this.isSubsetOf();
  }

  #canAskOther(): boolean {
    return this.#sameEquality && this.#set.size <= this.#otherSize;
  }

  /** `keys()` need only give an iterator, which `for…of` would not accept. */
  #otherItems(): Iterable<unknown> {
    return { [Symbol.iterator]: () => this.#other.keys() };
  }

  /** Our items that the other side has too, found by reading that side alone. */
  #common(): S {
    const result = this.#empty();
    for (const item of this.#otherItems()) {
      if (this.#set.has(item)) result.add(this.#stored(item));
    }
    return result;
  }

  /** Our items that are in the other side, or else those that are not. */
  #ownItems(present: boolean): S {
    const result = this.#empty();
    for (const item of this.#set) {
      if (!!this.#other.has(item) === present) result.add(item);
    }
    return result;
  }
}

/** Whether all of `items` are in `others`, or else whether none is. */
function every(
  items: Iterable<unknown>,
  others: Pick<SetLike<unknown>, "has">,
  present: boolean,
): boolean {
  for (const item of items) if (!!others.has(item) !== present) return false;
  return true;
}
