// A comparison is declared once, in a `*_bench.ts` file. `deno bench` runs it as
// a group, and `tools/bench` runs each contender in a process of its own, on Deno, Node or Bun.
import process from "node:process";

/** Narrows the timed part of a run. Without calls, the whole run is timed. */
export interface Stopwatch {
  start(): void;
  end(): void;
}

/** One sample. It returns a digest of its work, which must equal `expected`. */
export type Run = (watch: Stopwatch) => unknown;

/** Untimed set-up, done once: load the package, and use it with {@linkcode OTHER_ITEMS}. */
export type Contender = () => Run | Promise<Run>;

export type Runtime = "deno" | "node" | "bun";

export interface Comparison {
  /** The work, as a row of the report. Unique. */
  name: string;
  /** How many operations a run does, for the time of one. */
  operations: number;
  /** The primitive that every run must return. */
  expected: unknown;
  ours: Contender;
  /** The ratio is the fastest peer's time over ours. */
  peers: Record<string, Contender>;
  /** Shown beside the peers, but no part of the ratio. */
  others?: Record<string, Contender>;
  /** Where the report measures it. Deno alone by default. */
  runtimes?: Runtime[];
}

export const OURS = "millrace";

/** Items of several types. A structure that has held them is as polymorphic as in an application. */
export const OTHER_ITEMS: readonly unknown[] = [
  1,
  0.5,
  "text",
  { id: 1 },
  [2],
  true,
];

/** The comparisons that the files imported so far have declared. */
export const comparisons: Comparison[] = [];

/** Every contender of a comparison by name, ours first. */
export function contenders(comparison: Comparison): Record<string, Contender> {
  return { [OURS]: comparison.ours, ...comparison.peers, ...comparison.others };
}

/** Throws unless a run did the work. */
export function checkResult(
  comparison: Comparison,
  contender: string,
  result: unknown,
): void {
  if (result === comparison.expected) return;
  throw new Error(
    `${comparison.name}: ${contender} gave ${result}, expected ${comparison.expected}`,
  );
}

/**
 * A peer from JSR, to spread into `peers`. It is left out where the import map
 * has no entry for it, as when offline or on Node.
 */
export function jsrPeer(
  name: string,
  specifier: string,
  // deno-lint-ignore no-explicit-any
  setUp: (module: any) => Run | Promise<Run>,
): Record<string, Contender> {
  try {
    const url = import.meta.resolve(specifier);
    return { [name]: async () => await setUp(await import(url)) };
  } catch {
    return {};
  }
}

/** Declares a comparison. One with no peer within reach is left out. */
export function compare(comparison: Comparison): void {
  if (Object.keys(comparison.peers).length === 0) return;
  comparisons.push(comparison);
  if (
    !process.versions.deno || comparison.runtimes?.includes("deno") === false
  ) return;
  for (const [name, setUp] of Object.entries(contenders(comparison))) {
    let run: Run | undefined;
    Deno.bench(name, {
      group: comparison.name,
      baseline: name === OURS,
      n: 10,
      warmup: 3,
    }, async (bench) => {
      run ??= await setUp();
      checkResult(comparison, name, await run(bench));
    });
  }
}
