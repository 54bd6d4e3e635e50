// Runs every comparison, and rewrites the measured part of docs/performance.md and its chart.
// Usage: deno task bench:report [PART] [--rounds N] [--resume]
// With PART, it measures only what has that in its name, and keeps the rest of the last run.
// With --resume, it measures only what the last run did not reach.
import { existsSync } from "node:fs";
import { cpus, totalmem } from "node:os";
import { parseArgs } from "node:util";
import packageJson from "../../package.json" with { type: "json" };
import { node, tool } from "../../_testing/install.ts";
import { ROOT, sourceTree } from "../../_testing/project.ts";
import { chart } from "./chart.ts";
import { OURS } from "../../_testing/bench.ts";
import {
  describe,
  load,
  measure,
  type Measurement,
  output,
  showSpread,
} from "./measure.ts";
import { memoryTable } from "./memory.ts";
import { scalingTable } from "./scaling.ts";
import { table } from "./table.ts";
import { threadsTable } from "./threads.ts";

const PAGE = `${ROOT}docs/performance.md`;
const MARK = "<!-- `deno task bench:report` writes everything below. -->";

const LAST_RUN = `${ROOT}.bench.json`;

const { values: { rounds, resume }, positionals: [part = ""] } = parseArgs({
  args: Deno.args,
  allowPositionals: true,
  options: {
    rounds: { type: "string", default: "5" },
    resume: { type: "boolean" },
  },
});
const [introduction] = Deno.readTextFileSync(PAGE).split(MARK);
const kept: Record<string, unknown> = (part || resume) && existsSync(LAST_RUN)
  ? JSON.parse(Deno.readTextFileSync(LAST_RUN))
  : {};
const missing: string[] = [];

async function measured<T>(name: string, run: () => Promise<T>): Promise<T> {
  if (name.includes(part) && !(resume && name in kept)) {
    kept[name] = await run();
    Deno.writeTextFileSync(LAST_RUN, JSON.stringify(kept));
  } else if (!(name in kept)) missing.push(name);
  return kept[name] as T;
}

const results: Measurement[] = [];
for (const file of sourceTree("*_bench.ts")) {
  for (const comparison of await load(ROOT + file)) {
    for (const runtime of comparison.runtimes ?? ["deno"] as const) {
      results.push(
        await measured(`${comparison.name} [${runtime}]`, async () => {
          const result = await measure(
            ROOT + file,
            comparison,
            runtime,
            Number(rounds),
          );
          console.log(describe(result));
          return result;
        }),
      );
    }
  }
}
const memory = await measured("memory table", memoryTable);
const scaling = await measured("scaling table", scalingTable);
const latency = await measured("latency table", threadsTable);
if (missing.length > 0) {
  console.error(
    `Cannot write the report: ${missing.length} parts have never been measured, such as "${
      missing[0]
    }"`,
  );
  Deno.exit(1);
}

const nanoseconds = (time: number) =>
  time < 100 ? time.toFixed(1) : Math.round(time).toLocaleString("en");

function speedTable(runtime: string): string {
  const rows = results.filter((result) => result.runtime === runtime).map((
    result,
  ) => [
    result.comparison.name,
    `${result.ratio.toFixed(2)}×`,
    showSpread(result),
    String(result.rounds),
    nanoseconds(result.times[OURS]!),
    Object.entries(result.times).filter(([name]) => name !== OURS).sort((
      [, a],
      [, b],
    ) => a - b)
      .map(([name, time]) => `${name} ${nanoseconds(time)}`).join("; "),
  ]);
  return table(
    ["Work", "Ratio", "Spread", "Rounds", "Ours, ns", "Others, ns"],
    rows,
  );
}

const contenders = results.flatMap(({ times }) => Object.keys(times))
  .flatMap((name) => name.toLowerCase().split(/[ ,]/));
const peers = Object.entries({
  ...packageJson.dependencies,
  ...packageJson.devDependencies,
})
  .filter(([name]) => contenders.includes(name))
  .map(([name, version]) => `${name} ${version.replace("^", "")}`);
const nodeVersion = (await output([await node(24), "--version"])).slice(1);
const bunVersion = await output([await tool("bun", ".bin/bun"), "--version"]);

Deno.writeTextFileSync(
  PAGE,
  `${introduction}${MARK}

## Set-up

Deno ${Deno.version.deno}, Node ${nodeVersion} and Bun ${bunVersion} on ${Deno.build.os}: ${cpus().length} cores of ${
    cpus()[0]!.model
  }, ${Math.round(totalmem() / 2 ** 30)} GiB. Peers: ${peers.join(", ")}.

![The ratios of the tables below](performance.svg)

## Speed on Deno

${speedTable("deno")}

## Speed on Node

${speedTable("node")}

## Speed on Bun

${speedTable("bun")}

## Memory

${memory}

## Scaling

${scaling}

## Latency between threads

${latency}
`,
);
const charted = results.filter(({ comparison, runtime }) =>
  runtime === (comparison.runtimes?.[0] ?? "deno")
);
Deno.writeTextFileSync(
  `${ROOT}docs/performance.svg`,
  chart(
    charted.map(({ comparison: { name }, runtime, ratio }) => ({
      label: runtime === "deno" ? name : `${name} (${runtime})`,
      ratio,
    })),
  ),
);
await output([Deno.execPath(), "fmt", "--quiet", PAGE]);
