import { tool, writeFiles } from "./install.ts";

/** A running workerd. */
export interface Workerd extends AsyncDisposable {
  origin: string;
}

/**
 * Serves a bundled worker on loopback, from files in `folder`. `settings` are
 * further fields of its configuration. Its `fetch` reaches only itself, as a new
 * request, or else only the HTTP server on the loopback port `outbound`.
 */
export async function startWorkerd(
  folder: string,
  script: string,
  settings: string,
  signal: AbortSignal,
  outbound?: number,
): Promise<Workerd> {
  const out = outbound === undefined
    ? ""
    : `, (name = "out", external = (address = "127.0.0.1:${outbound}", http = ()))`;
  await writeFiles(folder, {
    "workerd.bundle.js": script,
    "workerd.capnp": `using Workerd = import "/workerd/workerd.capnp";
      const config :Workerd.Config = (
        services = [(name = "main", worker = (
          modules = [(name = "main.js", esModule = embed "workerd.bundle.js")],
          compatibilityDate = "2026-12-01",
          globalOutbound = "${out ? "out" : "main"}",
          ${settings}
        ))${out}],
        sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")],
      );`,
  });
  const workerd = new Deno.Command(await tool("workerd", ".bin/workerd"), {
    args: ["serve", "workerd.capnp", "--control-fd=1"],
    cwd: folder,
    stdout: "piped",
    stderr: Deno.env.has("WORKERD_LOG") ? "inherit" : "null",
    signal,
  }).spawn();
  // Its first message gives the port that it listens on.
  const { value } = await workerd.stdout.getReader().read();
  if (value === undefined) {
    throw new Error("workerd did not start: set WORKERD_LOG to see why");
  }
  const { port } = JSON.parse(new TextDecoder().decode(value));
  return {
    origin: `http://127.0.0.1:${port}`,
    [Symbol.asyncDispose]: async () => await workerd[Symbol.asyncDispose](),
  };
}
