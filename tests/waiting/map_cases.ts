import { assertEquals } from "@std/assert";
import { SyncMap } from "../../map/mod.ts";
import type { Cases } from "./case.ts";

export const mapCases: Cases = {
  "SyncMap.getOrLoad": {
    serves: "all",
    setUp() {
      const map = new SyncMap<string, string>();
      const gate = Promise.withResolvers<string>();
      return {
        call: (_, wait) => map.getOrLoad("key", () => gate.promise, wait),
        allow: () => gate.resolve("value"),
        audit: (served) => assertEquals(map.has("key"), served.length > 0),
      };
    },
  },
};
