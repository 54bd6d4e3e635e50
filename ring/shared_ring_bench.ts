import { compare, type Contender } from "../_testing/bench.ts";
import { Thread } from "../_testing/thread.ts";
import * as jobs from "./_shared/bench_testing.ts";

const JOBS = new URL("_shared/bench_testing.ts", import.meta.url);

function stream(name: jobs.RingName, size: number, calls: number): Contender {
  return async () => {
    const thread = new Thread<typeof jobs>(JOBS);
    await thread.run("warm", name);
    jobs.warm(name);
    const buffer = jobs.RINGS[name].create(Float32Array);
    return async () => {
      const produced = thread.run("produce", name, buffer, size, calls);
      const inOrder = jobs.consume(name, buffer, size, calls);
      await produced;
      return inOrder;
    };
  };
}

for (
  const [name, size, calls] of [
    ["one number a call", 1, 500_000],
    ["128 numbers a call", 128, 100_000],
  ] as const
) {
  compare({
    name: `SharedRing: ${name}`,
    operations: calls,
    expected: calls,
    runtimes: ["deno", "node"],
    ours: stream("ours", size, calls),
    peers: { "ringbuf.js": stream("ringbuf", size, calls) },
  });
}
