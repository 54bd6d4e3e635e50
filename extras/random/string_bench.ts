import { compare, type Run } from "../../_testing/bench.ts";
import { ALPHABETS, randomString } from "./string.ts";

const COUNT = 300_000;

/** Counts the strings that have the right length and end in a character of the alphabet. */
function work(
  maker: (alphabet: string, length: number) => () => string,
  alphabet: string,
  length: number,
): Run {
  for (const other of [ALPHABETS.base58, ALPHABETS.digits, "αβγδ"]) {
    const make = maker(other, 10);
    for (let i = 0; i < 3000; i++) make();
  }
  const allowed = new Uint8Array(128);
  for (const symbol of alphabet) allowed[symbol.charCodeAt(0)] = 1;
  const make = maker(alphabet, length);
  return () => {
    let good = 0;
    for (let i = 0; i < COUNT; i++) {
      const text = make();
      if (text.length === length) good += allowed[text.charCodeAt(length - 1)]!;
    }
    return good;
  };
}

for (
  const [name, length] of [
    ["alphanumeric", 21],
    ["base64url", 21],
    ["hex", 12],
  ] as const
) {
  const alphabet = ALPHABETS[name];
  compare({
    name: `randomString: ${length} ${name} characters`,
    operations: COUNT,
    expected: COUNT,
    runtimes: name === "alphanumeric" ? ["deno", "node"] : ["deno"],
    ours: () =>
      work(
        (alphabet, length) => () => randomString(length, alphabet),
        alphabet,
        length,
      ),
    peers: {
      "nanoid customAlphabet": async () =>
        work((await import("nanoid")).customAlphabet, alphabet, length),
    },
  });
}
