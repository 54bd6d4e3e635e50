import { assertEquals, assertThrows } from "@std/assert";
import { range } from "../../_testing/seeded.ts";
import { abs, clamp, max, min, parseInteger, pow, round } from "./mod.ts";

Deno.test("min() and max() order numbers, bigints and strings", () => {
  assertEquals([min(3, 1, 2), max(3, 1, 2)], [1, 3]);
  assertEquals(max<number | bigint>(2 ** 53, 2n ** 53n + 1n), 2n ** 53n + 1n);
  assertEquals<string[]>([min("b", "Z"), max("b", ""), max("ab")], [
    "Z",
    "b",
    "ab",
  ]);
  assertEquals(max(range(300_000)), 299_999);
  assertEquals(min(new Set<number>()), undefined);
});

Deno.test("min(), max() and clamp() refuse what has no order", () => {
  assertThrows(() => min(1, NaN), RangeError, "NaN");
  assertThrows(() => max<number | string>(1, "2"), TypeError, "same kind");
  assertThrows(() => max(null as never), TypeError);
  assertThrows(() => clamp(NaN, 0, 1), RangeError);
  assertThrows(() => clamp(1, 2, 0), RangeError, "low must not be above");
});

Deno.test("clamp() keeps a value within both ends", () => {
  assertEquals([-1, 0, 2, 9].map((n) => clamp(n, 0, 5)), [0, 0, 2, 5]);
  assertEquals([clamp(9n, 0n, 5n), clamp("a", "c", "f")], [5n, "c"]);
});

Deno.test("abs() and pow() work on bigints too", () => {
  assertEquals([abs(-0), abs(-1.5), abs(-7n), abs(7n)], [0, 1.5, 7n, 7n]);
  assertEquals([pow(2, -1), pow(3n, 40), pow(0n, 0n)], [
    0.5,
    12157665459056928801n,
    1n,
  ]);
  assertThrows(() => abs("1" as never), TypeError);
  assertThrows(() => pow(2, 2n as never), TypeError, "Cannot");
  assertThrows(() => pow(2n, -1n), RangeError, "Cannot");
  assertThrows(() => pow(2n, 0.5), RangeError, "Cannot");
});

Deno.test("round() takes halves away from zero, as the number prints", () => {
  for (
    const [value, places, expected] of [
      [2.5, 0, 3],
      [-2.5, 0, -3],
      [-0.4, 0, 0],
      [0.49999999999999994, 0, 0],
      [1.005, 2, 1.01],
      [-1.004, 2, -1],
      [9.995, 2, 10],
      [0.005, 2, 0.01],
      [-0.0005, 2, 0],
      [1.5e-7, 7, 2e-7],
      [1.5, 5, 1.5],
      [1250, -2, 1300],
      [1e300, 20, 1e300],
      [-Infinity, 1, -Infinity],
      [NaN, 0, NaN],
    ] as const
  ) assertEquals(round(value, places), expected, `${value}`);
  assertThrows(() => round("1" as never), TypeError);
  assertThrows(() => round(1, 0.5), RangeError);
});

Deno.test("parseInteger() reads whole decimal integers and nothing else", () => {
  assertEquals(["007", "+5", "-12", "-0"].map(parseInteger), [7, 5, -12, 0]);
  for (
    const text of [
      "",
      " 1",
      "1\n",
      "1.0",
      "1e3",
      "0x10",
      "12px",
      "-",
      "１",
      `${2 ** 53}`,
    ]
  ) assertThrows(() => parseInteger(text), RangeError, "Cannot parse integer");
  assertThrows(() => parseInteger(1 as never), TypeError);
});
