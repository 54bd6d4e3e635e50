import { assert, assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { range } from "../../_testing/seeded.ts";
import { SEED } from "../../_testing/testing.ts";
import { awkwardText } from "../_order_testing.ts";
import { codeOf, sharedLength } from "./string_codes.ts";

Deno.test("codeOf() is an exact integer that never falls as strings rise", () => {
  const texts = fc.array(awkwardText(9), { minLength: 30 });
  fc.assert(
    fc.property(
      awkwardText(3),
      awkwardText(7),
      texts,
      (skipped, stem, ends) => {
        const keys = ends.flatMap((end) => [end, stem + end]).sort();
        const codes = keys.map((key) => codeOf(skipped + key, skipped.length));
        assert(codes.every((code) => Number.isSafeInteger(code + 1)));
        assertEquals(codes, codes.toSorted((a, b) => a - b));
      },
    ),
    { seed: SEED, numRuns: 300 },
  );
});

Deno.test("codeOf() keeps the order of every code unit, at every place in a code", () => {
  const [least, greatest] = ["", "\uffff".repeat(8)];
  for (const stem of ["", "abcd", "abcdef", "я", "яя"]) {
    for (let unit = 0; unit < 0xffff; unit++) {
      const below = stem + String.fromCharCode(unit) + greatest;
      const above = stem + String.fromCharCode(unit + 1) + least;
      assert(codeOf(below, 0) <= codeOf(above, 0));
    }
  }
});

Deno.test("codeOf() tells apart seven ASCII characters, or two of any kind", () => {
  assert(codeOf("--abcdefg", 2) < codeOf("--abcdefh", 2));
  assert(codeOf("--東\ud83d", 2) < codeOf("--東\ud83e", 2));
});

Deno.test("sharedLength() counts the code units that two strings start with", () => {
  const others = ["", "a", "a\0", "a\0😁", "a\0😀"];
  assertEquals(others.map((other) => sharedLength("a\0😀", other)), range(5));
});
