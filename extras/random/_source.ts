// Uniform integers by rejection: a draw from the uneven top of the source's range is thrown away.

/** One call to the system's generator costs as much as hundreds of words. */
const BLOCK_WORDS = 256;

let words: Uint32Array<ArrayBuffer> | undefined;
let left = 0;

function nextWord(): number {
  if (left === 0) {
    crypto.getRandomValues(words ??= new Uint32Array(BLOCK_WORDS));
    left = BLOCK_WORDS;
  }
  return words![--left]!;
}

/** An integer from 0 up to, not including, `count`, which is from 1 to 2^53. */
export function randomBelow(count: number): number {
  const wide = count > 2 ** 32;
  const span = wide ? 2 ** 53 : 2 ** 32;
  const limit = span - span % count;
  for (;;) {
    const draw = wide ? (nextWord() >>> 11) * 2 ** 32 + nextWord() : nextWord();
    if (draw < limit) return draw % count;
  }
}
