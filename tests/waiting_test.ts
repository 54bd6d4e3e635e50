// Holds every waiting method in the library to the same rules. The rules
// are in waiting/rules.ts, and a new method needs a case beside them.

import { assertEquals } from "@std/assert";
import * as atomic from "../atomic/mod.ts";
import * as batch from "../batch/mod.ts";
import * as deque from "../deque/mod.ts";
import * as map from "../map/mod.ts";
import * as pool from "../pool/mod.ts";
import * as queue from "../queue/mod.ts";
import * as ring from "../ring/mod.ts";
import { cases } from "./waiting/cases.ts";
import { rulesFor } from "./waiting/rules.ts";

for (const [name, method] of Object.entries(cases)) {
  Deno.test(`${name} keeps the waiting rules`, async (test) => {
    for (const [rule, check] of await rulesFor(method)) {
      await test.step(rule, () => check(method));
    }
  });
}

/** The exported functions and methods, by the name that a case would have. */
function* callables(): Generator<[name: string, fn: unknown]> {
  const exported = {
    ...atomic,
    ...batch,
    ...deque,
    ...map,
    ...pool,
    ...queue,
    ...ring,
  };
  for (const [name, value] of Object.entries(exported)) {
    if (typeof value !== "function") continue;
    if (!String(value).startsWith("class")) yield [name, value];
    // A base class is covered through the classes that extend it.
    else if (
      !Object.values(exported).some((other) =>
        Object.getPrototypeOf(other) === value
      )
    ) {
      for (
        let at = value.prototype;
        at !== Object.prototype;
        at = Object.getPrototypeOf(at)
      ) {
        for (
          const [key, { value }] of Object.entries(
            Object.getOwnPropertyDescriptors(at),
          )
        ) {
          if (key !== "constructor") yield [`${name}.${key}`, value];
        }
      }
    }
  }
}

Deno.test("Every waiting method has a case", () => {
  // A method waits if it has a parameter `wait` or `options`, unless it is a twin or blocks the thread.
  const waiting = [...callables()]
    .filter(([name, fn]) =>
      !/\.try|Sync$/.test(name) &&
      /^[^(]*\(([^)]*, )?(wait|options)\b/.test(String(fn))
    )
    .map(([name]) => name);
  const covered = new Set(
    Object.keys(cases).map((name) => name.split(" ")[0]!),
  );
  assertEquals(
    waiting.filter((name) => !covered.has(name)),
    [],
    "without a case",
  );
  assertEquals(
    [...covered].filter((name) => !waiting.includes(name)),
    [],
    "not found",
  );
});
