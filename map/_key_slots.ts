/** As many as a `Map` holds in V8. */
export const MAX_KEYS = 2 ** 24;
/** Past this length, hashing a string here costs more than a `Map`, whose hash the engine remembers. */
const LONGEST_STRING = 16;
/** Chance makes no chain this long, so its keys were chosen to collide. */
const LONGEST_CHAIN = 32;
const UNHASHED = -1;

const NO_CELLS = /* @__PURE__ */ new Int32Array(2);

/** A `Map` on the newer runtimes. */
interface Upserting<K>
  extends Pick<Map<K, number>, "get" | "set" | "delete" | "size"> {
  getOrInsert?(key: K, value: number): number;
}

/** A 30-bit hash of a 32-bit integer or a short string, and `UNHASHED` for any other key. */
export function hashOf(key: unknown, seed: number): number {
  let hash = seed;
  if (typeof key === "string") {
    if (key.length > LONGEST_STRING) return UNHASHED;
    for (let i = 0; i < key.length; i++) {
      hash = Math.imul(hash ^ key.charCodeAt(i), 0x85ebca6b);
    }
  } else if (typeof key === "number" && (key | 0) === key) {
    hash = Math.imul(hash ^ key, 0x85ebca6b);
  } else return UNHASHED;
  return Math.imul(hash ^ hash >>> 15, 0x9e3779b1) >>> 2;
}

/** A copy of `array` of exactly `length`. One that grows by itself takes up to half as much again. */
export function lengthened<T>(array: T[], length: number): T[] {
  return array.concat(new Array(length - array.length));
}

/**
 * Gives each key a small number, its slot, under which the owner keeps the rest
 * in arrays. An object for each entry would cost more in garbage collection than
 * all the lookups. Keys are equal as in a `Map`. Slot 0 stands for no key.
 *
 * Keys that are cheap to hash go in a chained table of typed arrays, and all
 * others in a `Map`. So do all keys, once most do, or some have been made to collide.
 */
export class KeySlots<K> {
  /** By slot. A released slot holds the one released before it. Read only. */
  keys: K[] = [undefined as K];
  /** How many keys have a slot. Read only. */
  size = 0;
  /** The slot released last. With none, those up to `size` are all taken. */
  #free = 0;
  readonly #others: Upserting<K> = new Map<K, number>();
  #hashing = true;
  /** The first slot of each chain. Their number is a power of two, at least twice that of the slots. */
  #buckets = NO_CELLS;
  /** Two for each slot: its hash, and the next slot of its chain. */
  #cells = NO_CELLS;
  /** Keeps a sender of keys from knowing which of them collide. */
  #seed = 0;

  /** Makes room for the slots below `room`. */
  grow(room: number): void {
    // Unlike `crypto`, this is allowed at module level on workerd.
    if (this.keys.length === 1) this.#seed = Math.random() * 2 ** 30 | 0;
    this.keys = lengthened(this.keys, room);
  }

  /** The slot of `key`, or 0. */
  find(key: K): number {
    const hash = this.#hashOf(key);
    if (hash === UNHASHED) return this.#others.get(key) ?? 0;
    const cells = this.#cells;
    let slot = this.#buckets[hash & this.#buckets.length - 1]!;
    while (
      slot !== 0 && (cells[2 * slot] !== hash || this.keys[slot] !== key)
    ) {
      slot = cells[2 * slot + 1]!;
    }
    return slot;
  }

  /** The slot of `key`. If it had none, it gets a released one or the next unused, for which there must be room, and `size` grows. */
  claim(key: K): number {
    if (this.size === MAX_KEYS) return this.find(key) || refuseKey();
    const free = this.#free;
    const slot = free === 0 ? this.size + 1 : free;
    const hash = this.#hashOf(key);
    const owned = hash === UNHASHED
      ? this.#claimOther(key, slot)
      : this.#claimHashed(key, hash, slot);
    if (owned !== slot) return owned;
    if (free !== 0) this.#free = this.keys[free] as number;
    // A `Map` stores -0 as 0.
    this.keys[slot] = typeof key === "number" ? key + 0 as K : key;
    this.size++;
    return slot;
  }

  /** Forgets the key of a claimed slot. */
  release(slot: number): void {
    const cells = this.#cells;
    const hash = 2 * slot < cells.length ? cells[2 * slot]! : UNHASHED;
    if (hash === UNHASHED) this.#others.delete(this.keys[slot]!);
    else this.#unchain(hash, slot);
    this.keys[slot] = this.#free as K;
    this.#free = slot;
    this.size--;
  }

  #hashOf(key: K): number {
    return this.#hashing ? hashOf(key, this.#seed) : UNHASHED;
  }

  #claimOther(key: K, slot: number): number {
    const others = this.#others;
    if (others.getOrInsert) return others.getOrInsert(key, slot);
    return others.get(key) ?? (others.set(key, slot), slot);
  }

  #claimHashed(key: K, hash: number, slot: number): number {
    if (2 * slot >= this.#cells.length) {
      // The table has cells for every slot, which are wasted if most keys are in the `Map`.
      if (this.#others.size > this.size / 2 + 64) {
        return this.#stopHashing(key, slot);
      }
      this.#rehash();
    }
    const cells = this.#cells;
    let other = this.#buckets[hash & this.#buckets.length - 1]!;
    for (let length = 1; other !== 0; other = cells[2 * other + 1]!) {
      if (cells[2 * other] === hash && this.keys[other] === key) return other;
      if (++length > LONGEST_CHAIN) return this.#stopHashing(key, slot);
    }
    this.#chain(hash, slot);
    return slot;
  }

  #chain(hash: number, slot: number): void {
    const bucket = hash & this.#buckets.length - 1;
    this.#cells[2 * slot] = hash;
    this.#cells[2 * slot + 1] = this.#buckets[bucket]!;
    this.#buckets[bucket] = slot;
  }

  #unchain(hash: number, slot: number): void {
    const cells = this.#cells;
    const bucket = hash & this.#buckets.length - 1;
    const next = cells[2 * slot + 1]!;
    let before = this.#buckets[bucket]!;
    if (before === slot) this.#buckets[bucket] = next;
    else {
      while (cells[2 * before + 1] !== slot) before = cells[2 * before + 1]!;
      cells[2 * before + 1] = next;
    }
    cells[2 * slot] = UNHASHED;
  }

  /** Makes the table as large as the room for slots. */
  #rehash(): void {
    const cells = this.#cells;
    const room = this.keys.length;
    this.#buckets = new Int32Array(1 << 32 - Math.clz32(2 * room - 1));
    this.#cells = new Int32Array(2 * room).fill(UNHASHED);
    for (let slot = 1; 2 * slot < cells.length; slot++) {
      if (cells[2 * slot] !== UNHASHED) this.#chain(cells[2 * slot]!, slot);
    }
  }

  /** Moves every key to the `Map`, and claims `key` there. */
  #stopHashing(key: K, slot: number): number {
    const cells = this.#cells;
    for (let old = 1; 2 * old < cells.length; old++) {
      if (cells[2 * old] !== UNHASHED) {
        this.#others.set(this.keys[old]!, old);
      }
    }
    this.#hashing = false;
    this.#buckets = this.#cells = NO_CELLS;
    return this.#claimOther(key, slot);
  }
}

function refuseKey(): never {
  throw new RangeError(
    `Cannot set entry: the map holds at most ${MAX_KEYS} entries`,
  );
}
