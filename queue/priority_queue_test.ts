import { assert, assertEquals, assertThrows } from "@std/assert";
import { range, seededRandom, shuffled } from "../_testing/seeded.ts";
import { collectGarbage, SEED } from "../_testing/testing.ts";
import { runCommands } from "../tree/_order_testing.ts";
import { PriorityQueue, type PriorityQueueHandle } from "./priority_queue.ts";

/** A queue beside a model: a map from item to priority, in order of arrival. Items count up from 0. */
function modelled(order: "min" | "max") {
  let queue = new PriorityQueue<number>(null, { order });
  const model = new Map<number, number>();
  const handles: PriorityQueueHandle[] = [];
  const sorted = () =>
    [...model].sort(([, a], [, b]) => order === "min" ? a - b : b - a);
  return {
    model,
    handles,
    push(priority: number) {
      model.set(handles.length, priority);
      handles.push(queue.push(handles.length, priority));
    },
    pop() {
      const [item, priority] = sorted()[0] ?? [];
      assertEquals([queue.peek(), queue.peekPriority()], [item, priority]);
      assertEquals(queue.pop(), item);
      model.delete(item!);
    },
    update(item: number, priority: number) {
      if (item >= handles.length) return;
      assertEquals(queue.update(handles[item]!, priority), model.has(item));
      if (model.has(item)) model.set(item, priority);
    },
    delete(item: number) {
      if (item >= handles.length) return;
      assertEquals(queue.delete(handles[item]!), model.delete(item));
    },
    clone() {
      const original = queue;
      queue = queue.clone();
      original.clear();
    },
    // A copy drains in order only if the heap is valid.
    check() {
      assertEquals(queue.size, model.size);
      assertEquals(queue.toJSON().join(" "), sorted().join(" "));
    },
  };
}

for (const order of ["min", "max"] as const) {
  for (const limit of [4, 60]) {
    Deno.test(`PriorityQueue matches a model, ${order} first of ${limit} priorities`, () => {
      runCommands({
        mix: [
          "push",
          "push",
          "push",
          "push",
          "pop",
          "update",
          "delete",
          "clone",
        ],
        limit,
        runs: 20,
      }, () => modelled(order));
    });
  }
}

Deno.test("PriorityQueue handles stay true as the queue grows and shrinks", () => {
  const random = seededRandom(SEED);
  const priority = () => Math.floor(random() * 2000) / 8;
  const queue = modelled("min");
  for (const round of range(3)) {
    for (const _ of range(6000)) queue.push(priority());
    const doomed = shuffled([...queue.model.keys()], round).slice(100);
    for (const item of doomed) queue.delete(item);
    if (round === 1) queue.clone();
    for (const _ of range(2500)) {
      queue.push(priority());
      queue.delete(queue.handles.length - 1);
    }
    for (const item of queue.handles.keys()) queue.update(item, priority());
    queue.check();
  }
});

Deno.test("PriorityQueue takes no other handle for one of its own", () => {
  const [mine, other] = [new PriorityQueue<number>(), new PriorityQueue()];
  const cleared = mine.push(-1, 0);
  mine.clear();
  const foreign = range(40).map((n) => (mine.push(n, n), other.push(n, n)));
  for (const handle of [...foreign, cleared, 0, NaN, 1.5, -8]) {
    assert(!mine.delete(handle as never) && !mine.update(handle as never, 99));
  }
  assertEquals(mine.toArray(), range(40));
});

Deno.test("PriorityQueue gives no handle twice, among queues and clones that grow in turn", () => {
  const queues = [new PriorityQueue<number>()];
  const given = new Map<PriorityQueueHandle, PriorityQueue<number>>();
  for (const round of range(12)) {
    if (round % 4 === 3) queues.push(queues[0]!.clone());
    const queue = queues[round % queues.length]!;
    for (const n of range(150)) given.set(queue.push(n, 0), queue);
  }
  assertEquals(given.size, 12 * 150);
  for (const [handle, owner] of given) {
    assert(!owner.delete(handle + 0.5 as never));
    assert(owner === queues[0] || !queues[0]!.delete(handle));
    assert(owner.delete(handle));
  }
  assert(queues[0]!.isEmpty());
});

Deno.test("PriorityQueue keeps ties in arrival order, and old handles true, while many items pass through", () => {
  const random = seededRandom(SEED);
  const queue = modelled("min");
  for (const _ of range(20)) queue.push(9);
  for (const step of range(3000)) {
    queue.push(Math.floor(random() * 3));
    if (step > 40) queue.pop();
    if (step % 50 === 0) queue.update(step % 19, 8 + step % 3);
  }
  queue.check();
});

Deno.test("PriorityQueue sorts a large number of items, stably", () => {
  const random = seededRandom(SEED);
  const priorities = range(40_000).map(() => Math.floor(random() * 10_000));
  const queue = new PriorityQueue(priorities.entries());
  const sorted = range(40_000).sort((a, b) => priorities[a]! - priorities[b]!);
  assertEquals([...queue.drain()].join(), sorted.join());
});

Deno.test("PriorityQueue holds any item, at any priority but NaN", () => {
  const entries: [unknown, number][] = [
    [undefined, Infinity],
    [null, 0],
    [0, -0],
    [NaN, -Infinity],
  ];
  const queue = new PriorityQueue(entries, { order: "max" });
  assertEquals([...queue.entries()], entries);
  assertEquals([...queue.drain()], [undefined, null, 0, NaN]);
  assert(queue.isEmpty());
});

Deno.test("PriorityQueue iterates over a copy, and goes through JSON", () => {
  const queue = new PriorityQueue([["b", 2], ["a", 1]]);
  for (const item of queue) queue.push(item.toUpperCase(), 2);
  const copy = new PriorityQueue(JSON.parse(JSON.stringify(queue)));
  assertEquals([...copy], ["a", "b", "A", "B"]);
  assertEquals(
    Deno.inspect(new PriorityQueue([["a", 1]])),
    'PriorityQueue(1) [ [ "a", 1 ] ]',
  );
});

Deno.test("PriorityQueue refuses bad input, and changes nothing", () => {
  const queue = new PriorityQueue<string>();
  const handle = queue.push("a", 1);
  assertThrows(
    () => queue.push("b", NaN),
    RangeError,
    "Cannot push: priority must be a number other than NaN, received NaN",
  );
  assertThrows(() => queue.update(handle, NaN), RangeError, "priority");
  for (const bad of ["1", 1n, undefined] as never[]) {
    assertThrows(() => queue.push("b", bad), TypeError, "priority");
    assertThrows(() => queue.delete(bad), TypeError, "what push() returned");
  }
  assertEquals(queue.toJSON(), [["a", 1]]);
  const order = "high" as never;
  assertThrows(() => new PriorityQueue(null, { order }), RangeError, "order");
  assertThrows(
    () => new PriorityQueue(null, [] as never),
    TypeError,
    "an array",
  );
  assertThrows(() => new PriorityQueue(["a"] as never), TypeError, "pair");
  assertThrows(() => new PriorityQueue(8 as never), TypeError, "iterable");
});

Deno.test("PriorityQueue lets go of items that have left, though their handles are kept", async () => {
  const queue = new PriorityQueue<object>();
  const pushed = range(30).map((n) => {
    const item = {};
    return { ref: new WeakRef(item), handle: queue.push(item, n) };
  });
  for (const { handle } of pushed.slice(20)) queue.delete(handle);
  range(10).forEach(() => queue.pop());
  await collectGarbage();
  assertEquals(pushed.filter(({ ref }) => ref.deref()), pushed.slice(10, 20));
  assertEquals(queue.size, 10);
});
