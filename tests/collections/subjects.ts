// Every plain collection, behind the one interface that `collections_test.ts` drives.
import { BlockQueue } from "../../batch/mod.ts";
import { Deque, LinkedList, Stack, UniqueStack } from "../../deque/mod.ts";
import {
  EntityMap,
  LruCache,
  OrderedMap,
  OrderedPairs,
  Orderer,
  SyncMap,
} from "../../map/mod.ts";
import { PriorityQueue, Queue } from "../../queue/mod.ts";
import { RingBuffer } from "../../ring/mod.ts";
import { HashSet } from "../../set/mod.ts";
import { BinarySearchTree, BTreeMap, BTreeSet, Heap } from "../../tree/mod.ts";

/** What every collection has. */
export interface Collection extends Iterable<unknown> {
  readonly size: number;
  isEmpty(): boolean;
  clear(): void;
  clone(): Collection;
  toArray(): unknown[];
  toJSON(): unknown[];
  drain?(): IterableIterator<unknown>;
}

// Each subject knows its own shape of element, which the suite only passes along.
// deno-lint-ignore no-explicit-any
type Element = any;

export type Compare = (a: unknown, b: unknown) => number;

/**
 * The suite stores values, each with a rank that ascends with arrival. A subject
 * makes of the two an element: what its constructor takes and `toJSON` gives.
 */
export interface Subject<C extends Collection = Collection> {
  /** `compare` is over values in a sequence or set, and over ranks in a map. */
  create(
    elements?: Iterable<Element> | null,
    options?: { compare?: Compare },
  ): C;
  add(collection: C, element: Element): unknown;
  addAll?(collection: C, elements: Iterable<Element>): unknown;
  /** Removes one element, and gives it as iteration would. Absent if only `clear` removes. */
  remove?(collection: C): unknown;
  /** The value itself by default. */
  element?(value: unknown, rank: number): unknown;
  /** What iteration gives for an element. The element itself by default. */
  yielded?(element: Element): unknown;
  /** The calls that must miss on an empty collection. */
  misses(collection: C): unknown[];
  /** The documented result of a change during an iteration. `"live"` sees it, `"snapshot"` does not, and `"removals"` sees only those. */
  onChange: "throws" | "live" | "snapshot" | "removals";
  /** The native interface that it follows. */
  follows?: "Map" | "Set";
  /** Whether it takes `compare`. */
  sorted?: true;
  /** Whether it keeps the room that it was created with. */
  fixedMemory?: true;
}

/** The most elements that the suite puts in a collection: more than a call can take as arguments. */
export const MANY = 160_000;

const subject = <C extends Collection>(definition: Subject<C>): Subject =>
  definition;
const pair = (value: unknown, rank: number) => [rank, value];

/** Removes the first element of a map by its key. */
function deleteFirst(
  map: Iterable<[Element, unknown]> & { delete(key: Element): boolean },
): unknown {
  const [entry] = map;
  if (entry) map.delete(entry[0]);
  return entry;
}

/** Removes the first element of a set by its value. */
function deleteFirstValue(
  set: Iterable<unknown> & { delete(value: unknown): boolean },
): unknown {
  const [value] = set;
  set.delete(value);
  return value;
}

const doubleEnded: Omit<
  Subject<Deque<unknown> | LinkedList<unknown> | RingBuffer<unknown>>,
  "create"
> = {
  add: (c, item) => c.pushBack(item),
  addAll: (c, items) => c.pushBackAll(items),
  remove: (c) => c.popFront(),
  misses: (c) => [c.popFront(), c.popBack(), c.peekFront(), c.peekBack()],
  onChange: "throws",
};

const singleEnded: Omit<
  Subject<Stack<unknown> | UniqueStack<unknown> | Queue<unknown>>,
  "create"
> = {
  add: (c, item) => c.push(item),
  addAll: (c, items) => c.pushAll(items),
  remove: (c) => c.pop(),
  misses: (c) => [c.pop(), c.peek()],
  onChange: "throws",
};

const orderedMap: Omit<
  Subject<OrderedMap<unknown, unknown> | BTreeMap<unknown, unknown>>,
  "create"
> = {
  element: pair,
  add: (c, [key, value]) => c.set(key, value),
  addAll: (c, entries) => c.setAll(entries),
  remove: (c) => c.popFirst(),
  misses: (c) => [c.get(0), c.first(), c.last(), c.popFirst(), c.popLast()],
  onChange: "live",
  follows: "Map",
};

/** The subjects, by class name. */
export const SUBJECTS: Record<string, Subject> = {
  Deque: subject({ ...doubleEnded, create: (items) => new Deque(items) }),
  LinkedList: subject({
    ...doubleEnded,
    create: (items) => new LinkedList(items),
  }),
  RingBuffer: subject({
    ...doubleEnded,
    create: (items) => new RingBuffer(MANY, { items }),
    fixedMemory: true,
  }),
  Stack: subject({ ...singleEnded, create: (items) => new Stack(items) }),
  UniqueStack: subject({
    ...singleEnded,
    create: (items) => new UniqueStack(items),
  }),
  Queue: subject({ ...singleEnded, create: (items) => new Queue(items) }),
  BlockQueue: subject({
    create: (items) => new BlockQueue({ blockSize: 2, items }),
    add: (c, item) => c.push(item),
    remove: (c) => c.popBack(),
    misses: (c) => [c.popBack(), c.peekBack(), c.shiftBlock()],
    onChange: "throws",
  }),
  PriorityQueue: subject({
    create: (entries) => new PriorityQueue(entries),
    element: (value, rank) => [value, rank],
    yielded: ([value]) => value,
    add: (c, [item, priority]) => c.push(item, priority),
    remove: (c) => c.pop(),
    misses: (c) => [c.pop(), c.peek(), c.peekPriority()],
    onChange: "snapshot",
  }),
  Heap: subject({
    create: (items, options) => new Heap(items, options),
    add: (c, item) => c.push(item),
    remove: (c) => c.pop(),
    misses: (c) => [c.pop(), c.peek()],
    onChange: "snapshot",
    sorted: true,
  }),
  BinarySearchTree: subject<BinarySearchTree<unknown>>({
    create: (values, options) => new BinarySearchTree(values, options),
    add: (c, value) => c.add(value),
    addAll: (c, values) => c.addAll(values),
    remove: deleteFirstValue,
    misses: (c) => [c.first(), c.last()],
    onChange: "throws",
    sorted: true,
  }),
  BTreeSet: subject({
    create: (values, options) => new BTreeSet(values, options),
    add: (c, value) => c.add(value),
    addAll: (c, values) => c.addAll(values),
    remove: (c) => c.popFirst(),
    misses: (c) => [c.first(), c.last(), c.popFirst(), c.popLast(), c.at(0)],
    onChange: "live",
    follows: "Set",
    sorted: true,
  }),
  HashSet: subject<HashSet<unknown>>({
    create: (items) => new HashSet(items),
    add: (c, item) => c.add(item),
    addAll: (c, items) => c.addAll(items),
    remove: deleteFirstValue,
    misses: (c) => [c.get(0)],
    onChange: "live",
    follows: "Set",
  }),
  BTreeMap: subject({
    ...orderedMap,
    create: (entries, options) => new BTreeMap(entries, options),
    sorted: true,
  }),
  OrderedMap: subject({
    ...orderedMap,
    create: (entries) => new OrderedMap(entries),
  }),
  SyncMap: subject<SyncMap<unknown, unknown>>({
    create: (entries) => new SyncMap(entries),
    element: pair,
    add: (c, [key, value]) => c.set(key, value),
    remove: deleteFirst,
    misses: (c) => [c.get(0), c.getAndDelete(0)],
    onChange: "live",
    follows: "Map",
  }),
  LruCache: subject<LruCache<unknown, unknown>>({
    create: (entries) => new LruCache(entries, { maxSize: MANY }),
    element: pair,
    add: (c, [key, value]) => c.set(key, value),
    remove: deleteFirst,
    misses: (c) => [c.get(0), c.peek(0)],
    onChange: "removals",
    follows: "Map",
  }),
  EntityMap: subject<EntityMap<number, { id: number; name: string }>>({
    create: (entries) => new EntityMap(entries),
    element: (value, id) => [id, { id, name: `${id % 1000}`, value }],
    add: (c, [, entity]) => c.set(entity),
    remove: deleteFirst,
    misses: (c) => [c.get(0), c.getByName(""), c.orderOf(0), c.at(0)],
    onChange: "throws",
    follows: "Map",
  }),
  OrderedPairs: subject({
    create: (entries) => new OrderedPairs(entries),
    element: pair,
    add: (c, [key, value]) => c.add(key, value),
    addAll: (c, entries) => c.addAll(entries),
    misses: (c) => [c.get(0), c.random()],
    onChange: "snapshot",
    follows: "Map",
  }),
  Orderer: subject({
    create: (items) => new Orderer(() => {}, { items }),
    add: (c, id) => c.add(id),
    misses: (c) => [c.get().get(0)],
    onChange: "live",
  }),
};
