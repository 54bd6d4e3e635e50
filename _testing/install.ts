// What the package and runtime checks share: commands, pinned tools, and
// empty projects that have the package installed.

import { dirname, join } from "node:path";
import { ROOT } from "./project.ts";

/** Too big to be devDependencies, which `npm test` and every install from git would fetch. */
const TOOLS = {
  "bun": "bun@1.5.0",
  "deno-oldest": "deno@2.0.0",
  "workerd": "workerd@1.20261211.1",
  "playwright": "playwright-core@1.66.1",
  "publint": "publint@0.3.25",
  "attw": "@arethetypeswrong/cli@0.18.5",
  "typescript-5": "typescript@5.7.3",
  "node-types": "@types/node@20.19.43",
};

/** Versions that both conda-forge and npm have. */
const NODES = { 20: "20.20.2", 24: "24.16.0" };

/** Options for {@linkcode run}. */
export interface RunOptions {
  cwd?: string;
  env?: Record<string, string>;
  /** The milliseconds after which the command is killed. */
  timeout?: number;
}

/** Runs a command and gives what it printed, or throws that if it fails. */
export async function run(
  [command, ...args]: [string, ...string[]],
  { cwd = ROOT, env, timeout = 600_000 }: RunOptions = {},
): Promise<{ stdout: string; stderr: string }> {
  const signal = AbortSignal.timeout(timeout);
  const output = await new Deno.Command(command, {
    args,
    cwd,
    env: { NO_COLOR: "1", ...env },
    signal,
  }).output();
  const stdout = new TextDecoder().decode(output.stdout);
  const stderr = new TextDecoder().decode(output.stderr);
  if (output.success && !signal.aborted) return { stdout, stderr };
  const how = signal.aborted ? `ran for over ${timeout} ms` : "failed";
  throw new Error(`${command} ${args.join(" ")} ${how}\n${stdout}${stderr}`);
}

/** Writes files, objects as JSON, into a folder that it makes if need be. Gives the folder. */
export async function writeFiles(
  folder: string,
  files: Record<string, string | object>,
): Promise<string> {
  await Deno.mkdir(folder, { recursive: true });
  for (const [name, content] of Object.entries(files)) {
    await Deno.writeTextFile(
      join(folder, name),
      typeof content === "string" ? content : JSON.stringify(content),
    );
  }
  return folder;
}

/** Makes `folder` an npm project that depends on `spec` alone. Gives the folder. */
export async function install(
  folder: string,
  spec: string,
  options?: RunOptions,
): Promise<string> {
  await writeFiles(folder, { "package.json": { type: "module" } });
  await run(["npm", "install", "--no-audit", "--prefer-offline", spec], {
    ...options,
    cwd: folder,
  });
  return folder;
}

/** Gives a folder of the cache, which `fill` makes on first use. */
async function cached(
  name: string,
  fill: (folder: string) => Promise<unknown>,
): Promise<string> {
  const folder = join(ROOT, "node_modules/.cache/millrace", name);
  // Written last, so that an interrupted install is made again.
  if (!await Deno.stat(join(folder, "installed")).catch(() => false)) {
    await Deno.mkdir(folder, { recursive: true });
    await Deno.remove(folder, { recursive: true });
    await fill(folder);
    await writeFiles(folder, { installed: "" });
  }
  return folder;
}

async function fromNpm(spec: string, path: string): Promise<string> {
  const folder = await cached(spec, (folder) => install(folder, spec));
  return join(folder, "node_modules", path);
}

/** The path of a file in the node_modules of a pinned tool, which is installed on first use. */
export function tool(name: keyof typeof TOOLS, path: string): Promise<string> {
  return fromNpm(TOOLS[name], path);
}

/** The path of a program from a conda-forge package, or nothing where there is no micromamba. */
export async function fromCondaForge(
  name: string,
  version: string,
  program: string,
): Promise<string | undefined> {
  if (!await run(["micromamba", "--version"]).catch(() => false)) return;
  const folder = await cached(`${name}-${version}`, (folder) =>
    run([
      "micromamba",
      "create",
      "--yes",
      `--prefix=${folder}`,
      "--override-channels",
      "--channel=conda-forge",
      `${name}=${version}`,
    ]));
  return join(folder, "bin", program);
}

/**
 * The path of a pinned Node, which is installed on first use. npm's `node` is a
 * third party's copy, so it serves only where there is no micromamba.
 */
export async function node(major: keyof typeof NODES): Promise<string> {
  const version = NODES[major];
  return await fromCondaForge("nodejs", version, "node") ??
    await fromNpm(`node@${version}`, "node/bin/node");
}

/** Options under which `node`, and so npm and its scripts, is Node 20. */
export async function onNode20(): Promise<RunOptions> {
  const bin = dirname(await node(20));
  return { env: { PATH: `${bin}:${Deno.env.get("PATH")}` } };
}

/** Builds and packs the checkout into `folder`. Gives the tarball's path and contents. */
export async function pack(
  folder: string,
): Promise<{ tarball: string; files: string[] }> {
  const { stdout } = await run(
    ["npm", "pack", "--json", "--pack-destination", folder],
    await onNode20(),
  );
  const [{ filename, files }] = JSON.parse(stdout);
  return {
    tarball: join(folder, filename),
    files: files.map((file: { path: string }) => file.path),
  };
}

/** Makes a folder outside the checkout, which goes when the process ends. */
export function scratchFolder(): string {
  const folder = Deno.makeTempDirSync({ prefix: "millrace-" });
  addEventListener("unload", () => {
    Deno.removeSync(folder, { recursive: true });
  });
  return folder;
}

/** Prints the line for one check. A `failure` makes the process exit with 1 in the end. */
export function report(name: string, failure?: string): void {
  console.log(`${failure === undefined ? "ok  " : "FAIL"}  ${name}`);
  if (failure === undefined) return;
  console.log(failure.trimEnd().replace(/^/gm, "        "));
  Deno.exitCode = 1;
}

/** Runs and reports a check, which fails by throwing. A string that it gives is added to its line. */
export async function check(
  name: string,
  body: () => unknown,
): Promise<void> {
  try {
    const detail = await body();
    report(typeof detail === "string" ? `${name}: ${detail}` : name);
  } catch (error) {
    report(name, error instanceof Error ? error.message : String(error));
  }
}
