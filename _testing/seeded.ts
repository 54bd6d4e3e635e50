// Repeatable randomness for tests and benchmarks.

/** A generator of numbers in [0, 1): a Weyl sequence through a 32-bit integer mixer. */
export function seededRandom(seed: number): () => number {
  let state = seed | 0;
  return () => {
    state = (state + 0x9e3779b9) | 0;
    let bits = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  };
}

/** A copy of `items` in an order that `seed` decides. */
export function shuffled<T>(items: readonly T[], seed: number): T[] {
  const random = seededRandom(seed);
  return items.map((item) => ({ item, rank: random() })).sort((a, b) =>
    a.rank - b.rank
  ).map(({ item }) => item);
}

/** The integers from 0 up to, not including, `length`. */
export function range(length: number): number[] {
  return Array.from({ length }, (_, index) => index);
}
