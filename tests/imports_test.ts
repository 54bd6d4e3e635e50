import { assert, assertEquals } from "@std/assert";
import { posix } from "node:path";
import ts from "typescript";
import { ROOT, shippedFiles } from "../_testing/project.ts";

/** A folder may import those in earlier layers. `http` stands apart, on `_internal` alone. */
const LAYERS = [
  ["_internal"],
  ["deque"],
  ["atomic", "ring", "tree", "set", "map"],
  ["queue"],
  ["pool", "batch"],
  [
    "extras/crypto",
    "extras/csv",
    "extras/math",
    "extras/random",
    "extras/time",
    "redis",
  ],
  ["extras/id"],
];

/** The folder of the entry point that a file belongs to, which for `pool/_worker/thread.ts` is `pool`. */
function entryFolder(file: string): string {
  return posix.dirname(file).replace(/\/_.*|(?<=^_internal)\/.*/, "");
}

function mayImport(
  file: string,
  specifier: string,
  shipped: string[],
): boolean {
  const from = entryFolder(file);
  if (!specifier.startsWith(".")) {
    return specifier === "papaparse" && from === "extras/csv";
  }
  const target = posix.join(posix.dirname(file), specifier);
  const to = entryFolder(target);
  if (!shipped.includes(target)) return false;
  if (to === from || to === "_internal") return true;
  return LAYERS.slice(
    0,
    Math.max(LAYERS.findIndex((layer) => layer.includes(from)), 0),
  ).flat().includes(to);
}

Deno.test("Shipped code imports only downwards, and no package but papaparse", () => {
  const shipped = shippedFiles();
  const imports = shipped.flatMap((file) =>
    ts.preProcessFile(Deno.readTextFileSync(ROOT + file)).importedFiles.map((
      { fileName },
    ) => [file, fileName] as const)
  );
  assert(imports.length > shipped.length);
  assertEquals(
    imports.filter(([file, specifier]) => !mayImport(file, specifier, shipped)),
    [],
  );
});

Deno.test("The import check refuses each kind of wrong import", () => {
  const shipped = shippedFiles();
  const wrong = [
    ["deque/deque.ts", "../queue/queue.ts"],
    ["set/hash_set.ts", "../map/mod.ts"],
    ["http/mod.ts", "../deque/mod.ts"],
    ["pool/mod.ts", "../http/mod.ts"],
    ["queue/queue.ts", "../_testing/testing.ts"],
    ["queue/queue.ts", "node:fs"],
    ["queue/queue.ts", "papaparse"],
  ] as const;
  assertEquals(
    wrong.filter(([file, specifier]) => mayImport(file, specifier, shipped)),
    [],
  );
});
