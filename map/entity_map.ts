import {
  changedWhileIterating,
  checkFunction,
  checkInteger,
  checkIterable,
  invalid,
  show,
} from "../_internal/check.ts";
import { inspect, inspectAs } from "../_internal/inspect.ts";

interface Entry<K, T> {
  readonly id: K;
  entity: T;
  /** The name as it was when set, with letter case folded. */
  name: string;
  /** Its index in the row. */
  index: number;
}

/**
 * Entities by id and by name, in an order that the user arranges: the tabs of a
 * window, the columns of a board. The order is always dense, from 0 to
 * `size - 1`. Choose `OrderedMap` if positions need no numbers.
 *
 * `set`, `get` and `delete` are amortised O(1), and `getByName` is O(entities of
 * that name). `orderOf` and `at` are O(1), `move` is O(distance), and the first
 * of these after a deletion is O(n).
 *
 * An entity's `id` and `name` are read when it is set: after renaming one, set
 * it again. Adding, removing or moving entities during an iteration makes it
 * throw a `TypeError`; replacing one does not.
 *
 * @example
 * ```ts
 * import { EntityMap } from "@millrace/std/map";
 * import { assertEquals } from "@std/assert";
 *
 * const columns = new EntityMap<number, { id: number; name: string }>();
 * columns.set({ id: 7, name: "Done" }).set({ id: 8, name: "To do" });
 * columns.move(8, 0);
 * assertEquals(columns.orderOf(7), 1);
 * assertEquals(columns.getByName("DONE")?.id, 7);
 * ```
 */
export class EntityMap<K, T extends { id: K; name: string }>
  implements Iterable<[K, T]> {
  readonly #byId = new Map<K, Entry<K, T>>();
  readonly #byName = new Map<string, Set<Entry<K, T>>>();
  /** The entries in order. A deletion leaves a gap, so that many in a row cost one renumbering. */
  #row: (Entry<K, T> | undefined)[] = [];
  /** Counts changes, for iterators to notice. */
  #version = 0;

  /** Creates a map of entities, or of the `[id, entity]` pairs that iteration and `toJSON` give. */
  constructor(entities?: Iterable<T | readonly [K, T]> | null) {
    checkIterable("create map", "entities", entities ??= []);
    for (const item of entities) {
      const entity: T = Array.isArray(item) ? item[1] : item;
      this.set(entity);
      if (Array.isArray(item) && !Object.is(item[0], entity.id)) {
        const rule = `a key must be its entity's id, ${show(entity.id)}`;
        throw invalid("create map", rule, item[0]);
      }
    }
  }

  /** The number of entities. */
  get size(): number {
    return this.#byId.size;
  }

  /** Whether there are no entities. */
  isEmpty(): boolean {
    return this.size === 0;
  }

  /** Adds an entity at the end, or puts it in the place of the one with its id. */
  set(entity: T): this {
    if (typeof entity !== "object" || !entity || !("id" in entity)) {
      throw invalid("set entity", "it must be an object with an id", entity);
    }
    const { id } = entity;
    const name = fold("set entity", entity.name);
    let entry = this.#byId.get(id);
    if (entry) {
      this.#forgetName(entry);
      entry.entity = entity;
      entry.name = name;
    } else {
      entry = { id, entity, name, index: this.#row.length };
      this.#byId.set(id, entry);
      this.#row.push(entry);
      this.#version++;
    }
    this.#byName.set(name, (this.#byName.get(name) ?? new Set()).add(entry));
    return this;
  }

  /** Whether an entity has `id`. */
  has(id: K): boolean {
    return this.#byId.has(id);
  }

  /** The entity with `id`, or `undefined`. */
  get(id: K): T | undefined {
    return this.#byId.get(id)?.entity;
  }

  /** The first entity in order that has `name` in any letter case, or `undefined`. */
  getByName(name: string): T | undefined {
    let first: Entry<K, T> | undefined;
    for (const entry of this.#byName.get(fold("find entity", name)) ?? []) {
      if (!first || entry.index < first.index) first = entry;
    }
    return first?.entity;
  }

  /** The entity at position `order`, counted from the end if negative, or `undefined` if out of range. */
  at(order: number): T | undefined {
    checkInteger("read entity", "order", order, -Infinity);
    return this.#denseRow().at(order)?.entity;
  }

  /** The position of the entity with `id`, or `undefined`. */
  orderOf(id: K): number | undefined {
    this.#denseRow();
    return this.#byId.get(id)?.index;
  }

  /** Removes the entity with `id`, and says whether there was one. Those after it move up. */
  delete(id: K): boolean {
    const entry = this.#byId.get(id);
    if (!entry) return false;
    this.#byId.delete(id);
    this.#forgetName(entry);
    this.#row[entry.index] = undefined;
    this.#version++;
    if (this.#row.length > this.size * 2) this.#denseRow();
    return true;
  }

  /** Moves the entity with `id` to position `to`, shifting those between, and says whether there is one. */
  move(id: K, to: number): boolean {
    const entry = this.#byId.get(id);
    const last = entry ? this.size - 1 : Infinity;
    checkInteger("move entity", "position", to, 0, last);
    if (!entry) return false;
    const row = this.#denseRow();
    const step = entry.index < to ? 1 : -1;
    for (let index = entry.index; index !== to; index += step) {
      (row[index] = row[index + step]!).index = index;
    }
    (row[to] = entry).index = to;
    this.#version++;
    return true;
  }

  /**
   * Puts the entities with `ids` first, in that order; any others follow in
   * theirs. An unknown or repeated id is a `RangeError`, and nothing moves.
   */
  reorder(ids: Iterable<K>): void {
    checkIterable("reorder", "ids", ids);
    const order = new Set<Entry<K, T>>();
    for (const id of [...ids]) {
      const entry = this.#byId.get(id);
      if (!entry || order.has(entry)) {
        const rule = entry ? "appear only once" : "be in the map";
        throw new RangeError(
          `Cannot reorder: an id must ${rule}, received ${show(id)}`,
        );
      }
      order.add(entry);
    }
    for (const entry of this.#denseRow()) order.add(entry);
    this.#arrange([...order]);
    this.#version++;
  }

  /** Removes every entity. */
  clear(): void {
    this.#byId.clear();
    this.#byName.clear();
    this.#row = [];
    this.#version++;
  }

  /** A shallow copy, with an order of its own. */
  clone(): EntityMap<K, T> {
    return new EntityMap<K, T>(this.values());
  }

  /** The `[id, entity]` pairs in a new array, in order. */
  toArray(): [K, T][] {
    return [...this];
  }

  /** The entries as an array of `[id, entity]`, which the constructor accepts. */
  toJSON(): [K, T][] {
    return this.toArray();
  }

  /** Calls `callback` with each entity, its id and this map, in order. */
  forEach(
    callback: (entity: T, id: K, map: this) => void,
    thisArg?: unknown,
  ): void {
    checkFunction("iterate map", "callback", callback);
    for (const [id, entity] of this) callback.call(thisArg, entity, id, this);
  }

  /** Iterates over the ids in order. */
  *keys(): IterableIterator<K> {
    for (const [id] of this) yield id;
  }

  /** Iterates over the entities in order. */
  *values(): IterableIterator<T> {
    for (const [, entity] of this) yield entity;
  }

  /** Iterates over `[id, entity]` pairs in order. */
  *entries(): IterableIterator<[K, T]> {
    const version = this.#version;
    for (const { id, entity } of this.#denseRow()) {
      yield [id, entity];
      if (version !== this.#version) throw changedWhileIterating("map");
    }
  }

  /** Iterates over `[id, entity]` pairs in order. */
  [Symbol.iterator](): IterableIterator<[K, T]> {
    return this.entries();
  }

  /** Shows the entities under `console.log`. */
  [inspect](...args: unknown[]): string {
    return inspectAs("EntityMap", this.size, new Map(this), args);
  }

  /** Closes any gaps, so that each entry's index is its position. */
  #denseRow(): Entry<K, T>[] {
    if (this.#row.length > this.size) {
      this.#arrange(this.#row.filter((entry) => entry !== undefined));
    }
    return this.#row as Entry<K, T>[];
  }

  #arrange(row: Entry<K, T>[]): void {
    row.forEach((entry, index) => entry.index = index);
    this.#row = row;
  }

  #forgetName(entry: Entry<K, T>): void {
    const namesakes = this.#byName.get(entry.name)!;
    namesakes.delete(entry);
    if (namesakes.size === 0) this.#byName.delete(entry.name);
  }
}

/** One spelling for every letter case. Both conversions are needed: lower case alone keeps "ß" from "SS", and upper case from "ẞ". */
function fold(act: string, name: string): string {
  if (typeof name !== "string") {
    throw invalid(act, "name must be a string", name);
  }
  return name.normalize("NFD").toLowerCase().toUpperCase();
}
