// Runs one contender and prints the median milliseconds of its runs.
// Usage: sample.ts FILE_URL COMPARISON CONTENDER
import process from "node:process";
import { checkResult, comparisons, contenders } from "../../_testing/bench.ts";
import { median } from "../../_testing/median.ts";

const [file, name, contender] = process.argv.slice(2) as [
  string,
  string,
  string,
];
await import(file);
const comparison = comparisons.find((candidate) => candidate.name === name)!;
const run = await contenders(comparison)[contender]!();

/** Runs at least `count` times and for at least `duration` milliseconds. */
async function sample(count: number, duration: number): Promise<number[]> {
  const times: number[] = [];
  const until = performance.now() + duration;
  while (times.length < count || performance.now() < until) {
    let end: number | undefined;
    let start = performance.now();
    const result = await run({
      start: () => void (start = performance.now()),
      end: () => void (end = performance.now()),
    });
    times.push((end ?? performance.now()) - start);
    checkResult(comparison, contender, result);
  }
  return times;
}

await sample(2, 300);
console.log(median(await sample(5, 400)));
process.exit(0);
