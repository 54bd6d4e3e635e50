import { assert, assertEquals } from "@std/assert";
import { deepStrictEqual } from "node:assert";
import * as fc from "fast-check";
import { range } from "../../_testing/seeded.ts";
import { SEED } from "../../_testing/testing.ts";
import { Board, BoardReader, SLOTS } from "./board.ts";
import { MOST_WORDS, PlainCodec } from "./plain.ts";

const REFUSED = Symbol("refused");
const words = new Int32Array(new SharedArrayBuffer(4 * (MOST_WORDS + 2)));
const codec = new PlainCodec(words);

function carry(value: unknown): unknown {
  const written = codec.write(1, value);
  assertEquals([words[0], words.at(-1)], [0, 0]);
  if (!written) return REFUSED;
  const end = codec.at;
  codec.at = 1;
  const copy = codec.read();
  assertEquals(codec.at, end);
  return copy;
}

Deno.test("PlainCodec gives what structuredClone does, or refuses", () => {
  let carried = 0;
  const anything = fc.anything({
    stringUnit: "binary",
    withBigInt: true,
    withBoxedValues: true,
    withDate: true,
    withMap: true,
    withNullPrototype: true,
    withSparseArray: true,
    withTypedArray: true,
  });
  fc.assert(
    fc.property(fc.oneof(anything, fc.jsonValue()), (value) => {
      const copy = carry(value);
      if (copy === REFUSED) return;
      carried++;
      deepStrictEqual(copy, structuredClone(value));
      assertEquals(JSON.stringify(copy), JSON.stringify(value));
    }),
    { seed: SEED, numRuns: 2000 },
  );
  assert(carried > 500);
});

Deno.test("PlainCodec carries the edges of each kind", () => {
  for (
    const value of [
      [
        undefined,
        null,
        true,
        false,
        0,
        -0,
        NaN,
        -Infinity,
        2 ** 31,
        -(2 ** 31),
      ],
      ["", "\ud800", "é😀".repeat(20), { "": {}, 2: [], 1: [[]] }],
      "x".repeat(2 * MOST_WORDS - 2),
    ]
  ) deepStrictEqual(carry(value), value);
});

Deno.test("PlainCodec refuses what it would change, without running a getter", () => {
  const shared = {};
  const cycle: unknown[] = [];
  cycle.push(cycle);
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  let runs = 0;
  for (
    const value of [
      [shared, shared],
      cycle,
      /a/.exec("a"),
      Object.assign(new Array(1), { extra: 1 }),
      JSON.parse('{ "__proto__": 1 }'),
      Object.defineProperty({}, "a", { get: () => runs++, enumerable: true }),
      Symbol(),
      proxy,
      "x".repeat(2 * MOST_WORDS - 1),
      range(MOST_WORDS / 2),
    ]
  ) assertEquals(carry(value), REFUSED);
  assertEquals(runs, 0);
});

Deno.test("Board gives each call to one owner, in order, as its positions wrap", () => {
  const claims: number[][] = [];
  const board = new Board<number>(
    (call, worker) => claims.push([call, worker]),
    2 ** 30 - 3,
  );
  const readers = [0, 1].map((id) => new BoardReader(board.buffer, id));
  const positions = [];
  while (board.draft("f", [positions.length])) {
    positions.push(board.pin(positions.length));
  }
  const { start, end } = board;
  const claim = (id: number) => readers[id]!.claim(start, end)?.[1][0];
  assertEquals([board.size, board.withdraw(positions[1]!)], [SLOTS, true]);
  assertEquals([claim(1), claim(0), claim(0), claim(1)], [0, 2, 3, 4]);
  assertEquals(board.withdraw(positions[3]!), false);
  assertEquals(claims, [[0, 1], [2, 0], [3, 0], [4, 1]]);
  assertEquals(claim(0), 5);
  assertEquals(board.recall(), range(SLOTS).slice(6));

  // A worker that was sent to the old positions finds nothing in their slots.
  assert(board.draft("f", []));
  board.pin(-1);
  assertEquals(claim(0), undefined);
});
