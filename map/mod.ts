/**
 * Maps that do more than `Map`: {@linkcode OrderedMap}, {@linkcode SyncMap},
 * {@linkcode EntityMap}, {@linkcode OrderedPairs} and {@linkcode Orderer}. For keys in
 * sorted order, see `BTreeMap` in `@millrace/std/tree`.
 *
 * ```ts
 * import { OrderedMap } from "@millrace/std/map";
 * import { assertEquals } from "@std/assert";
 *
 * const cache = new OrderedMap([["a", 1], ["b", 2]]);
 * cache.moveToBack("a");
 * assertEquals(cache.popFirst(), ["b", 2]);
 * ```
 *
 * @module
 */

export * from "./entity_map.ts";
export * from "./ordered_map.ts";
export * from "./ordered_pairs.ts";
export * from "./orderer.ts";
export * from "./sync_map.ts";
