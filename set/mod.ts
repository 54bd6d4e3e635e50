/**
 * A hash set with set algebra on every runtime, and value identity for objects.
 * For a sorted set, see `BTreeSet` in `@millrace/std/tree`.
 *
 * @example
 * ```ts
 * import { HashSet } from "@millrace/std/set";
 * import { assertEquals } from "@std/assert";
 *
 * const required = new HashSet(["read", "write", "admin"]);
 * const granted = new Set(["read", "write"]);
 * assertEquals(required.difference(granted).toArray(), ["admin"]);
 * ```
 *
 * @module
 */
export * from "./hash_set.ts";
