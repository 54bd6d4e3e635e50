// What holds for every exported class, whatever its kind.

import { assert, assertEquals } from "@std/assert";
import manifest from "../deno.json" with { type: "json" };

const modules = await Promise.all(
  Object.values(manifest.exports).map((path) => import(`.${path}`)),
);
const exported: Record<string, { prototype?: object }> = Object.assign(
  {},
  ...modules,
);

Deno.test("Every error class is known by the brand that other copies of the package give it", () => {
  const errors = Object.entries(exported).filter(([, type]) =>
    type.prototype instanceof Error
  );
  assert(errors.length > 5);
  const strangers = errors.filter(([name, type]) =>
    !({ [Symbol.for(`@millrace/std/${name}`)]: true } instanceof
      (type as ErrorConstructor))
  );
  assertEquals(strangers.map(([name]) => name), []);
});
