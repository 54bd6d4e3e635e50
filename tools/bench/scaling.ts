// Reports the time of an operation at two sizes, each in a process of its own. Rows are in `scaling_rows.ts`.
// Usage: deno run -A tools/bench/scaling.ts [NAME_PART]
import { fileURLToPath } from "node:url";
import { output, runner } from "./measure.ts";
import { median } from "../../_testing/median.ts";
import { type Row, ROWS } from "./scaling_rows.ts";
import { table } from "./table.ts";

const FACTOR = 10;

/** The median nanoseconds an operation, over at least three runs after one to warm up. */
async function sample(row: Row, size: number): Promise<number> {
  const run = row.setUp(size);
  const times: number[] = [];
  const until = performance.now() + 1000;
  while (times.length < 4 || performance.now() < until) {
    let start = performance.now();
    const { operations, correct } = await run(() => start = performance.now());
    times.push((performance.now() - start) * 1e6 / operations);
    if (!correct) throw new Error(`${row.name}: wrong result at size ${size}`);
  }
  return median(times.slice(1));
}

/** Measures the rows whose name includes `part`, and gives a Markdown table. */
export async function scalingTable(part = ""): Promise<string> {
  const command = [
    ...await runner("deno"),
    fileURLToPath(import.meta.url),
    "--sample",
  ];
  const lines: string[][] = [];
  for (const { name, complexity, size } of ROWS) {
    if (!name.includes(part)) continue;
    const small = Number(await output([...command, name, `${size}`]));
    const large = Number(await output([...command, name, `${size * FACTOR}`]));
    lines.push([
      name,
      complexity,
      size.toLocaleString("en"),
      small.toFixed(1),
      large.toFixed(1),
      `${(large / small).toFixed(2)}×`,
    ]);
  }
  return table([
    "Work",
    "An operation is",
    "n",
    "ns at n",
    `ns at ${FACTOR}n`,
    "Growth",
  ], lines);
}

if (import.meta.main) {
  const [first, name, size] = Deno.args;
  const row = first === "--sample" && ROWS.find((row) => row.name === name);
  console.log(
    row ? String(await sample(row, Number(size))) : await scalingTable(first),
  );
}
