export * from "./entity_map.ts";
export * from "./ordered_map.ts";
export * from "./ordered_pairs.ts";
export * from "./orderer.ts";
export * from "./sync_map.ts";
