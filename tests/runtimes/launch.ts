// Starts the suite on each runtime, from a project that has the package installed.

import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { run } from "../../_testing/install.ts";
import type { Outcome } from "./suite/case.ts";

/** The milliseconds that a runtime has for the whole suite, and to exit. */
export const PATIENCE = 120_000;

/** Bundles scripts into `project`. The package stays an import, for the runtime or a second pass to resolve. */
export async function prepare(
  project: string,
  target: string,
  scripts: string[],
): Promise<void> {
  await build({
    entryPoints: [...scripts, "suite/worker.ts"].map((path) =>
      fileURLToPath(new URL(path, import.meta.url))
    ),
    entryNames: "[name]",
    outdir: project,
    bundle: true,
    external: ["@millrace/std", "node:*", "bun:*", "cloudflare:*"],
    format: "esm",
    // Decides whether `using` is the runtime's own.
    target,
  });
}

/** Bundles a prepared script with the installed package, as a web user's bundler would. */
export async function forWeb(project: string, script: string): Promise<string> {
  const { outputFiles } = await build({
    entryPoints: [join(project, script)],
    bundle: true,
    format: "esm",
    write: false,
  });
  return outputFiles[0]!.text;
}

/** Runs a host as a process, which must exit by itself and warn of nothing. */
export async function inProcess(
  project: string,
  host: string,
  target: string,
  command: [string, ...string[]],
): Promise<Outcome[]> {
  await prepare(project, target, [`hosts/${host}.ts`]);
  const { stdout, stderr } = await run([...command, `${host}.js`], {
    cwd: project,
    timeout: PATIENCE,
  });
  return [...JSON.parse(stdout), {
    name: "the process exits by itself, with no warning",
    failure: /Warning/.test(stderr) ? stderr : undefined,
  }];
}
