import { assert, assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import {
  breaksAfter,
  checkModel,
  smallItem,
  stepsOf,
} from "../_testing/model.ts";
import { decode, encode, ExtensionCodec } from "@msgpack/msgpack";
import { SEED } from "../_testing/testing.ts";
import { HashSet, type SetLike } from "./hash_set.ts";

const items = fc.array(smallItem);
const ALGEBRA = [
  "union",
  "intersection",
  "difference",
  "symmetricDifference",
  "isSubsetOf",
  "isSupersetOf",
  "isDisjointFrom",
] as const;

type User = { id: number; from?: string };
const byId = { key: (user: User) => user.id };
const users = (ids: Iterable<number>, from: string): User[] =>
  Array.from(ids, (id) => ({ id, from }));

for (const key of [undefined, (item: unknown) => `${item}`]) {
  Deno.test(`HashSet behaves as an array without repeats: ${key ? "with" : "no"} key`, () => {
    const step = stepsOf<HashSet<unknown>, unknown[]>();
    const find = (m: unknown[], x: unknown) =>
      m.findIndex((y) => key ? key(x) === key(y) : Object.is(x, y));
    const has = (m: unknown[], x: unknown) => find(m, x) >= 0;
    const add = (m: unknown[], x: unknown) => !has(m, x) && m.push(x) > 0;
    const remove = (m: unknown[], x: unknown) =>
      has(m, x) && m.splice(find(m, x), 1).length > 0;
    checkModel<HashSet<unknown>, unknown[]>(
      () => [new HashSet(null, { key }), []],
      [
        step(
          "add",
          [smallItem],
          (s, m, x) => (add(m, x), [s.add(x) === s, true]),
        ),
        step("delete", [smallItem], (s, m, x) => [s.delete(x), remove(m, x)]),
        step(
          "get",
          [smallItem],
          (s, m, x) => [[s.has(x), s.get(x)], [has(m, x), m[find(m, x)]]],
        ),
        step("addAll", [items], (s, m, xs) => [
          s.addAll(xs),
          xs.filter((x) => add(m, x)).length > 0,
        ]),
        step(
          "deleteAll",
          [items],
          (
            s,
            m,
            xs,
          ) => [s.deleteAll(xs), xs.filter((x) => remove(m, x)).length > 0],
        ),
        step("hasAll", [items], (s, m, xs) => [
          s.hasAll(xs),
          xs.every((x) => has(m, x)),
        ]),
        step("hasAny", [items], (s, m, xs) => [
          s.hasAny(xs),
          xs.some((x) => has(m, x)),
        ]),
        step(
          "filter",
          [],
          (s, m) => [s.filter(Boolean).toArray(), m.filter(Boolean)],
        ),
        step("drain one", [], (s, m) => [s.drain().next().value, m.shift()]),
      ],
      (set, model) => {
        assertEquals(set.size, model.length);
        assertEquals([[...set], [...set.keys()], [...set.values()]], [
          model,
          model,
          model,
        ]);
        assertEquals([...set.entries()], model.map((item) => [item, item]));
      },
      80,
    );
  });
}

/** The least that the native methods accept: `keys()` gives an iterator that is not iterable. */
function bare<T>(set: Set<T>): SetLike<T> {
  return {
    size: set.size,
    has: (item) => set.has(item),
    keys() {
      const iterator = set.keys();
      return { next: () => iterator.next() };
    },
  };
}

const plain = (result: boolean | Iterable<unknown>) =>
  typeof result === "boolean" ? result : [...result];

Deno.test("HashSet algebra gives what the native methods give, in their order, for any set-like", () => {
  fc.assert(
    fc.property(items, items, (a, b) => {
      const [set, native, nativeOther] = [
        new HashSet(a),
        new Set(a),
        new Set(b),
      ];
      const others = [
        nativeOther,
        new HashSet(b),
        bare(nativeOther),
        new Map(nativeOther.entries()),
      ];
      for (const other of others) {
        for (const method of ALGEBRA) {
          const result = set[method](other);
          const expected = plain(native[method](nativeOther));
          assert(typeof result === "boolean" || result instanceof HashSet);
          assertEquals(plain(result), expected, method);
          assertEquals(
            plain(native[method](other)),
            expected,
            `native ${method}`,
          );
        }
        assertEquals(
          set.equals(other),
          native.symmetricDifference(nativeOther).size === 0,
        );
        assertEquals([[...set], other.size], [[...native], nativeOther.size]);
      }
    }),
    { seed: SEED, numRuns: 200 },
  );
});

Deno.test("HashSet algebra goes by this set's key and keeps its items, whatever the other side goes by", () => {
  const ids = fc.array(fc.nat(5), { maxLength: 7 });
  fc.assert(
    fc.property(ids, ids, (a, b) => {
      const set = new HashSet(users(a, "own"), byId);
      const theirs = users(b, "other");
      for (
        const other of [
          new Set(theirs),
          new HashSet(theirs),
          new HashSet(theirs, byId),
        ]
      ) {
        for (const method of ALGEBRA) {
          const result = set[method](other);
          const expected = new Set(a)[method](new Set(b));
          if (typeof expected === "boolean") {
            assertEquals(result, expected, method);
            continue;
          }
          assert(result instanceof HashSet);
          assertEquals(result.size, expected.size, method);
          for (const id of expected) {
            assertEquals(
              result.get({ id })?.from,
              a.includes(id) ? "own" : "other",
              method,
            );
          }
        }
        assertEquals(
          set.equals(other),
          new Set(a).symmetricDifference(new Set(b)).size === 0,
        );
      }
    }),
    { seed: SEED, numRuns: 200 },
  );
});

Deno.test("HashSet algebra only asks an infinite set-like", () => {
  const even = {
    size: Infinity,
    has: (n: number) => n % 2 === 0,
    keys: () => [].values(),
  };
  for (
    const set of [new HashSet([1, 2]), new HashSet([1, 2], { key: String })]
  ) {
    assertEquals([[...set.intersection(even)], [...set.difference(even)]], [
      [2],
      [1],
    ]);
    assertEquals([
      set.isSubsetOf(even),
      set.isSupersetOf(even),
      set.isDisjointFrom(even),
    ], [false, false, false]);
  }
});

Deno.test("HashSet algebra refuses what is not set-like", () => {
  const set = new HashSet([1]);
  const valid = bare(new Set([1]));
  for (
    const [other, type, message] of [
      [[1], TypeError, "other must have size, has() and keys()"],
      [null, TypeError, "received null"],
      [{ ...valid, size: -1 }, RangeError, "other.size must be at least 0"],
      [{ ...valid, size: NaN }, RangeError, "received NaN"],
      [{ ...valid, size: "1" }, TypeError, "other.size"],
      [{ ...valid, has: 1 }, TypeError, "other.has must be a function"],
      [{ ...valid, keys: 1 }, TypeError, "other.keys must be a function"],
    ] as const
  ) {
    for (const method of [...ALGEBRA, "equals"] as const) {
      assertThrows(() => set[method](other as never), type, message);
    }
  }
});

Deno.test("HashSet goes through JSON and MessagePack as an array and back", () => {
  const value = fc.oneof(
    fc.integer(),
    fc.string(),
    fc.boolean(),
    fc.constant(null),
  );
  fc.assert(
    fc.property(fc.array(value), (values) => {
      const set = new HashSet(values);
      for (
        const copy of [
          JSON.parse(JSON.stringify(set)),
          decode(encode(set.toArray())),
        ]
      ) {
        assertEquals(copy, [...new Set(values)]);
        assert(new HashSet(copy).equals(set));
      }
    }),
    { seed: SEED },
  );
});

Deno.test("HashSet with a key goes through MessagePack inside a message, as an extension", () => {
  const extensionCodec = new ExtensionCodec();
  extensionCodec.register({
    type: 0,
    encode: (value) =>
      value instanceof HashSet ? encode(value.toArray()) : null,
    decode: (bytes) => new HashSet(decode(bytes) as User[], byId),
  });
  const online = new HashSet(users([1, 2], "here"), byId);
  const message = decode(encode({ online }, { extensionCodec }), {
    extensionCodec,
  }) as { online: HashSet<User> };
  assertEquals(message.online.get({ id: 2 }), { id: 2, from: "here" });
  assert(message.online.equals(online));
});

Deno.test("HashSet is unchanged by a bulk call whose key function throws", () => {
  const set = new HashSet([{ id: 1 }], byId);
  assertThrows(() => set.addAll([{ id: 2 }, null as never]), TypeError);
  assertThrows(() => set.deleteAll([{ id: 1 }, null as never]), TypeError);
  assertThrows(() => set.deleteAll(breaksAfter([{ id: 1 }])), Error, "broken");
  assertEquals(set.toArray(), [{ id: 1 }]);
});

Deno.test("HashSet refuses bad arguments", () => {
  const set = new HashSet([1]);
  assertThrows(
    () => new HashSet([], { key: "id" as never }),
    TypeError,
    "key must be a function",
  );
  assertThrows(
    () => new HashSet([], byId.key as never),
    TypeError,
    "options must be an object",
  );
  assertThrows(() => new HashSet([], [] as never), TypeError, "an array");
  for (
    const method of [
      "addAll",
      "deleteAll",
      "hasAll",
      "hasAny",
      "filter",
      "forEach",
    ] as const
  ) {
    assertThrows(() => set[method](1 as never), TypeError, "received 1");
  }
});

Deno.test("HashSet.clone() and filter() keep the key", () => {
  const set = new HashSet(users([1, 2], "own"), byId);
  assert(set.clone().has({ id: 2 }));
  assert(set.filter(({ id }) => id > 1).has({ id: 2 }));
});
