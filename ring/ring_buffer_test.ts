import { assert, assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import {
  breaksAfter,
  checkModel,
  smallItem,
  stepsOf,
} from "../_testing/model.ts";
import { range } from "../_testing/seeded.ts";
import { RingBuffer } from "./ring_buffer.ts";

type Ring = RingBuffer<unknown>;

class Model {
  items: unknown[] = [];
  evicted: unknown[] = [];
  /** What the real ring gave to `onEvict`. */
  reported: unknown[] = [];
  capacity = 3;
  overwrites: boolean;

  constructor(overwrites: boolean) {
    this.overwrites = overwrites;
  }

  push(item: unknown, back: boolean): boolean {
    if (this.items.length === this.capacity) {
      if (!this.overwrites) return false;
      this.evicted.push(back ? this.items.shift() : this.items.pop());
    }
    this.items.splice(back ? this.items.length : 0, 0, item);
    return true;
  }

  resize(capacity: number): void {
    this.capacity = capacity;
    while (this.items.length > capacity) this.evicted.push(this.items.shift());
  }
}

const step = stepsOf<Ring, Model>();
const index = fc.integer({ min: -9, max: 9 });
const steps = [
  step("pushBack", [smallItem], (r, m, x) => [r.pushBack(x), m.push(x, true)]),
  step(
    "pushFront",
    [smallItem],
    (r, m, x) => [r.pushFront(x), m.push(x, false)],
  ),
  step(
    "pushBackAll",
    [fc.array(smallItem)],
    (r, m, xs) => [r.pushBackAll(xs), xs.filter((x) => m.push(x, true)).length],
  ),
  step(
    "pushFrontAll",
    [fc.array(smallItem)],
    (r, m, xs) => [
      r.pushFrontAll(xs),
      xs.toReversed().filter((x) => m.push(x, false)).length,
    ],
  ),
  step("popFront", [], (r, m) => [r.popFront(), m.items.shift()]),
  step("popBack", [], (r, m) => [r.popBack(), m.items.pop()]),
  step("at", [index], (r, m, i) => [r.at(i), m.items.at(i)]),
  step(
    "slice",
    [index, index],
    (r, m, a, b) => [r.slice(a, b), m.items.slice(a, b)],
  ),
  step(
    "discardFront",
    [fc.nat(4)],
    (r, m, n) => [r.discardFront(n), m.items.splice(0, n).length],
  ),
  step(
    "discardBack",
    [fc.nat(4)],
    (
      r,
      m,
      n,
    ) => [
      r.discardBack(n),
      m.items.splice(Math.max(m.items.length - n, 0)).length,
    ],
  ),
  step(
    "resize",
    [fc.integer({ min: 1, max: 8 })],
    (r, m, n) =>
      !m.overwrites && n < m.items.length
        ? [assertThrows(() => r.resize(n), RangeError).name, "RangeError"]
        : [r.resize(n), m.resize(n)],
  ),
];

for (const overflow of ["overwrite", "reject"] as const) {
  for (const listens of [true, false]) {
    Deno.test(`RingBuffer behaves as a bounded array: ${overflow}, ${listens ? "with" : "no"} onEvict`, () => {
      checkModel<Ring, Model>(
        () => {
          const model = new Model(overflow === "overwrite");
          const onEvict = listens
            ? (item: unknown) => model.reported.push(item)
            : undefined;
          return [new RingBuffer(3, { overflow, onEvict }), model];
        },
        steps,
        (ring, { items, capacity, evicted, reported }) => {
          assertEquals(
            [
              ring.size,
              ring.capacity,
              ring.isFull(),
              ring.peekFront(),
              ring.peekBack(),
            ],
            [
              items.length,
              capacity,
              items.length === capacity,
              items[0],
              items.at(-1),
            ],
          );
          assertEquals([[...ring], [...ring.reversed()]], [
            items,
            items.toReversed(),
          ]);
          assertEquals(reported.splice(0), listens ? evicted.splice(0) : []);
        },
        80,
      );
    });
  }
}

Deno.test("RingBuffer refuses a bad capacity or option", () => {
  const ring = new RingBuffer(2, { items: [1, 2] });
  for (const capacity of [0, -1, 1.5, NaN, Infinity, 2 ** 40, "3", undefined]) {
    const type = typeof capacity === "number" ? RangeError : TypeError;
    const message = "capacity must be an integer from 1 to 67108864";
    assertThrows(() => new RingBuffer(capacity as never), type, message);
    assertThrows(() => ring.resize(capacity as never), type, message);
  }
  for (
    const [options, type, message] of [
      ["reject", TypeError, "options must be an object"],
      [{ overflow: "drop" }, RangeError, 'received "drop"'],
      [{ onEvict: 1 }, TypeError, "onEvict must be a function"],
      [
        { items: [1, 2, 3] },
        RangeError,
        "number of items must be an integer from 0 to 2",
      ],
    ] as const
  ) assertThrows(() => new RingBuffer(2, options as never), type, message);
  assertEquals([ring.capacity, ring.toArray()], [2, [1, 2]]);
});

Deno.test("RingBuffer refuses a bad index, count, target or iterable", () => {
  const ring = new RingBuffer(2, { items: [1, 2] });
  assertThrows(() => ring.at(0.5), RangeError, "index must be an integer");
  assertThrows(() => ring.slice(NaN), RangeError, "index must be an integer");
  assertThrows(() => ring.discardFront(-1), RangeError, "count must be");
  assertThrows(
    () => ring.discardBack("1" as never),
    TypeError,
    "count must be",
  );
  assertThrows(() => ring.copyTo(null as never), TypeError, "target.length");
  assertThrows(() => ring.pushFrontAll(breaksAfter([3])), Error, "broken");
  assertEquals(ring.slice(-Infinity, Infinity), [1, 2]);
  assertEquals(ring.discardFront(Infinity), 2);
});

Deno.test("RingBuffer.copyTo() fills a typed array across the wrap", () => {
  const ring = new RingBuffer<number>(4);
  ring.pushBackAll(range(6));
  const target = new Float64Array(3);
  assertEquals([ring.copyTo(target), [...target]], [3, [2, 3, 4]]);
  assertEquals([ring.copyTo(target, -1), [...target]], [1, [5, 3, 4]]);
});

Deno.test("RingBuffer calls onEvict once the new item is in", () => {
  const seen: number[][] = [];
  const ring: RingBuffer<number> = new RingBuffer(2, {
    items: [1, 2],
    onEvict: (item) => seen.push([item, ...ring]),
  });
  ring.pushBack(3);
  ring.pushFront(0);
  ring.resize(1);
  ring.clear();
  assertEquals(seen, [[1, 2, 3], [3, 0, 2], [0, 2]]);
});

Deno.test("RingBuffer keeps an item whose onEvict throws, wherever the ring has turned to", () => {
  for (const turns of range(3)) {
    const ring = new RingBuffer<number>(3, {
      onEvict: (item) => assert(item < 0, "refused"),
    });
    ring.pushBackAll([...range(turns).fill(-1), 1, 2, 3]);
    assertThrows(() => ring.pushBack(4), Error, "refused");
    assertThrows(() => ring.pushFront(4), Error, "refused");
    assertThrows(() => ring.resize(1), Error, "refused");
    assertEquals([ring.capacity, ring.toArray()], [3, [1, 2, 3]]);
  }
});

Deno.test("RingBuffer.resize() keeps the items that onEvict has not taken when it throws", () => {
  const ring = new RingBuffer(4, {
    items: [1, 2, 3, 4],
    onEvict: (item) => assert(item === 1, "refused"),
  });
  assertThrows(() => ring.resize(1), Error, "refused");
  assertEquals([ring.capacity, ring.toArray()], [4, [2, 3, 4]]);
});

Deno.test("RingBuffer keeps what onEvict changed before it threw", () => {
  const ring: RingBuffer<number> = new RingBuffer(4, {
    items: [1, 2, 3, 4],
    onEvict: (item) => {
      if (item !== 3) ring.popBack();
      assert(item === 2, "refused");
    },
  });
  assertThrows(() => ring.pushBack(5), Error, "refused");
  assertEquals(ring.toArray(), [2, 3, 4]);
  ring.pushBack(5);
  assertThrows(() => ring.resize(2), Error, "refused");
  assertEquals([ring.capacity, ring.toArray()], [2, [4]]);
});

Deno.test("RingBuffer iteration notices any number of overwrites, whole laps too", () => {
  for (const count of [1, 2, 3, 6]) {
    const ring = new RingBuffer(3, { items: [1, 2, 3] });
    const iterator = ring[Symbol.iterator]();
    iterator.next();
    ring.pushBackAll(range(count));
    assertThrows(() => iterator.next(), TypeError, "changed during iteration");
  }
});

Deno.test("RingBuffer iteration goes on after a rejected push", () => {
  for (const items of [[1], [1, 2]]) {
    const ring = new RingBuffer(items.length, { overflow: "reject", items });
    const accepted = Array.from(
      ring,
      () => ring.pushBack(9) || ring.pushFront(9),
    );
    assertEquals(accepted, items.map(() => false));
  }
});

Deno.test("RingBuffer.clone() keeps the capacity and options", () => {
  const evicted: number[] = [];
  const ring = new RingBuffer(1, {
    items: [1],
    onEvict: (item) => evicted.push(item),
  });
  assertEquals([ring.clone().pushBack(2), evicted], [true, [1]]);
  const rejecting = new RingBuffer<number>(2, { overflow: "reject" });
  assertEquals(rejecting.clone().pushBackAll([1, 2, 3]), 2);
});
