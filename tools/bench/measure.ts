// Measures the comparisons of a benchmark file, each contender in its own process.
import { fileURLToPath, pathToFileURL } from "node:url";
import { node, tool } from "../../_testing/install.ts";
import {
  type Comparison,
  comparisons,
  contenders,
  OURS,
  type Runtime,
} from "../../_testing/bench.ts";
import { median } from "../../_testing/median.ts";

export interface Measurement {
  comparison: Comparison;
  runtime: Runtime;
  rounds: number;
  /** Nanoseconds an operation in the median round, by contender. */
  times: Record<string, number>;
  fastestPeer: string;
  /** The fastest peer's time over ours. */
  ratio: number;
  /** The lowest and the highest ratio of a single round. */
  spread: [number, number];
}

const SAMPLE = fileURLToPath(new URL("sample.ts", import.meta.url));

/** Runs a command and gives what it printed. */
export async function output([command, ...args]: string[]): Promise<string> {
  const { success, stdout } = await new Deno.Command(command!, {
    args,
    stderr: "inherit",
  }).output();
  if (!success) throw new Error(`Failed: ${command} ${args.join(" ")}`);
  return new TextDecoder().decode(stdout).trim();
}

/** The command that runs a script. `BENCH_IMPORT_MAP` replaces the project's import map on Deno. */
export async function runner(runtime: Runtime): Promise<string[]> {
  // Node 24 runs TypeScript as it is.
  if (runtime === "node") return [await node(24), "--expose-gc"];
  if (runtime === "bun") return [await tool("bun", ".bin/bun"), "--expose-gc"];
  const map = Deno.env.get("BENCH_IMPORT_MAP");
  return [
    Deno.execPath(),
    "run",
    "-A",
    "--v8-flags=--expose-gc",
    ...map ? ["--import-map", map] : [],
  ];
}

/** Imports a benchmark file and gives the comparisons that it declares. */
export async function load(file: string): Promise<Comparison[]> {
  await import(pathToFileURL(file).href);
  return comparisons.splice(0);
}

/** JSR's packages resolve on Deno alone, and tinypool, which is made for Node, can hang on Deno. */
function runsOn(contender: string, runtime: Runtime): boolean {
  if (contender.startsWith("@std/")) return runtime === "deno";
  return contender !== "tinypool" || runtime === "node";
}

/** A peer that takes this many times as long as another in the first round cannot be the fastest, and sits out the rest. */
const FAR_BEHIND = 1.75;

/** Contenders take turns for `rounds` rounds, and the median round of each counts. */
export async function measure(
  file: string,
  comparison: Comparison,
  runtime: Runtime,
  rounds: number,
  only: (contender: string) => boolean = () => true,
): Promise<Measurement> {
  const names = Object.keys(contenders(comparison)).filter((name) =>
    name === OURS ||
    (only(name) && runsOn(name, runtime))
  );
  const samples = names.map((): number[] => []);
  const isFarBehind = (name: string, [time]: number[]) =>
    name in comparison.peers &&
    names.some((peer, index) =>
      peer in comparison.peers && time! > samples[index]![0]! * FAR_BEHIND
    );
  for (let round = 0; round < rounds; round++) {
    for (const [index, name] of names.entries()) {
      if (round > 0 && isFarBehind(name, samples[index]!)) continue;
      const printed = await output([
        ...await runner(runtime),
        SAMPLE,
        pathToFileURL(file).href,
        comparison.name,
        name,
      ]);
      samples[index]!.push(Number(printed) * 1e6 / comparison.operations);
    }
  }
  const times = Object.fromEntries(
    names.map((name, index) => [name, median(samples[index]!)]),
  );
  const fastestPeer = names.filter((name, index) =>
    name in comparison.peers && samples[index]!.length === rounds
  ).reduce((
    a,
    b,
  ) => times[a]! <= times[b]! ? a : b);
  const peerSamples = samples[names.indexOf(fastestPeer)]!;
  const ratios = samples[0]!.map((ours, round) => peerSamples[round]! / ours);
  return {
    comparison,
    runtime,
    rounds,
    times,
    fastestPeer,
    ratio: times[fastestPeer]! / times[OURS]!,
    spread: [Math.min(...ratios), Math.max(...ratios)],
  };
}

/** The spread of a measurement's rounds, as in "1.05–1.20". */
export function showSpread({ spread }: Measurement): string {
  if (spread[0] === spread[1]) return "one round";
  return spread.map((ratio) => ratio.toFixed(2)).join("–");
}

/** One line for the terminal. */
export function describe(measurement: Measurement): string {
  const { comparison, runtime, times, ratio } = measurement;
  const each = Object.entries(times).map(([name, time]) =>
    `${name} ${time.toFixed(1)}`
  );
  const figure = `${ratio.toFixed(2)}× (${showSpread(measurement)})`;
  return `${figure} ${comparison.name} [${runtime}] ns/op: ${each.join(", ")}`;
}
