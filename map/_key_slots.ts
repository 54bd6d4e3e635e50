/** No key has this slot. */
export const NONE = 0;

/** As many as a `Map` holds in V8. */
const MAX_KEYS = 2 ** 24;

const NO_CELLS = /* @__PURE__ */ new Int32Array(2);

/** A `Map` on the newer runtimes. */
interface Upserting<K> extends Pick<Map<K, number>, "get" | "set" | "delete"> {
  getOrInsert?(key: K, value: number): number;
}

function isInt32(key: unknown): key is number {
  return typeof key === "number" && (key | 0) === key;
}

/**
 * Gives each key a small number, its slot, under which the owner keeps the rest
 * in arrays. An object for each entry would cost more in garbage collection than
 * all the lookups. Keys are equal as in a `Map`.
 *
 * 32-bit integers, the only keys that are cheap to hash here, go in a chained
 * table of typed arrays, and all others in a `Map`.
 */
export class KeySlots<K> {
  /** By slot. Read only. */
  readonly keys: K[] = [undefined as K];
  /** How many keys have a slot. Read only. */
  size = 0;
  readonly #free: number[] = [];
  readonly #others: Upserting<K> = new Map<K, number>();
  /** The first slot of each chain. Their number is a power of two, above every slot of an integer. */
  #buckets = NO_CELLS;
  /** Two for each slot: its integer, and the next slot of its chain. */
  #cells = NO_CELLS;
  /** Keeps a sender of keys from knowing which of them collide. */
  #seed = 0;

  /** The slot of `key`, or {@linkcode NONE}. */
  find(key: K): number {
    if (!isInt32(key)) return this.#others.get(key) ?? NONE;
    const cells = this.#cells;
    let slot = this.#buckets[this.#bucketOf(key)]!;
    while (slot !== NONE && cells[2 * slot] !== key) {
      slot = cells[2 * slot + 1]!;
    }
    return slot;
  }

  /** The slot of `key`. If it had none, it gets a released one or the next unused, and `size` grows. */
  claim(key: K): number {
    const free = this.#free;
    const slot = free.length > 0 ? free[free.length - 1]! : this.keys.length;
    const others = this.#others;
    if (!isInt32(key) && others.getOrInsert && this.size < MAX_KEYS) {
      const present = others.getOrInsert(key, slot);
      if (present !== slot) return present;
    } else {
      const present = this.find(key);
      if (present !== NONE) return present;
      if (this.size === MAX_KEYS) {
        throw new RangeError(
          `Cannot set entry: the map holds at most ${MAX_KEYS} entries`,
        );
      }
      if (isInt32(key)) {
        if (2 * slot >= this.#cells.length) this.#rehash();
        this.#chain(key, slot);
      } else others.set(key, slot);
    }
    if (free.length > 0) free.pop();
    // A `Map` stores -0 as 0.
    this.keys[slot] = key === 0 ? 0 as K : key;
    this.size++;
    return slot;
  }

  /** Forgets the key of a claimed slot. */
  release(slot: number): void {
    const key = this.keys[slot]!;
    if (isInt32(key)) this.#unchain(key, slot);
    else this.#others.delete(key);
    this.keys[slot] = undefined as K;
    this.#free.push(slot);
    this.size--;
  }

  #bucketOf(key: number): number {
    const mixed = Math.imul(key ^ this.#seed, 0x85ebca6b);
    return Math.imul(mixed ^ mixed >>> 15, 0x9e3779b1) >>>
      Math.clz32(this.#buckets.length - 1);
  }

  #chain(key: number, slot: number): void {
    const bucket = this.#bucketOf(key);
    this.#cells[2 * slot] = key;
    this.#cells[2 * slot + 1] = this.#buckets[bucket]!;
    this.#buckets[bucket] = slot;
  }

  #unchain(key: number, slot: number): void {
    const cells = this.#cells;
    const bucket = this.#bucketOf(key);
    const next = cells[2 * slot + 1]!;
    let before = this.#buckets[bucket]!;
    if (before === slot) this.#buckets[bucket] = next;
    else {
      while (cells[2 * before + 1] !== slot) before = cells[2 * before + 1]!;
      cells[2 * before + 1] = next;
    }
  }

  /** Makes room for every slot so far, and the next. */
  #rehash(): void {
    const keys = this.keys;
    const room = 1 << 32 - Math.clz32(keys.length | 7);
    // Unlike `crypto`, this is allowed at module level on workerd.
    this.#seed = Math.random() * 2 ** 30 | 0;
    this.#buckets = new Int32Array(room);
    this.#cells = new Int32Array(2 * room);
    for (let slot = 1; slot < keys.length; slot++) {
      const key = keys[slot];
      if (isInt32(key)) this.#chain(key, slot);
    }
  }
}
