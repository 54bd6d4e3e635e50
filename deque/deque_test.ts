import { assert, assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { range, seededRandom } from "../_testing/seeded.ts";
import { SEED } from "../_testing/testing.ts";
import { Deque } from "./deque.ts";

type Item = number | undefined;
/** Applies one operation to both, and gives the two results. */
type Step = (deque: Deque<Item>, model: Item[]) => [unknown, unknown];

const item = fc.oneof(fc.nat(9), fc.constantFrom(undefined, NaN));
const items = fc.array(item, { maxLength: 70, size: "max" });
const index = fc.integer({ min: -40, max: 40 });
const bound = fc.oneof(
  index,
  index,
  fc.constantFrom(undefined, Infinity, -Infinity),
);
const same = (a: Item) => (b: Item) => Object.is(a, b);
const byText = (a: Item, b: Item) => `${a}`.localeCompare(`${b}`);
const step = <A>(argument: fc.Arbitrary<A>, make: (argument: A) => Step) =>
  argument.map(make);

const steps = fc.oneof(
  step(item, (x) => (d, m) => [d.pushBack(x), void m.push(x)]),
  step(item, (x) => (d, m) => [d.pushFront(x), void m.unshift(x)]),
  step(items, (xs) => (d, m) => [d.pushBackAll(xs), void m.push(...xs)]),
  step(items, (xs) => (d, m) => [d.pushFrontAll(xs), void m.unshift(...xs)]),
  step(fc.nat(70), (n) => (d, m) => [d.discardFront(n), m.splice(0, n).length]),
  step(
    fc.nat(70),
    (n) => (d, m) => [
      d.discardBack(n),
      m.splice(Math.max(m.length - n, 0)).length,
    ],
  ),
  step(index, (i) => (d, m) => [d.at(i), m.at(i)]),
  step(
    index,
    (i) => (d, m) => [
      d.removeAt(i),
      i < -m.length ? undefined : m.splice(i, 1)[0],
    ],
  ),
  step(
    fc.tuple(bound, bound, items, fc.nat(5)).map(([start, count, xs, length]) =>
      [start, count, ...xs].slice(0, length < 3 ? length : Infinity) as [
        number,
        number,
      ]
    ),
    (args) => (d, m) => [d.splice(...args), m.splice(...args)],
  ),
  step(
    fc.tuple(index, index),
    ([a, b]) => (d, m) => [d.slice(a, b), m.slice(a, b)],
  ),
  step(
    fc.tuple(index, item),
    ([i, x]) => (d, m) =>
      Math.abs(i) > m.length
        ? [assertThrows(() => d.insertAt(i, x), RangeError).name, "RangeError"]
        : [d.insertAt(i, x), void m.splice(i, 0, x)],
  ),
  step(
    fc.tuple(index, item),
    ([i, x]) => (d, m) =>
      i >= m.length || i < -m.length
        ? [assertThrows(() => d.set(i, x), RangeError).name, "RangeError"]
        : [d.set(i, x), void m.splice(i, 1, x)],
  ),
  step(
    item,
    (x) => (d, m) => [[d.indexOf(x), d.lastIndexOf(x), d.includes(x)], [
      m.findIndex(same(x)),
      m.findLastIndex(same(x)),
      m.includes(x),
    ]],
  ),
  step(
    item,
    (x) => (d, m) => [
      d.delete(x),
      m.includes(x) && m.splice(m.findIndex(same(x)), 1).length === 1,
    ],
  ),
  step(
    fc.nat(9),
    (n) => (d, m) => [d.find((x) => x! > n), m.find((x) => x! > n)],
  ),
  step(
    fc.nat(9),
    (n) => (d, m) => [
      d.retain((x) => x !== n),
      m.splice(0, Infinity, ...m.filter((x) => x !== n)).length - m.length,
    ],
  ),
  step(
    fc.nat(200),
    (n) => (d, m) => (d.reserve(n), [d.capacity >= m.length + n, true]),
  ),
  fc.constantFrom<Step>(
    (d, m) => [d.popFront(), m.shift()],
    (d, m) => [d.popBack(), m.pop()],
    (d, m) => [d.reverse(), void m.reverse()],
    (d, m) => [d.sort(byText), void m.sort(byText)],
    (d, m) => [d.clear(), void m.splice(0)],
    (
      d,
      m,
    ) => (d.shrinkToFit(), [d.capacity <= Math.max(2 * m.length, 16), true]),
  ),
);

Deno.test("Deque behaves as an array under random operations", () => {
  fc.assert(
    fc.property(fc.array(steps, { maxLength: 60, size: "max" }), (sequence) => {
      const deque = new Deque<Item>();
      const model: Item[] = [];
      for (const apply of sequence) {
        assertEquals(...apply(deque, model));
        assertEquals([deque.size, deque.peekFront(), deque.peekBack()], [
          model.length,
          model[0],
          model.at(-1),
        ]);
        assertEquals([[...deque], [...deque.reversed()]], [
          model,
          model.toReversed(),
        ]);
        assert(deque.capacity >= deque.size && deque.equals(model));
      }
    }),
    { seed: SEED, numRuns: 400 },
  );
});

Deno.test("Deque keeps its order while it swells and shrinks", () => {
  const random = seededRandom(SEED);
  const deque = new Deque<number>();
  const model: number[] = [];
  for (let round = 0, next = 0; round < 200; round++) {
    const operation = Math.floor(random() * 4);
    for (let count = Math.floor(random() * 5000); count > 0; count--) {
      if (operation === 0) model.push((deque.pushBack(next), next++));
      else if (operation === 1) model.unshift((deque.pushFront(next), next++));
      else if (operation === 2) assert(deque.popFront() === model.shift());
      else assert(deque.popBack() === model.pop());
    }
    assertEquals(deque.toArray(), model);
  }
});

Deno.test("Deque gives memory back, but keeps what was reserved", () => {
  const deque = new Deque(range(100_000));
  deque.discardFront(Infinity);
  assert(deque.capacity <= 4096);
  const reserved = new Deque<number>(null, { capacity: 10_000 });
  const { capacity } = reserved;
  assert(capacity >= 10_000);
  for (let i = 0; i < 30_000; i++) {
    if (reserved.size === 10_000) reserved.popFront();
    reserved.pushBack(i);
    assert(reserved.capacity === capacity);
  }
  reserved.discardBack(Infinity);
  assertEquals(reserved.capacity, capacity);
});

Deno.test("Deque iteration notices any pair of changes, at any offset", () => {
  const changes: ((deque: Deque<number>) => unknown)[] = [
    (d) => d.pushBack(0),
    (d) => d.pushFront(0),
    (d) => d.popBack(),
    (d) => d.popFront(),
    (d) => d.reverse(),
    (d) => d.clear(),
  ];
  for (const offset of range(40)) {
    for (const first of changes) {
      for (const second of changes) {
        const deque = new Deque([1, 2, 3]);
        for (let i = 0; i < offset; i++) deque.pushBack(deque.popFront()!);
        const iterator = deque[Symbol.iterator]();
        iterator.next();
        first(deque);
        second(deque);
        assertThrows(
          () => iterator.next(),
          TypeError,
          "changed during iteration",
        );
      }
    }
  }
});

Deno.test("Deque is unchanged by a callback or iterable that throws", () => {
  const deque = new Deque([3, 1, 2]);
  const fail = () => {
    throw new Error("no");
  };
  assertThrows(() => deque.sort(fail), Error, "no");
  assertThrows(() => deque.retain((n) => n === 2 && fail()), Error, "no");
  assertThrows(
    () => deque.pushBackAll([1, 2].values().map((n) => n === 2 ? fail() : n)),
    Error,
    "no",
  );
  assertEquals(deque.toArray(), [3, 1, 2]);
  assertThrows(
    () => deque.retain(() => deque.pushBack(0)),
    TypeError,
    "changed",
  );
  assertThrows(() => deque.find(() => deque.pushBack(0)), TypeError, "changed");
  assertEquals(deque.slice(0, 3), [3, 1, 2]);
});

Deno.test("Deque.sort() orders numbers by value, and Deque.copyTo() fills what fits", () => {
  const deque = new Deque([10, 9, 1]);
  deque.sort();
  deque.pushBackAll(deque);
  const target = new Float64Array(4);
  assertEquals([deque.copyTo(target, 1), [...target]], [4, [9, 10, 1, 9]]);
  assertEquals([deque.copyTo(target, -1), target[0]], [1, 10]);
  assertEquals(deque.slice(-Infinity, Infinity), deque.toArray());
  assert(!deque.equals([1, 9, 10]) && !deque.equals([...deque, 1]));
});

Deno.test("Deque refuses bad arguments", () => {
  const deque = new Deque([1]);
  assertThrows(
    () => new Deque(null, { capacity: -1 }),
    RangeError,
    "Cannot create deque: capacity must be",
  );
  assertThrows(() => new Deque(null, { capacity: 2 ** 40 }), RangeError);
  assertThrows(
    () => new Deque(8 as never),
    TypeError,
    "must be iterable, received 8",
  );
  assertThrows(() => deque.reserve(2 ** 40), RangeError);
  assertThrows(() => deque.at(0.5), RangeError);
  assertThrows(() => deque.at("0" as never), TypeError);
  assertThrows(() => deque.discardFront(-1), RangeError);
  assertThrows(() => deque.copyTo({} as never), TypeError);
  assertEquals(deque.toArray(), [1]);
});

Deno.test("Deque.splice() keeps an array as one item, and refuses a fraction", () => {
  const deque = new Deque([[1], [2], [3], [4]]);
  assertEquals([deque.splice(1, 1, [5, 6]), deque.splice(-1, 0, [])], [
    [[2]],
    [],
  ]);
  assertThrows(() => deque.splice(0.5), RangeError, "Cannot splice: start");
  assertThrows(() => deque.splice(0, NaN), RangeError, "Cannot splice: count");
  assertThrows(() => deque.splice("1" as never), TypeError, "Cannot splice");
  assertEquals(deque.toArray(), [[1], [5, 6], [3], [], [4]]);
});

Deno.test("Deque refuses a callback that is no function, even when empty, and an array as options", () => {
  for (const method of ["find", "findIndex", "retain", "sort"] as const) {
    assertThrows(
      () => new Deque()[method](5 as never),
      TypeError,
      "must be a function, received 5",
    );
  }
  assertThrows(
    () => new Deque([], [] as never),
    TypeError,
    "options must be an object, received an array",
  );
});
