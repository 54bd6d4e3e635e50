import { invalid, show } from "./check.ts";

/** The kind of a key in the default order. Only keys of one kind can be compared. Bigints count as numbers. */
export type KeyKind = "number" | "string" | "date" | "comparable";

/** Tells the kind of `key`, and throws if it has no place in the default order. */
export function keyKind(act: string, key: unknown): KeyKind {
  if (typeof key === "string") return "string";
  if (typeof key === "bigint" || (typeof key === "number" && key === key)) {
    return "number";
  }
  if (key instanceof Date && +key === +key) return "date";
  if (typeof (key as { compare?: unknown })?.compare === "function") {
    return "comparable";
  }
  throw invalid(
    act,
    "a key must be a number other than NaN, bigint, string, Date or comparable",
    key,
    "number",
  );
}

/**
 * Compares two keys in the default order, smallest first: numbers and bigints,
 * or strings by code unit, or `Date`s, or objects with a `compare(other)` method.
 *
 * @throws {TypeError} If the keys are of different kinds, or of none of these.
 * @throws {RangeError} If one is `NaN`.
 */
export function ascend<T>(a: T, b: T): number {
  const kind = keyKind("compare", a);
  if (kind !== keyKind("compare", b)) {
    throw invalid("compare", `a key must be comparable to ${show(b)}`, a);
  }
  if (kind === "comparable") {
    return (a as { compare(other: T): number }).compare(b);
  }
  return a < b ? -1 : a > b ? 1 : 0;
}

/** Compares two keys as {@linkcode ascend} does, largest first. */
export function descend<T>(a: T, b: T): number {
  return ascend(b, a);
}
