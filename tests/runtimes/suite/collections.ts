import { BlockQueue } from "@millrace/std/batch";
import { Deque, LinkedList, Stack, UniqueStack } from "@millrace/std/deque";
import {
  EntityMap,
  LruCache,
  OrderedMap,
  OrderedPairs,
  Orderer,
} from "@millrace/std/map";
import { PriorityQueue, Queue } from "@millrace/std/queue";
import { RingBuffer } from "@millrace/std/ring";
import { HashSet } from "@millrace/std/set";
import {
  BinarySearchTree,
  BTreeMap,
  BTreeSet,
  descend,
  Heap,
} from "@millrace/std/tree";
import { type Case, equal, fails, range } from "./case.ts";

/** Enough to make every structure grow, split and shrink. */
const SORTED = range(5000);
const MIXED = SORTED.map((index) => index * 2003 % SORTED.length);

export const collectionCases: Case[] = [{
  name: "Deque works at both ends, in bulk and by index",
  async run() {
    const deque = new Deque<number | undefined>([undefined, NaN]);
    for (const item of SORTED) deque.pushFront(item);
    equal([deque.at(-1), deque.popBack(), deque.popBack()], [
      NaN,
      NaN,
      undefined,
    ]);
    equal([...deque.reversed()], SORTED);
    deque.pushBackAll(range(300_000));
    deque.discardFront(deque.size - 2);
    deque.insertAt(1, 0);
    equal([deque.splice(-2, 1, 1, 2), deque], [[0], [299_998, 1, 2, 299_999]]);
    await fails(
      () => new Deque([], { capacity: -1 }),
      /^RangeError: Cannot .* received -1$/,
    );
  },
}, {
  name: "Stack, UniqueStack, Queue and LinkedList keep their orders",
  run() {
    equal([...new Stack([1, 2, 1]).drain()], [1, 2, 1]);
    equal([...new UniqueStack([1, 2, 3, 1]).drain()], [1, 3, 2]);
    equal([...new Queue(MIXED).drain()], MIXED);
    const list = new LinkedList([1, 2]);
    list.moveToFront(list.pushBack(3));
    equal(list, [3, 1, 2]);
  },
}, {
  name: "RingBuffer evicts the oldest, or refuses the newest",
  run() {
    const evicted: number[] = [];
    const ring = new RingBuffer<number>(3, {
      onEvict: (item) => evicted.push(item),
    });
    ring.pushBackAll(range(5));
    equal([ring, evicted], [[2, 3, 4], [0, 1]]);
    const strict = new RingBuffer(1, { overflow: "reject" });
    equal([strict.pushBack(1), strict.pushBack(2), strict], [true, false, [1]]);
  },
}, {
  name: "PriorityQueue, Heap and BinarySearchTree sort",
  run() {
    const queue = new PriorityQueue<number>();
    const handles = MIXED.map((item) => queue.push(item, item >> 1));
    queue.delete(handles[0]!);
    MIXED.forEach((item, index) => queue.update(handles[index]!, item));
    equal([...queue.drain()], SORTED.slice(1));
    equal([...new Heap(MIXED, { compare: descend }).drain()].reverse(), SORTED);
    equal([...new BinarySearchTree(MIXED).inOrder()], SORTED);
  },
}, {
  name: "BTreeMap and BTreeSet order numbers, bigints, strings and dates",
  async run() {
    const map = new BTreeMap<number, string>();
    for (const key of MIXED) map.set(key, `#${key}`);
    equal([...map.keys()], SORTED);
    equal(map.deleteRange({ gt: 1, lt: 4999 }), 4997);
    equal([map.floor(70), map.rank(4999), map.at(-1)], [[1, "#1"], 2, [
      4999,
      "#4999",
    ]]);
    await fails(() => map.set(NaN, ""), /^RangeError/);
    const big = 2n ** 63n;
    equal(new BTreeSet([big - 1n, -big, big - 2n]), [-big, big - 2n, big - 1n]);
    equal(new BTreeSet(["é", "z", "A"]), ["A", "z", "é"]);
    equal(new BTreeSet([new Date(2), new Date(1)]).first(), new Date(1));
  },
}, {
  name:
    "HashSet and BTreeSet do set algebra, with or without the native methods",
  run() {
    for (const set of [new HashSet([1, 2]), new BTreeSet([1, 2])]) {
      const other = new Set([2, 3]);
      equal(set.union(other), [1, 2, 3]);
      equal(set.symmetricDifference(other), [1, 3]);
      if ("union" in Set.prototype) equal([...other.intersection(set)], [2]);
    }
    const users = new HashSet([{ id: 1 }, { id: 1 }], {
      key: (user) => user.id,
    });
    equal([users.size, users.has({ id: 1 })], [1, true]);
  },
}, {
  name: "OrderedMap, EntityMap, OrderedPairs and Orderer keep their orders",
  run() {
    const map = new OrderedMap([["a", 1], ["b", 2]]);
    map.moveToBack("a");
    equal([map.popFirst(), map], [["b", 2], [["a", 1]]]);
    const entities = new EntityMap([{ id: 1, name: "Ada" }, {
      id: 2,
      name: "Émile",
    }]);
    entities.move(2, 0);
    equal([entities.getByName("éMILE")?.id, entities.orderOf(1)], [2, 1]);
    const pairs = new OrderedPairs([["a", 1], ["a", 2]]);
    equal([pairs.size, pairs.get("a"), pairs.random()?.[0]], [2, 2, "a"]);
    const orderer = new Orderer((order) => [...order], {
      items: ["x", "y", "x"],
    });
    equal(orderer.apply(), [["x", 0], ["y", 1]]);
  },
}, {
  name: "LruCache evicts by use and age, weighs, and loads once",
  async run() {
    const cache = new LruCache<string, number>(null, {
      maxSize: 1000,
      maxWeight: 1000,
      weigh: (value) => value % 2,
    });
    const keyOf = (id: number) => "/long".repeat(id % 8) + id;
    for (const id of MIXED) cache.set(keyOf(id), id).get(keyOf(0));
    equal([...cache.values()], [...MIXED.slice(-999), 0]);
    equal(cache.weight, MIXED.slice(-999).filter((id) => id % 2).length);
    let loads = 0;
    const load = () => cache.getOrLoad("brief", () => ++loads, { ttl: 5 });
    equal(await Promise.all([load(), load()]), [1, 1]);
    await new Promise((resolve) => setTimeout(resolve, 20));
    equal([cache.has("brief"), await load()], [false, 2]);
  },
}, {
  name: "BlockQueue hands over whole blocks",
  run() {
    const queue = new BlockQueue<number>({ blockSize: 2 });
    equal(range(3).map((item) => queue.push(item)), [false, true, false]);
    equal([queue.shiftBlock(), queue.shiftBlock()], [[0, 1], [2]]);
  },
}, {
  name: "collections print their contents",
  needs: ["inspection"],
  run(host) {
    const print = (value: unknown) =>
      host.inspect!(value).replace(/\s+/g, " ").replace(/, }/, " }");
    equal(print(new Deque([1, 2])), "Deque(2) [ 1, 2 ]");
    equal(
      print(new BTreeMap([[1, 2]])).replace(":", " =>"),
      "BTreeMap(1) { 1 => 2 }",
    );
  },
}];
