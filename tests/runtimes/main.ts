// Runs one suite over the packed package on every runtime, or on those named.
// The adapters and Bun's router, whose requests differ, get its HTTP cases.
//
//   deno task test:runtimes [node-20 bun …]

import { join } from "node:path";
import { stop } from "esbuild";
import {
  install,
  node,
  pack,
  report,
  scratchFolder,
  tool,
} from "../../_testing/install.ts";
import { inChromium } from "./chromium.ts";
import { inProcess } from "./launch.ts";
import type { Outcome } from "./suite/case.ts";
import { inWorkerd } from "./workerd.ts";

type Runtime = (project: string) => Promise<Outcome[]>;

function onNode(major: 20 | 24, host: string): Runtime {
  const target = major === 20 ? "node20" : "esnext";
  return async (project) =>
    await inProcess(project, host, target, [await node(major), "--expose-gc"]);
}

function onBun(host: string): Runtime {
  return async (project) =>
    await inProcess(project, host, "esnext", [await tool("bun", ".bin/bun")]);
}

const DENO_RUN = ["run", "-A", "--v8-flags=--expose-gc"];

const RUNTIMES: Record<string, Runtime> = {
  "node-20": onNode(20, "node"),
  "node-24": onNode(24, "node"),
  "hono-node-20": onNode(20, "hono"),
  "hono-node-24": onNode(24, "hono"),
  "srvx-node-20": onNode(20, "srvx"),
  "srvx-node-24": onNode(24, "srvx"),
  "bun": onBun("bun"),
  "bun-routes": onBun("bun_routes"),
  "deno": (project) =>
    inProcess(project, "deno", "esnext", [Deno.execPath(), ...DENO_RUN]),
  "deno-oldest": async (project) =>
    await inProcess(project, "deno", "es2022", [
      await tool("deno-oldest", ".bin/deno"),
      ...DENO_RUN,
    ]),
  "chromium-isolated": (project) => inChromium(project, true),
  "chromium": (project) => inChromium(project, false),
  "workerd": inWorkerd,
};

const known = Object.keys(RUNTIMES);
const chosen = Deno.args.length > 0 ? Deno.args : known;
for (const name of chosen) {
  if (known.includes(name)) continue;
  console.error(
    `Cannot run suite: a runtime must be one of ${
      known.join(", ")
    }, received ${name}`,
  );
  Deno.exit(2);
}

const scratch = scratchFolder();
const project = await install(
  join(scratch, "project"),
  (await pack(scratch)).tarball,
);

const totals = [];
for (const runtime of chosen) {
  const outcomes: Outcome[] = await RUNTIMES[runtime]!(project)
    .catch((error) => [{ name: "the suite runs", failure: `${error}` }]);
  const ran = outcomes.filter(({ skipped }) => !skipped);
  for (const { name, detail, failure } of ran) {
    report(`${runtime}: ${name}${detail ? `: ${detail}` : ""}`, failure);
  }
  const passed = ran.filter(({ failure }) => failure === undefined).length;
  totals.push(
    `${runtime}: ${passed} of ${ran.length} passed, ${
      outcomes.length - ran.length
    } for other runtimes`,
  );
}
console.log(`\n${totals.join("\n")}`);
await stop();
