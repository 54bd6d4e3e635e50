// Checks the package as its users get it: from a tarball, from git, and in Deno.

import { deepStrictEqual, ok } from "node:assert";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { build, stop } from "esbuild";
import manifest from "../../deno.json" with { type: "json" };
import npm from "../../package.json" with { type: "json" };
import {
  check,
  install,
  node,
  onNode20,
  pack,
  run,
  scratchFolder,
  tool,
  writeFiles,
} from "../../_testing/install.ts";
import { ROOT } from "../../_testing/project.ts";
import { publish } from "./registry.ts";

/** The gzipped bytes that each must stay under, when bundled alone and minified. */
const BUDGETS = { Deque: 2560, BlockingQueue: 5632 };

const scratch = scratchFolder();
const node20 = await onNode20();

/** The names that each entry point of the source exports. */
const exported: Record<string, string[]> = {};
for (const [entry, path] of Object.entries(manifest.exports)) {
  const module = await import(pathToFileURL(join(ROOT, path)).href);
  exported[manifest.name + entry.slice(1)] = Object.keys(module);
}

/** Programs for an empty project. Each throws unless the package works there. */
const PROGRAMS = {
  "entries.js": Object.entries(exported).map(([entry, names], i) =>
    `import * as m${i} from "${entry}";
    if (Object.keys(m${i}).join() !== "${names}") throw new Error("${entry} differs from the source");`
  ).join("\n"),
  "consumer.ts": await Deno.readTextFile(
    new URL("consumer.ts", import.meta.url),
  ),
};

/** Loads each entry point in both ways, which must give one module. A top-level `await` anywhere would fail it. */
const COMMONJS = Object.keys(exported).map((entry, i) =>
  `const m${i} = require("${entry}");
  import("${entry}").then((module) => {
    if (Object.keys(m${i}).length === 0) throw new Error("${entry} is empty");
    require("node:assert").deepStrictEqual({ ...m${i} }, { ...module });
  });`
).join("\n");

/** The source files that the entry points import, types included. */
async function shippedSource(): Promise<string[]> {
  const found = new Set(
    Object.values(manifest.exports).map((path) => join(ROOT, path)),
  );
  for (const file of found) {
    const text = await Deno.readTextFile(file);
    for (const [, path] of text.matchAll(/^[^/\n]*"(\.[^"]*\.ts)";$/gm)) {
      found.add(join(file, "..", path!));
    }
  }
  const source = [...found].map((file) => file.slice(ROOT.length));
  deepStrictEqual(source.filter((f) => /_(test|testing|bench)\./.test(f)), []);
  return source;
}

/** Requires just the `expected` files, beside the README and the licence. */
function expectFiles(files: string[], expected: string[]): string {
  const all = [...expected, "LICENSE", "README.md"];
  deepStrictEqual({
    extra: files.filter((file) => !all.includes(file)),
    missing: all.filter((file) => !files.includes(file)),
  }, { extra: [], missing: [] });
  return `${files.length} files`;
}

async function importEntries(cwd: string): Promise<string> {
  await run(["node", "entries.js"], { ...node20, cwd });
  return `${Object.keys(exported).length} entry points`;
}

/** Compiles the consumer and every declaration that the entry points reach, then runs it. */
async function compile(cwd: string, tsc: string, options: object) {
  const compilerOptions = {
    target: "es2022",
    strict: true,
    skipLibCheck: false,
    allowJs: true,
    outDir: "out",
    types: [],
    ...options,
  };
  const files = Object.keys(PROGRAMS);
  await writeFiles(cwd, { "tsconfig.json": { compilerOptions, files } });
  try {
    await run(["node", tsc], { ...node20, cwd });
  } finally {
    // Deno would read it.
    await Deno.remove(join(cwd, "tsconfig.json"));
  }
  await run(["node", "out/consumer.js"], { ...node20, cwd });
}

async function runInDeno(cwd: string): Promise<void> {
  for (const program of Object.keys(PROGRAMS)) {
    await run([Deno.execPath(), "run", "--check", program], { cwd });
  }
}

function bundle(resolveDir: string, contents: string) {
  return build({
    stdin: { contents, resolveDir },
    bundle: true,
    minify: true,
    format: "esm",
    write: false,
    metafile: true,
  });
}

/** A repository of the checkout as it stands, uncommitted changes included. */
async function snapshot(): Promise<string> {
  const folder = join(scratch, "millrace.git");
  await run(["git", "init", "--bare", folder]);
  const git = [`--git-dir=${folder}`, `--work-tree=${ROOT}`];
  const author = ["-c", "user.name=test", "-c", "user.email=test@localhost"];
  await run(["git", ...git, "add", "--all"]);
  await run(["git", ...git, ...author, "commit", "--no-gpg-sign", "-m", "."]);
  return `git+${pathToFileURL(folder)}`;
}

const source = await shippedSource();
const { tarball, files } = await pack(scratch);
const project = await install(join(scratch, "tarball"), tarball, node20);
await writeFiles(project, { ...PROGRAMS, "entries.cjs": COMMONJS });

await check(
  "npm pack ships only the build, README, licence and manifest",
  () =>
    expectFiles(files, [
      "package.json",
      ...source.flatMap((file) =>
        [".js", ".d.ts"].map((end) => `dist/${file.replace(/\.ts$/, end)}`)
      ),
    ]),
);

const published = await publish(join(scratch, "jsr"));

await check(
  "deno publish ships only source, README, licence and manifest",
  () =>
    expectFiles([...published.keys()], [
      "deno.json",
      "extras/csv/_papaparse.d.ts",
      ...source,
    ]),
);

await check("deno publish brings users papaparse alone", () => {
  const packages = [...published].filter(([file]) => file.endsWith(".ts"))
    // Less the lines of doc comments, whose examples import what they like.
    .map(([, text]) => text.replace(/^ *\* .*/gm, ""))
    .flatMap((code) => code.match(/(?<=")(npm|jsr|node):[^"]+/g) ?? []);
  deepStrictEqual(packages, [`npm:papaparse@${npm.dependencies.papaparse}`]);
});

await check("npm installs papaparse alone beside the package", async () => {
  const lock = await Deno.readTextFile(join(project, "package-lock.json"));
  deepStrictEqual(Object.keys(JSON.parse(lock).packages), [
    "",
    `node_modules/${manifest.name}`,
    "node_modules/papaparse",
  ]);
});

await check("Node 20 imports the tarball", () => importEntries(project));

for (const major of [20, 24] as const) {
  await check(`CommonJS on Node ${major} loads the tarball`, async () => {
    const { stderr } = await run([await node(major), "entries.cjs"], {
      cwd: project,
    });
    deepStrictEqual(stderr, "");
  });
}

await check("Node 20 imports an install from git", async () => {
  const folder = await install(join(scratch, "git"), await snapshot(), node20);
  return await importEntries(await writeFiles(folder, PROGRAMS));
});

const tsc = join(ROOT, "node_modules/typescript/bin/tsc");
const nodenext = { module: "nodenext" };

await check(
  "types compile under nodenext",
  () => compile(project, tsc, nodenext),
);

await check(
  "types compile under bundler",
  () =>
    compile(project, tsc, { module: "esnext", moduleResolution: "bundler" }),
);

await check(
  "types compile with Node's types in place of the DOM's",
  async () =>
    await compile(project, tsc, {
      ...nodenext,
      lib: ["es2022"],
      types: ["node"],
      typeRoots: [await tool("node-types", "@types")],
    }),
);

await check(
  "types compile with TypeScript 5.7",
  async () =>
    await compile(project, await tool("typescript-5", ".bin/tsc"), nodenext),
);

await check(
  "publint finds nothing",
  async () =>
    await run([
      await tool("publint", ".bin/publint"),
      "run",
      tarball,
      "--strict",
    ]),
);

await check(
  "@arethetypeswrong/cli finds nothing for ES modules",
  async () =>
    await run([
      await tool("attw", ".bin/attw"),
      tarball,
      "--profile=esm-only",
      "--no-definitely-typed",
    ]),
);

await check("Deno runs what npm installed", () => runInDeno(project));

await check(
  "Deno runs the checkout through links",
  async () =>
    await runInDeno(
      await writeFiles(join(scratch, "links"), {
        ...PROGRAMS,
        "deno.json": {
          links: [ROOT],
          imports: {
            [manifest.name]: `jsr:${manifest.name}@^${manifest.version}`,
            // Deno does not read the package.json of a linked JSR package.
            papaparse: `npm:papaparse@${npm.dependencies.papaparse}`,
          },
        },
      }),
    ),
);

for (const [name, budget] of Object.entries(BUDGETS)) {
  await check(`${name} alone is under ${budget} bytes gzipped`, async () => {
    const entries = Object.keys(exported)
      .filter((entry) => exported[entry]!.includes(name));
    const sizes = [];
    for (const entry of entries) {
      const { outputFiles } = await bundle(
        project,
        `export { ${name} } from "${entry}";`,
      );
      const { length } = gzipSync(outputFiles[0]!.contents, { level: 9 });
      ok(length < budget, `It is ${length} bytes from ${entry}`);
      sizes.push(`${length} from ${entry}`);
    }
    ok(sizes.length > 0, "No entry point exports it");
    return sizes.join(", ");
  });
}

/** The entry points that load a file whose path has `part`, whether or not they use it. */
async function loadersOf(part: string): Promise<string[]> {
  const loaders = [];
  for (const entry of Object.keys(exported)) {
    const { metafile } = await bundle(project, `export * from "${entry}";`);
    const inputs = Object.keys(metafile.inputs);
    if (inputs.some((file) => file.includes(part))) loaders.push(entry);
  }
  return loaders;
}

await check("only extras/csv loads papaparse", async () => {
  deepStrictEqual(await loadersOf("papaparse"), [
    `${manifest.name}/extras/csv`,
  ]);
});

await check("only the redis entry point loads the Redis code", async () => {
  deepStrictEqual(await loadersOf("/dist/redis/"), [`${manifest.name}/redis`]);
});

await stop();
