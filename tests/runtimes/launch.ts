// Starts the suite on each runtime, from a project that has the package installed.

import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { run, tool, writeFiles } from "../../tools/package/project.ts";
import type { Outcome } from "./suite/case.ts";
import { ECHO, echo } from "./suite/echo.ts";

/** The milliseconds that a runtime has for the whole suite, and to exit. */
const PATIENCE = 120_000;

/** Bundles scripts into `project`. The package stays an import, for the runtime or a second pass to resolve. */
async function prepare(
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
    packages: "external",
    format: "esm",
    // Decides whether `using` is the runtime's own.
    target,
  });
}

/** Bundles a prepared script with the installed package, as a web user's bundler would. */
async function forWeb(project: string, script: string): Promise<string> {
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

function findChromium(): string {
  const setting = Deno.env.get("CHROMIUM");
  if (setting) return setting;
  for (const folder of Deno.env.get("PATH")?.split(":") ?? []) {
    for (const name of ["chromium", "chromium-browser"]) {
      try {
        if (Deno.statSync(join(folder, name)).isFile) return join(folder, name);
      } catch {
        // It may be in the next folder.
      }
    }
  }
  throw new Error(
    "Cannot find Chromium: put chromium on PATH, or its path in CHROMIUM",
  );
}

export async function inChromium(
  project: string,
  isolated: boolean,
): Promise<Outcome[]> {
  const executablePath = findChromium();
  await prepare(project, "esnext", [
    "hosts/page.ts",
    "hosts/service_worker.ts",
  ]);
  const isolation: Record<string, string> = isolated
    ? {
      "cross-origin-opener-policy": "same-origin",
      "cross-origin-embedder-policy": "require-corp",
    }
    : {};
  await using server = Deno.serve({
    hostname: "127.0.0.1",
    port: 0,
    onListen() {},
  }, async (request) => {
    if (request.headers.has(ECHO)) return await echo(request);
    const { pathname } = new URL(request.url);
    if (pathname === "/missing.js") return new Response(null, { status: 404 });
    const [body, type] = /^\/\w+\.js$/.test(pathname)
      ? [await forWeb(project, pathname), "text/javascript"]
      : ["<!doctype html>", "text/html"];
    return new Response(body, {
      headers: { ...isolation, "content-type": type },
    });
  });
  const { chromium } = createRequire(import.meta.url)(
    await tool("playwright", "playwright-core"),
  );
  const browser = await chromium.launch({
    executablePath,
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--no-first-run",
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
    ],
  });
  try {
    const page = await browser.newPage();
    const errors: string[] = [];
    page.on("pageerror", (error: Error) => errors.push(error.message));
    await page.goto(`http://127.0.0.1:${server.addr.port}/`);
    const outcomes = await page.evaluate(
      `import("/page.js").then((page) => page.run(${isolated}))`,
    );
    return [...outcomes, {
      name: "the page has no uncaught error",
      failure: errors.join("\n") || undefined,
    }];
  } finally {
    await browser.close();
  }
}

/** The worker's `fetch` reaches only the worker itself, as a new request. It has none of Node's APIs. */
const WORKERD_CONFIG = `using Workerd = import "/workerd/workerd.capnp";
const config :Workerd.Config = (
  services = [(name = "main", worker = (
    modules = [(name = "main.js", esModule = embed "workerd.bundle.js")],
    compatibilityDate = "2026-12-01",
    compatibilityFlags = ["no_nodejs_compat", "no_nodejs_compat_v2"],
    globalOutbound = "main",
    durableObjectNamespaces = [(className = "Shared", uniqueKey = "shared")],
    durableObjectStorage = (inMemory = void),
    bindings = [(name = "shared", durableObjectNamespace = "Shared")],
  ))],
  sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")],
);`;

export async function inWorkerd(project: string): Promise<Outcome[]> {
  await prepare(project, "esnext", ["hosts/workerd.ts"]);
  await writeFiles(project, {
    "workerd.bundle.js": await forWeb(project, "workerd.js"),
    "workerd.capnp": WORKERD_CONFIG,
  });
  const signal = AbortSignal.timeout(PATIENCE);
  await using workerd = new Deno.Command(
    await tool("workerd", ".bin/workerd"),
    {
      args: ["serve", "workerd.capnp", "--control-fd=1"],
      cwd: project,
      stdout: "piped",
      signal,
    },
  ).spawn();
  // Its first message gives the port that it listens on.
  const { value } = await workerd.stdout.getReader().read();
  if (value === undefined) throw new Error("workerd did not start");
  const { port } = JSON.parse(new TextDecoder().decode(value));
  const response = await fetch(`http://127.0.0.1:${port}/suite`, { signal });
  if (!response.ok) throw new Error(await response.text());
  return await response.json();
}
