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

function importsOf(file: string): string[] {
  return ts.preProcessFile(Deno.readTextFileSync(ROOT + file)).importedFiles
    .map(({ fileName }) => fileName);
}

/** A circle of files that `file` reaches, if there is one. `clean` holds those known to reach none. */
function findCircle(
  file: string,
  imports: (file: string) => string[],
  clean = new Set<string>(),
  path: string[] = [],
): string[] | undefined {
  if (path.includes(file)) return [...path.slice(path.indexOf(file)), file];
  if (clean.has(file)) return undefined;
  for (const specifier of imports(file)) {
    if (!specifier.startsWith(".")) continue;
    const target = posix.join(posix.dirname(file), specifier);
    const circle = findCircle(target, imports, clean, [...path, file]);
    if (circle) return circle;
  }
  clean.add(file);
  return undefined;
}

Deno.test("No shipped files import each other in a circle, not even for types", () => {
  const clean = new Set<string>();
  for (const file of shippedFiles()) {
    assertEquals(findCircle(file, importsOf, clean), undefined);
  }
});

Deno.test("The circle check finds one that is several files long", () => {
  const graph: Record<string, string[]> = {
    "a.ts": ["./leaf.ts", "./x/b.ts"],
    "x/b.ts": ["../leaf.ts", "./c.ts"],
    "x/c.ts": ["./d.ts"],
    "x/d.ts": ["./b.ts"],
  };
  assertEquals(
    findCircle("a.ts", (file) => graph[file] ?? []),
    ["x/b.ts", "x/c.ts", "x/d.ts", "x/b.ts"],
  );
});

Deno.test("Shipped code imports only downwards, and no package but papaparse", () => {
  const shipped = shippedFiles();
  const imports = shipped.flatMap((file) =>
    importsOf(file).map((specifier) => [file, specifier] as const)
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
