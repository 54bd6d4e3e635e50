// Runs the suite on workerd.

import { tool, writeFiles } from "../../_testing/install.ts";
import { forWeb, PATIENCE, prepare } from "./launch.ts";
import type { Outcome } from "./suite/case.ts";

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
