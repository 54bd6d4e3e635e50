// Runs one suite over the packed package on every runtime, or on those named:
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

const RUNTIMES: Record<string, (project: string) => Promise<Outcome[]>> = {
  "node-20": async (project) =>
    await inProcess(project, "node", "node20", [await node(20)]),
  "node-24": async (project) =>
    await inProcess(project, "node", "esnext", [await node(24)]),
  "bun": async (project) =>
    await inProcess(project, "bun", "esnext", [await tool("bun", ".bin/bun")]),
  "deno": (project) =>
    inProcess(project, "deno", "esnext", [Deno.execPath(), "run", "-A"]),
  "deno-oldest": async (project) =>
    await inProcess(project, "deno", "es2022", [
      await tool("deno-oldest", ".bin/deno"),
      "run",
      "-A",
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
  for (const { name, failure } of ran) report(`${runtime}: ${name}`, failure);
  const passed = ran.filter(({ failure }) => failure === undefined).length;
  totals.push(
    `${runtime}: ${passed} of ${ran.length} passed, ${
      outcomes.length - ran.length
    } for other runtimes`,
  );
}
console.log(`\n${totals.join("\n")}`);
await stop();
