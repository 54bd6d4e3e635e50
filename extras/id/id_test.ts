import { assert, assertEquals, assertMatch, assertThrows } from "@std/assert";
import { range } from "../../_testing/seeded.ts";
import { type EntityId, entityType, entityTypeOf, TEST_ENTITY } from "./mod.ts";

const User = entityType("USER");
// Ids like this one are in users' databases: it must be recognised for good.
const STORED = "USER03f9a0c71be4";

Deno.test("entityType() recognises and converts the stored sample", () => {
  assert(User.is(STORED));
  assertEquals(entityTypeOf(STORED), "USER");
  assertEquals<string>(TEST_ENTITY.convert(STORED), "TEST03f9a0c71be4");
});

Deno.test("EntityType.newId() makes distinct ids of its own type", () => {
  const ids: EntityId<"USER">[] = range(1000).map(User.newId);
  assertEquals(new Set(ids).size, 1000);
  for (const id of ids) assertMatch(id, /^USER[0-9a-f]{12}$/);
  // @ts-expect-error An id of one type is not an id of another.
  const other: EntityId<"TEST"> = User.newId();
  assert(!TEST_ENTITY.is(other));
});

Deno.test("entityType() takes other lengths", () => {
  const format = { prefixLength: 2, digits: 32 };
  const id = entityType("k_", format).newId();
  assertMatch(id, /^k_[0-9a-f]{32}$/);
  assertEquals([entityTypeOf(id, format), entityTypeOf(id)], ["k_", undefined]);
});

Deno.test("EntityType refuses what is not an id", () => {
  for (
    const text of [
      "",
      `${STORED}0`,
      STORED.slice(0, -1),
      STORED.toUpperCase(),
      STORED.replace("S", " "),
    ]
  ) {
    assertEquals([User.is(text), entityTypeOf(text)], [false, undefined]);
    assertThrows(() => User.convert(text), RangeError, "Cannot convert id");
  }
  assert(!User.is(null));
});

Deno.test("entityType() refuses a bad prefix or format", () => {
  assertThrows(() => entityType("ORDER"), RangeError, "prefixLength");
  assertThrows(() => entityType("A.BC"), RangeError);
  assertThrows(() => entityType(1234 as never), TypeError);
  assertThrows(() => entityType("USER", { digits: 0 }), RangeError, "digits");
  assertThrows(() => entityType("USER", 16 as never), TypeError, "options");
});

Deno.test("entityType() refuses an array as its format", () => {
  assertThrows(() => entityType("USER", [] as never), TypeError, "an array");
});
