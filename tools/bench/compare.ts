// Prints the ratios of one benchmark file, for tuning.
// Usage: deno task bench:compare FILE [NAME_PART] [--rounds N] [--node | --bun] [--peer NAME_PART]
import { parseArgs } from "node:util";
import { describe, load, measure } from "./measure.ts";

const { values, positionals: [file, part = ""] } = parseArgs({
  args: Deno.args,
  allowPositionals: true,
  options: {
    rounds: { type: "string", default: "1" },
    node: { type: "boolean" },
    bun: { type: "boolean" },
    peer: { type: "string", default: "" },
  },
});
if (!file) {
  throw new Error(
    "Usage: deno task bench:compare FILE [NAME_PART] [--rounds N] [--node | --bun] [--peer NAME_PART]",
  );
}

const runtime = values.node ? "node" : values.bun ? "bun" : "deno";
for (const comparison of await load(file)) {
  if (
    !comparison.name.includes(part) ||
    !(comparison.runtimes ?? ["deno"]).includes(runtime)
  ) continue;
  console.log(
    describe(
      await measure(
        file,
        comparison,
        runtime,
        Number(values.rounds),
        (name) => name.includes(values.peer),
      ),
    ),
  );
}
