import { assertEquals } from "@std/assert";
import deno from "../deno.json" with { type: "json" };
import npm from "../package.json" with { type: "json" };

Deno.test("deno.json and package.json give the same name, version and licence", () => {
  assertEquals(
    [npm.name, npm.version, npm.license],
    [deno.name, deno.version, deno.license],
  );
});

Deno.test("package.json exports the built form of each entry point of deno.json, and no other", () => {
  const built = Object.entries(deno.exports).map(([entry, source]) => {
    const stem = source.replace(/^\.\/(.*)\.ts$/, "./dist/$1");
    return [entry, { types: `${stem}.d.ts`, default: `${stem}.js` }];
  });
  assertEquals(npm.exports, Object.fromEntries(built));
  assertEquals(npm.types, npm.exports["."].types);
});
