import { checkInteger, checkIterable, invalid } from "../../_internal/check.ts";
import { randomBelow } from "./_source.ts";

const SAFE = Number.MAX_SAFE_INTEGER;

/** An integer from `min` to `max`, both included. Both are safe integers, and span at most 2^53 values. */
export function randomInt(min: number, max: number): number {
  const act = "draw integer";
  checkInteger(act, "min", min, -SAFE, SAFE);
  checkInteger(act, "max", max, min, min < 0 ? min + SAFE : SAFE);
  return min + randomBelow(max - min + 1);
}

/** `true` or `false`, equally likely. */
export function randomBoolean(): boolean {
  return randomBelow(2) === 1;
}

/**
 * One of `items`, each equally likely. O(1) for an array; any other iterable is copied first.
 *
 * @throws {RangeError} If there is none.
 */
export function randomChoice<T>(items: Iterable<T>): T {
  checkIterable("choose", "items", items);
  const list: T[] = Array.isArray(items) ? items : [...items];
  if (list.length === 0) {
    throw invalid("choose", "there must be at least one item", 0, "number");
  }
  return list[randomBelow(list.length)]!;
}

/** A new array of `items`, every order equally likely (Fisher–Yates). `items` is left as it was. */
export function shuffle<T>(items: Iterable<T>): T[] {
  checkIterable("shuffle", "items", items);
  const list = [...items];
  for (let i = list.length - 1; i > 0; i--) {
    const other = randomBelow(i + 1);
    const item = list[i]!;
    list[i] = list[other]!;
    list[other] = item;
  }
  return list;
}

/**
 * A port from `min` to `max`, both included: by default one of the dynamic
 * ports, which no service is assigned. It may be in use; to get a free one, listen on port 0.
 */
export function randomPort(min = 49152, max = 65535): number {
  checkInteger("draw port", "min", min, 1, 65535);
  checkInteger("draw port", "max", max, min, 65535);
  return randomInt(min, max);
}
