import { assert, assertEquals, assertThrows } from "@std/assert";
import { range, shuffled } from "../_testing/seeded.ts";
import { collectGarbage, SEED } from "../_testing/testing.ts";
import { KINDS, runCommands, Tripwire, Version } from "./_order_testing.ts";
import { Heap } from "./mod.ts";

for (const [name, { make, compare }] of Object.entries(KINDS)) {
  Deno.test(`Heap matches a model, with ${name}`, () => {
    runCommands({
      mix: ["push", "push", "push", "pop", "pushPop", "rebuild", "shrink"],
      limit: 30,
      runs: name === "numbers" ? 25 : 4,
    }, () => {
      let heap = new Heap(null, { compare });
      const model: number[] = [];
      const add = (n: number) => {
        model.push(n);
        model.sort((a, b) => a - b);
        return make(n);
      };
      const take = () => model.length > 0 ? make(model.shift()!) : undefined;
      return {
        push: (n) => heap.push(add(n)),
        pop: () => assertEquals(heap.pop(), take()),
        pushPop: (n) => assertEquals(heap.pushPop(add(n)), take()),
        rebuild(seed) {
          heap = new Heap(shuffled(model, seed).map(make), { compare });
        },
        shrink: () => heap.shrinkToFit(),
        // A copy drains in order only if no item is smaller than its superior.
        check() {
          const all = model.map(make);
          assertEquals(heap.toJSON(), all);
          assertEquals([heap.size, heap.peek()], [all.length, all[0]]);
        },
      };
    });
  });
}

Deno.test("Heap is built in O(n) comparisons, and sorts as it shrinks", () => {
  let calls = 0;
  const compare = (a: number, b: number) => (calls++, a - b);
  const heap = new Heap(shuffled(range(20_000), SEED), { compare });
  assert(calls < 2 * 20_000);
  assertEquals([...heap.drain()], range(20_000));
});

Deno.test("Heap stays in order as it grows, shrinks and grows again", () => {
  const heap = new Heap<number>();
  let model: number[] = [];
  for (const [round, count] of [5000, 40, 3000].entries()) {
    const added = shuffled(range(count), SEED + round);
    heap.pushAll(added);
    model = [...model, ...added].sort((a, b) => a - b);
    const popped = model.splice(0, model.length - 100);
    assertEquals(popped.map(() => heap.pop()), popped);
  }
  assertEquals(heap.toArray(), model);
});

Deno.test("Heap iterates over a copy, and drains new items too", () => {
  const heap = new Heap([3, 1]);
  for (const item of heap) heap.push(item + 10);
  assertEquals(Deno.inspect(heap), "Heap(4) [ 1, 3, 11, 13 ]");
  for (const item of heap.drain()) {
    if (item === 1) heap.push(2);
    if (item === 2) break;
  }
  assertEquals(heap.toArray(), [3, 11, 13]);
  heap.clear();
  assert(heap.isEmpty());
});

Deno.test("Heap holds any item under a comparator, and reads NaN as a tie", () => {
  const items = [undefined, null, 0, NaN];
  const compare = (a: unknown, b: unknown) =>
    items.findIndex((item) => Object.is(item, a)) -
    items.findIndex((item) => Object.is(item, b));
  assertEquals([...new Heap(items.toReversed(), { compare })], items);
  const far = new Heap([Infinity, Infinity, 1], { compare: (a, b) => a - b });
  assertEquals([...far], [1, Infinity, Infinity]);
});

Deno.test("Heap refuses bad input, and changes nothing", () => {
  const heap = new Heap<unknown>([1]);
  assertThrows(() => heap.push(NaN), RangeError, "received NaN");
  assertThrows(() => heap.pushPop("2"), TypeError, "like the others");
  assertThrows(() => heap.clone().push("2"), TypeError, "like the others");
  assertEquals(heap.toArray(), [1]);
  assertThrows(() => new Heap([{}]), TypeError, "Cannot create heap");
  assertThrows(() => new Heap((() => 0) as never), TypeError, "iterable");
});

Deno.test("Heap is unchanged by a comparator that throws at any point", () => {
  const wire = new Tripwire();
  const heap = new Heap<number>(null, wire);
  const attempt = (change: () => void) => {
    const before = heap.toArray();
    wire.failEach(change, () => assertEquals(heap.toArray(), before));
  };
  for (const n of shuffled(range(30), SEED)) attempt(() => heap.push(n));
  for (const n of range(10)) attempt(() => heap.pushPop(30 + n));
  for (const _ of range(20)) attempt(() => heap.pop());
  assertEquals(heap.toArray(), range(40).slice(30));
});

Deno.test("Heap refuses a change whose comparator changed the heap", () => {
  const wire = new Tripwire();
  const heap = new Heap([1, 2, 3], wire);
  wire.arm(0, () => heap.push(0));
  assertThrows(() => heap.pop(), TypeError, "its comparator changed it");
  assertEquals(heap.toArray(), [0, 1, 2, 3]);
});

Deno.test("Heap lets go of popped items", async () => {
  const heap = new Heap(range(50).map((n) => new Version(n)));
  const refs = range(40).map(() => new WeakRef(heap.pop()!));
  await collectGarbage();
  assertEquals([refs.filter((ref) => ref.deref()).length, heap.size], [0, 10]);
});

Deno.test("Heap.pushAll() adds any iterable, the heap itself too", () => {
  const heap = new Heap([2]);
  heap.pushAll(new Set([3, 1]));
  heap.pushAll(heap);
  assertEquals([...heap.drain()], [1, 1, 2, 2, 3, 3]);
});
