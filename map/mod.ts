/**
 * Maps that do more than `Map`: {@linkcode LruCache}, {@linkcode OrderedMap},
 * {@linkcode SyncMap}, {@linkcode EntityMap}, {@linkcode OrderedPairs} and
 * {@linkcode Orderer}. For keys in sorted order,
 * see `BTreeMap` in `@millrace/std/tree`.
 *
 * ```ts
 * import { LruCache } from "@millrace/std/map";
 * import { assertEquals } from "@std/assert";
 *
 * const cache = new LruCache([["a", 1], ["b", 2]], { maxSize: 2 });
 * cache.get("a");
 * cache.set("c", 3);
 * assertEquals([...cache.keys()], ["a", "c"]);
 * ```
 *
 * @module
 */

export * from "./entity_map.ts";
export * from "./lru_cache.ts";
export * from "./ordered_map.ts";
export * from "./ordered_pairs.ts";
export * from "./orderer.ts";
export * from "./sync_map.ts";
