// Holds every plain collection to the rules that they share. A new one needs only an entry in `SUBJECTS`.
import { inspect } from "node:util";
import {
  assert,
  assertEquals,
  assertStrictEquals,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import { heldBytes } from "../_testing/held_bytes.ts";
import { breaksAfter } from "../_testing/model.ts";
import { range } from "../_testing/seeded.ts";
import { collectGarbage } from "../_testing/testing.ts";
import {
  type Collection,
  type Compare,
  MANY,
  type Subject,
  SUBJECTS,
} from "./collections/subjects.ts";

const WORDS = ["ant", "bee", "cat", "dog", "eel"];

for (const [name, subject] of Object.entries(SUBJECTS)) {
  const { create, add, addAll, remove, onChange } = subject;
  const test = (rule: string, run: () => void | Promise<void>) =>
    Deno.test(`${name} ${rule}`, run);
  const element = subject.element ?? ((value) => value);
  const elements = (values: unknown[]) =>
    values.map((value, rank) => element(value, rank));
  const yielded = (values: unknown[]) =>
    elements(values).map(subject.yielded ?? ((element) => element));
  const of = (values: unknown[]) => create(elements(values));
  const hasDrain = create().drain !== undefined;

  /** Checks everything that reports the contents. */
  const assertHolds = (collection: Collection, values: unknown[]) => {
    assertEquals([...collection], yielded(values));
    assertEquals(collection.toArray(), yielded(values));
    assertEquals(collection.toJSON(), elements(values));
    assertEquals([collection.size, collection.isEmpty()], [
      values.length,
      values.length === 0,
    ]);
  };

  test("starts empty, and a miss is undefined", () => {
    for (const collection of [create(), create(null), create([])]) {
      for (const miss of subject.misses(collection)) {
        assertStrictEquals(miss, undefined);
      }
      assertHolds(collection, []);
    }
  });

  test("is made from any iterable, and from nothing else", () => {
    assertHolds(create(elements(WORDS).values()), WORDS);
    for (const items of [5, {}, true]) {
      assertThrows(
        () => create(items as never),
        TypeError,
        "must be iterable, received",
      );
    }
  });

  test("shares no array with its caller, and iteration removes nothing", () => {
    const source = elements(WORDS);
    const collection = create(source);
    for (const array of [source, collection.toArray(), collection.toJSON()]) {
      array.length = 0;
    }
    for (const _ of collection) break;
    assertHolds(collection, WORDS);
    assertHolds(collection, WORDS);
  });

  test("works as new after clear()", () => {
    const collection = of(WORDS);
    collection.clear();
    assertHolds(collection, []);
    for (const one of elements(WORDS)) add(collection, one);
    assertHolds(collection, WORDS);
  });

  test("clone() is of the same class, and changes apart", () => {
    const original = of(WORDS);
    const copy = original.clone();
    assertStrictEquals(copy.constructor, original.constructor);
    add(copy, element("fox", WORDS.length));
    assertHolds(original, WORDS);
    original.clear();
    assertHolds(copy, [...WORDS, "fox"]);
  });

  test("goes through JSON as an array and back", () => {
    const text = JSON.stringify(of(WORDS));
    assertEquals(text, JSON.stringify(elements(WORDS)));
    assertHolds(create(JSON.parse(text)), WORDS);
  });

  test("prints its name, size and contents, even when it holds itself", () => {
    for (const print of [Deno.inspect, inspect]) {
      for (const part of [`${name}(5)`, ...WORDS]) {
        assertStringIncludes(print(of(WORDS)), part);
      }
      const collection = create(null, { compare: () => 0 });
      add(collection, element(collection, 0));
      assertStringIncludes(print(collection), `${name}(1)`);
    }
  });

  test("holds undefined, null, 0 and NaN like any item", () => {
    const values = [undefined, null, 0, NaN, "", false];
    // Values such as these have no default order. A map holds them under number keys.
    const place = (value: unknown) =>
      values.findIndex((other) => Object.is(other, value));
    const options = subject.element
      ? {}
      : { compare: (a: unknown, b: unknown) => place(a) - place(b) };
    const collection = create(elements(values), options);
    assertHolds(collection, values);
    assertHolds(collection.clone(), values);
    if (hasDrain) {
      assertEquals([...collection.clone().drain!()].length, values.length);
    }
    if (!remove) return;
    const removed = values.map(() => remove(collection));
    assertEquals(new Set(removed), new Set(yielded(values)));
    assertHolds(collection, []);
  });

  if (hasDrain) {
    test("drain() removes what it yields, and keeps the rest when left early", () => {
      const [collection, twin] = [of(WORDS), of(WORDS)];
      const unstarted = collection.drain!();
      assertHolds(collection, WORDS);
      const [first, second] = unstarted;
      assertEquals([first, second], [remove!(twin), remove!(twin)]);
      assertEquals(collection.toArray(), twin.toArray());
      assertEquals([...collection.drain!()], range(3).map(() => remove!(twin)));
      assertHolds(collection, []);
    });

    test("drain() goes on to what is added meanwhile", () => {
      const collection = of(["ant"]);
      const drained = Array.from(collection.drain!(), (item, turn) => {
        if (turn === 0) add(collection, element("bee", 1));
        return item;
      });
      assertEquals(drained, yielded(["ant", "bee"]));
    });
  }

  const changes: Record<
    string,
    ((collection: Collection) => unknown) | undefined
  > = {
    "an addition": (collection) =>
      add(collection, element("fox", WORDS.length)),
    "removals": remove &&
      ((collection) => [remove(collection), remove(collection)]),
    "a removal and an addition": remove &&
      ((
        collection,
      ) => [remove(collection), add(collection, element("fox", WORDS.length))]),
    // With no `remove`, a collection is a log that `clear` leaves behind for its iterators.
    "clear()": remove && ((collection) => collection.clear()),
  };
  for (const [what, change] of Object.entries(changes)) {
    if (!change) continue;
    test(`iteration has its documented result after ${what}: ${onChange}`, () => {
      // At the last turn too, where an iterator might take itself for finished.
      for (const turns of [1, WORDS.length]) {
        const collection = of(WORDS);
        const iterator = collection[Symbol.iterator]();
        const seen = range(turns).map(() =>
          JSON.stringify(iterator.next().value)
        );
        change(collection);
        const rest = () => Array.from({ [Symbol.iterator]: () => iterator });
        if (onChange === "throws") {
          assertThrows(rest, TypeError, "changed during iteration");
          continue;
        }
        const before = yielded(WORDS);
        const now = collection.toArray();
        const all = {
          live: now,
          snapshot: before,
          removals: now.filter((item) => !JSON.stringify(item).includes("fox")),
        }[onChange];
        assertEquals(
          rest(),
          all.filter((item) => !seen.includes(JSON.stringify(item))),
        );
      }
    });
  }

  if (!remove) {
    test("iteration finishes what it began after clear()", () => {
      const collection = of(WORDS);
      assertEquals(
        Array.from(collection, (item) => (collection.clear(), item)),
        yielded(WORDS),
      );
    });
  }

  if (addAll) {
    test("keeps its items when a bulk addition fails", () => {
      const collection = of(WORDS);
      assertThrows(
        () => addAll(collection, 5 as never),
        TypeError,
        "must be iterable, received 5",
      );
      assertThrows(
        () => addAll(collection, breaksAfter([element("fox", 5)])),
        Error,
        "broken",
      );
      assertHolds(collection, WORDS);
    });

    test("can be given itself in bulk", () => {
      const collection = of(WORDS);
      addAll(collection, collection);
      const once = yielded(WORDS);
      assertEquals(
        collection.toArray(),
        collection.size > once.length ? [...once, ...once] : once,
      );
    });
  }

  test("takes more in bulk than a call's arguments can, and gives the memory back", async () => {
    const many = elements(range(MANY));
    const held = [create(addAll ? null : many)];
    addAll?.(held[0]!, many);
    assertEquals(held[0]!.toArray().length, MANY);
    if (subject.fixedMemory) return;

    const full = await heldBytes();
    shrink(subject, held[0]!, MANY / 100);
    const shrunk = await heldBytes();
    held.pop();
    const none = await heldBytes();
    // `many` is used last, so that it counts in all three.
    const report = `${shrunk - none} of ${
      full - none
    } bytes are left of ${many.length} items`;
    assert(shrunk - none < (full - none) / 10, report);
  });

  test("no longer refers to an item that has left", async () => {
    const ways = [
      (collection: Collection) => collection.clear(),
      remove &&
      ((collection: Collection) =>
        range(150).forEach(() => remove(collection))),
      hasDrain && ((collection: Collection) => void [...collection.drain!()]),
    ].filter((way) => !!way);
    const cases = ways.map((way) => {
      const values = range(200).map((rank) => new Ranked(rank));
      const collection = of(values);
      way(collection);
      return { collection, refs: values.map((value) => new WeakRef(value)) };
    });
    await collectGarbage();
    for (const { collection, refs } of cases) {
      assertEquals(refs.filter((ref) => ref.deref()).length, collection.size);
    }
  });

  if (subject.sorted) {
    test("keeps every item when its comparator throws, at whichever call", () => {
      const values = range(100).map((rank) => 2 * rank);
      const all = values.map((value) => element(value, value));
      const calls = [
        (collection: Collection) => add(collection, element(-1, -1)),
        (collection: Collection) => add(collection, element(101, 101)),
        (collection: Collection) => addAll?.(collection, [element(101, 101)]),
        (collection: Collection) => remove!(collection),
      ];
      let failures = 0;
      for (const call of calls) {
        for (let failAt = 0, failed = true; failed; failAt++) {
          let left = Infinity;
          const compare: Compare = (a, b) => {
            if (left-- === 0) throw new Error("broken");
            return (a as number) - (b as number);
          };
          const collection = create(all, { compare });
          left = failAt;
          try {
            call(collection);
            failed = false;
          } catch (error) {
            assertEquals((error as Error).message, "broken");
            failures++;
            assertEquals([collection.size, [...collection.drain!()]], [
              all.length,
              all,
            ]);
          }
        }
      }
      assert(failures > 0);
    });

    test("refuses a NaN key or one of another kind, and changes nothing", () => {
      const collection = of([0, 1]);
      for (
        const [key, type] of [[NaN, RangeError], ["1", TypeError], [
          undefined,
          TypeError,
        ]] as const
      ) {
        assertThrows(
          () => add(collection, element(key, key as never)),
          type,
          "Cannot ",
        );
      }
      assertHolds(collection, [0, 1]);
    });
  }

  if (subject.follows) {
    const native = subject.follows === "Map"
      ? new Map(elements(WORDS) as [unknown, unknown][])
      : new Set<unknown>(WORDS);
    const asNative = () => of(WORDS) as Collection & typeof native;

    test(`reads as a ${subject.follows} does`, () => {
      const collection = asNative();
      for (const method of ["keys", "values", "entries"] as const) {
        assertEquals([...collection[method]()], [...native[method]()]);
      }
      for (const key of [...native.keys(), -1]) {
        assertEquals(collection.has(key), native.has(key));
      }
      assertEquals(callsOfForEach(collection), callsOfForEach(native));
      assertEquals(new Set(native.keys()).difference(collection).size, 0);
    });

    test("keeps every item when a forEach() callback throws, and refuses a missing one", () => {
      const collection = asNative();
      assertThrows(
        () => collection.forEach(() => assert(false, "broken")),
        Error,
        "broken",
      );
      assertThrows(
        () => collection.forEach(undefined as never),
        TypeError,
        "must be a function",
      );
      assertHolds(collection, WORDS);
    });
  }
}

/** An object with a place in the default order. */
class Ranked {
  readonly rank: number;

  constructor(rank: number) {
    this.rank = rank;
  }

  compare(other: Ranked): number {
    return this.rank - other.rank;
  }
}

/** Takes a collection down to `size`, or clears it if it cannot remove one element. */
function shrink(subject: Subject, collection: Collection, size: number): void {
  if (!subject.remove) return collection.clear();
  // By key where there are keys: finding the first entry of a hash table anew each time is quadratic.
  if (subject.follows) {
    const keyed = collection as Collection & Map<unknown, unknown>;
    for (const key of [...keyed.keys()].slice(size)) keyed.delete(key);
  }
  while (collection.size > size) subject.remove(collection);
}

/** The arguments and `this` of each call, with `true` for the collection itself. */
function callsOfForEach(
  collection: Map<unknown, unknown> | Set<unknown>,
): unknown[] {
  const calls: unknown[] = [];
  collection.forEach(
    function (this: unknown, value: unknown, key: unknown, self: unknown) {
      calls.push([this, value, key, self === collection]);
    },
    "this",
  );
  return calls;
}
