// Counts primes on one thread, then on a worker for each core, and prints the speed-up.
// Usage: deno run --allow-read examples/workers/main.ts [LIMIT]
import { WorkerPool } from "@millrace/std/pool";
import { countPrimes } from "./primes.ts";
import type { Api } from "./worker.ts";

const limit = Number(Deno.args[0] ?? 8_000_000);
if (!Number.isSafeInteger(limit) || limit < 1) {
  console.error(`LIMIT must be a positive integer, received ${Deno.args[0]}`);
  Deno.exit(2);
}

await using pool = new WorkerPool<Api>({
  spawn: () =>
    new Worker(new URL("worker.ts", import.meta.url), { type: "module" }),
  size: navigator.hardwareConcurrency,
});

// Many more parts than workers, so that none sits idle while another ends a slow part.
const parts = pool.size * 16;
const edge = (part: number) => Math.floor(limit * part / parts);

/** Prints the total and the time, which for the pool includes starting its workers. */
async function time(
  label: string,
  count: (start: number, end: number) => number | Promise<number>,
): Promise<number> {
  const began = performance.now();
  const counts = await Promise.all(
    Array.from({ length: parts }, (_, i) => count(edge(i), edge(i + 1))),
  );
  const elapsed = performance.now() - began;
  const total = counts.reduce((sum, each) => sum + each);
  console.log(
    `${label}: ${total} primes below ${limit} in ${elapsed.toFixed(0)} ms`,
  );
  return elapsed;
}

const alone = await time("One thread", countPrimes);
const together = await time(
  `Pool of ${pool.size}`,
  (start, end) => pool.run("countPrimes", [start, end]),
);
console.log(`Speed-up: ${(alone / together).toFixed(2)}×`);
