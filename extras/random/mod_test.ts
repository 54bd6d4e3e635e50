import { assert, assertEquals, assertMatch, assertThrows } from "@std/assert";
import { range, seededRandom } from "../../_testing/seeded.ts";
import { SEED } from "../../_testing/testing.ts";
import {
  ALPHABETS,
  randomBoolean,
  randomChoice,
  randomInt,
  randomPort,
  randomString,
  shuffle,
} from "./mod.ts";

/** Requires `kinds` outcomes, each within six standard deviations of its share, from a seeded source. */
function assertUniform(kinds: number, draw: () => unknown): void {
  const random = seededRandom(SEED);
  crypto.getRandomValues = (view) => {
    const bytes = new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
    for (let i = 0; i < bytes.length; i++) bytes[i] = random() * 256;
    return view;
  };
  const share = 2000;
  const counts = new Map<unknown, number>();
  try {
    for (let i = 0; i < kinds * share; i++) {
      const outcome = draw();
      counts.set(outcome, (counts.get(outcome) ?? 0) + 1);
    }
  } finally {
    Reflect.deleteProperty(crypto, "getRandomValues");
  }
  assertEquals(counts.size, kinds);
  for (const [outcome, count] of counts) {
    assert(Math.abs(count - share) < 6 * share ** 0.5, `${outcome}: ${count}`);
  }
}

Deno.test("randomString() has no bias, whatever the alphabet's size", () => {
  const from = (first: number, size: number) =>
    String.fromCodePoint(...range(size).map((i) => first + i));
  for (
    const alphabet of [
      ...Object.values(ALPHABETS),
      "a",
      from(0, 100),
      from(0, 128),
      from(0, 300),
      "a😀é",
    ]
  ) assertUniform([...alphabet].length, () => randomString(1, alphabet));
  assertUniform(16, () => randomString(4, "01"));
});

Deno.test("randomString() gives the length asked for, in code points", () => {
  for (const length of [0, 1, 21, 8191, 100_000, 5]) {
    assertMatch(randomString(length), new RegExp(`^[0-9A-Za-z]{${length}}$`));
    assertEquals([...randomString(length, "😀😎")].length, length);
  }
});

Deno.test("randomString() hands out no string twice, across many alphabets", () => {
  const strings = range(5000).map((i) =>
    randomString(24, ALPHABETS.alphanumeric.slice(i < 2500 ? 0 : i % 40))
  );
  assertEquals(new Set(strings).size, 5000);
});

Deno.test("randomString() refuses a bad length or alphabet", () => {
  for (const length of [-1, 1.5, NaN, 2 ** 30]) {
    assertThrows(() => randomString(length), RangeError, "length");
  }
  assertThrows(() => randomString(1, ""), RangeError, "non-empty");
  assertThrows(() => randomString(1, "aba"), RangeError, "repeat");
  assertThrows(() => randomString(1, "a\ud83d"), RangeError, "surrogate");
  assertThrows(() => randomString(1, "hex"), RangeError, "ALPHABETS.hex");
  assertThrows(() => randomString(1, null as never), TypeError);
});

Deno.test("randomInt() has no bias where a plain modulo would have most", () => {
  assertUniform(5, () => randomInt(-2, 2));
  for (const third of [2 ** 30, 2 ** 32, 2 ** 51]) {
    assertUniform(3, () => Math.floor(randomInt(0, 3 * third - 1) / third));
  }
  assertUniform(4, () => randomInt(0, 2 ** 53 - 1) % 4);
  assertUniform(2, () => randomInt(-(2 ** 52), 2 ** 52 - 1) < 0);
});

Deno.test("randomInt() includes both ends, and refuses a range it cannot cover", () => {
  assertEquals(
    new Set(range(200).map(() => randomInt(-1, 1))),
    new Set([-1, 0, 1]),
  );
  assertEquals(randomInt(2 ** 53 - 1, 2 ** 53 - 1), 2 ** 53 - 1);
  for (
    const [min, max] of [[2, 1], [0.5, 1], [0, 2 ** 53], [-1, 2 ** 53 - 1]]
  ) {
    assertThrows(() => randomInt(min!, max!), RangeError);
  }
});

Deno.test("randomBoolean(), randomChoice() and shuffle() have no bias", () => {
  const items = Object.freeze(["a", "b", undefined]);
  assertUniform(2, randomBoolean);
  assertUniform(3, () => randomChoice(items));
  assertUniform(3, () => randomChoice(new Set(items)));
  assertUniform(6, () => shuffle(items).join());
  assertThrows(() => randomChoice([]), RangeError, "at least one");
  assertThrows(() => shuffle(5 as never), TypeError, "iterable");
});

Deno.test("randomPort() stays in its range", () => {
  const ports = range(1000).map(() => randomPort());
  assert(ports.every((port) => port >= 49152 && port <= 65535));
  assertEquals(randomPort(80, 80), 80);
  assertThrows(() => randomPort(0), RangeError);
  assertThrows(() => randomPort(1, 65536), RangeError);
});
