import { assertEquals, assertStrictEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import {
  breaksAfter,
  checkModel,
  smallItem,
  stepsOf,
} from "../_testing/model.ts";
import { LinkedList, type LinkedListNode } from "./linked_list.ts";

type List = LinkedList<unknown>;
/** Each item with the node that the list gave for it. */
type Model = { node: LinkedListNode<unknown>; item: unknown }[];

function checkInvariants(list: List, model: Model): void {
  const items = model.map(({ item }) => item);
  assertEquals([list.size, list.peekFront(), list.peekBack()], [
    items.length,
    items[0],
    items.at(-1),
  ]);
  assertEquals([[...list], [...list.reversed()]], [items, items.toReversed()]);
  assertStrictEquals(list.firstNode, model[0]?.node);
  assertStrictEquals(list.lastNode, model.at(-1)?.node);
  model.forEach(({ node }, index) => {
    assertStrictEquals(node.prev, model[index - 1]?.node);
    assertStrictEquals(node.next, model[index + 1]?.node);
  });
}

Deno.test("LinkedList behaves as an array under random operations", () => {
  const step = stepsOf<List, Model>();
  /** A step on the node at some index, skipped when there is none. */
  const onNode = (
    name: string,
    run: (
      list: List,
      model: Model,
      index: number,
      item: unknown,
    ) => [unknown, unknown] | void,
  ) =>
    step(
      name,
      [fc.nat(), smallItem],
      (l, m, n, x) =>
        m.length > 0 && run(l, m, n % m.length, x) || [l.size, m.length],
    );
  checkModel<List, Model>(() => [new LinkedList(), []], [
    step(
      "pushBack",
      [smallItem],
      (l, m, item) => [m.push({ node: l.pushBack(item), item }), l.size],
    ),
    step(
      "pushFront",
      [smallItem],
      (l, m, item) => [m.unshift({ node: l.pushFront(item), item }), l.size],
    ),
    step("popBack", [], (l, m) => [l.popBack(), m.pop()?.item]),
    step("popFront", [], (l, m) => [l.popFront(), m.shift()?.item]),
    onNode(
      "insertBefore",
      (l, m, i, item) =>
        void m.splice(i, 0, { node: l.insertBefore(m[i]!.node, item), item }),
    ),
    onNode(
      "insertAfter",
      (l, m, i, item) =>
        void m.splice(i + 1, 0, {
          node: l.insertAfter(m[i]!.node, item),
          item,
        }),
    ),
    onNode(
      "remove",
      (l, m, i) => [l.remove(m[i]!.node), m.splice(i, 1)[0]!.item],
    ),
    onNode(
      "moveToFront",
      (
        l,
        m,
        i,
      ) => [l.moveToFront(m[i]!.node), void m.unshift(...m.splice(i, 1))],
    ),
    onNode(
      "moveToBack",
      (l, m, i) => [l.moveToBack(m[i]!.node), void m.push(...m.splice(i, 1))],
    ),
    onNode(
      "set value",
      (_, m, i, item) => void (m[i]!.node.value = m[i]!.item = item),
    ),
  ], checkInvariants);
});

Deno.test("LinkedList refuses a removed, foreign or copied node, and changes nothing", () => {
  const list = new LinkedList([0]);
  const cleared = list.firstNode!;
  list.clear();
  list.pushBackAll([1, 2, 3, 4]);
  const [popped, removed] = [list.firstNode!, list.lastNode!];
  list.popFront();
  list.remove(removed);
  const other = list.clone();
  const cases = [
    [cleared, RangeError, "received a removed node"],
    [popped, RangeError, "received a removed node"],
    [removed, RangeError, "received a removed node"],
    [other.firstNode, RangeError, "received a node of another list"],
    [{ ...list.firstNode }, TypeError, "node must come from a linked list"],
    [undefined, TypeError, "received undefined"],
    [2, TypeError, "received 2"],
  ] as const;
  const methods = [
    "insertBefore",
    "insertAfter",
    "remove",
    "moveToFront",
    "moveToBack",
  ] as const;
  for (const [node, type, message] of cases) {
    for (const method of methods) {
      assertThrows(() => list[method](node as never, 9), type, message);
    }
  }
  assertEquals([list.toArray(), other.toArray()], [[2, 3], [2, 3]]);
});

Deno.test("LinkedList.remove() leaves the node its value and no neighbours", () => {
  const list = new LinkedList(["a", "b", "c"]);
  const node = list.firstNode!.next!;
  list.remove(node);
  assertEquals([node.value, node.prev, node.next], ["b", undefined, undefined]);
});

Deno.test("LinkedList.pushFrontAll() keeps the order, and adds all or nothing", () => {
  const list = new LinkedList([1, 2]);
  list.pushFrontAll([0, ...list]);
  assertThrows(() => list.pushFrontAll(breaksAfter([9])), Error, "broken");
  assertThrows(
    () => list.pushFrontAll(9 as never),
    TypeError,
    "must be iterable",
  );
  assertEquals(list.toArray(), [0, 1, 2, 1, 2]);
});

Deno.test("LinkedList iteration throws after a move", () => {
  for (const method of ["moveToFront", "moveToBack"] as const) {
    const list = new LinkedList([1, 2, 3]);
    assertThrows(
      () => {
        for (const _ of list.reversed()) list[method](list.firstNode!.next!);
      },
      TypeError,
      "changed during iteration",
    );
  }
});
