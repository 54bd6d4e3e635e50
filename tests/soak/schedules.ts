// Plays a million seeded schedules, or the seeds from START up to END.
// Usage: deno run -A tests/soak/schedules.ts [START END] [--subject NAME]
import { parseArgs } from "node:util";
import {
  explain,
  explore,
  type Fault,
  SUBJECT_NAMES,
} from "../explorer/explore.ts";

const { values, positionals } = parseArgs({
  args: Deno.args,
  allowPositionals: true,
  options: { subject: { type: "string" } },
});
const [start = 0, end = 1_000_000] = positionals.map(Number);
const subject = SUBJECT_NAMES.find((name) => name === values.subject);
const isRange = Number.isInteger(start) && Number.isInteger(end) && start < end;
if (!isRange || subject !== values.subject) {
  console.error(
    "Usage: schedules.ts [START END] [--subject NAME]\n" +
      `START and END are integers, START the smaller. NAME is one of ${
        SUBJECT_NAMES.join(", ")
      }.`,
  );
  Deno.exit(2);
}

const began = performance.now();
/** The first fault of each kind: one bug breaks the same rule under many seeds. */
const kinds = new Map<string, Fault>();
let faults = 0;
for await (const fault of explore(start, end, subject)) {
  faults++;
  const kind = fault.subject + fault.rule.replace(/[\d,]+/g, "");
  if (!kinds.has(kind)) kinds.set(kind, fault);
}
const seconds = (performance.now() - began) / 1000;
for (const fault of kinds.values()) console.log(`${await explain(fault)}\n`);
console.log(
  `${end - start} schedules (seeds ${start} to ${end - 1}) in ${
    seconds.toFixed(1)
  } s: ${faults} faults`,
);
if (faults > 0) Deno.exit(1);
