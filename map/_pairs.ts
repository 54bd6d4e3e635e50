import { checkIterable, invalid } from "../_internal/check.ts";

/** Reads `entries` whole, so that a bad one is found before a map changes. */
export function readPairs<K, V>(
  entries: Iterable<readonly [K, V]>,
): [K, V][] {
  checkIterable("set entries", "entries", entries);
  return Array.from(entries, (entry) => {
    if (Array.isArray(entry)) return [entry[0], entry[1]];
    throw invalid("set entries", "an entry must be [key, value]", entry);
  });
}
