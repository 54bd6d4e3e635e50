import { assertEquals } from "@std/assert";
import { LruCache, SyncMap } from "../../map/mod.ts";
import type { Cases } from "./case.ts";

function getOrLoad(
  create: () => SyncMap<string, string> | LruCache<string, string>,
): Cases[string] {
  return {
    serves: "all",
    setUp() {
      const map = create();
      const gate = Promise.withResolvers<string>();
      return {
        call: (_, wait) => map.getOrLoad("key", () => gate.promise, wait),
        allow: () => gate.resolve("value"),
        audit: (served) => assertEquals(map.has("key"), served.length > 0),
      };
    },
  };
}

export const mapCases: Cases = {
  "SyncMap.getOrLoad": getOrLoad(() => new SyncMap()),
  "LruCache.getOrLoad": getOrLoad(() => new LruCache(null, { maxSize: 1 })),
};
