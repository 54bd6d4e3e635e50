// The shape of a weak heap (Dutton, "Weak-heap sort"). It is a binary tree in an
// array, in which the children of index `i` are at `2 * i` and `2 * i + 1`, and a
// bit says which of them is the left one. The root has only a right child, at 1.
// No item is greater than any on its right side. When an item changes places
// with its superior, flipping its bit makes that true again.

/** The bit of each index, 16 to a word, which every engine keeps as a small integer. */
export type Flips = number[];

/** A set of indices on the path up from one index: bit `n` stands for the one `n` levels above it. */
export type Ancestors = number;

/** The length of the `Flips` for `size` items. */
export function wordsFor(size: number): number {
  return (size + 15) >> 4;
}

/** Exchanges the left and right sides of `index`. */
export function flip(flips: Flips, index: number): void {
  flips[index >> 4]! ^= 1 << (index & 15);
}

export function leftChild(flips: Flips, index: number): number {
  return (index << 1) | ((flips[index >> 4]! >> (index & 15)) & 1);
}

/** The nearest ancestor that has `index` on its right side. */
export function superior(flips: Flips, index: number): number {
  while (leftChild(flips, index >> 1) === index) index >>= 1;
  return index >> 1;
}

/** The member of `ancestors` that is nearest to `index`, where their path starts. */
export function nearest(ancestors: Ancestors, index: number): number {
  return index >> (31 - Math.clz32(ancestors & -ancestors));
}
