// Starts the ingest service, replays a text file through it, and checks what it wrote.
// With --fleet, the lines go through a Redis queue to several processes instead.
// Usage: npm start -- [--fleet] [INPUT [OUTPUT]]
import { existsSync, globSync } from "node:fs";
import { isAbsolute, join, resolve } from "node:path";
import { sameLines, splitBytes, splitLines } from "./lines.ts";
import { replay } from "./replay.ts";
import { startService } from "./service.ts";

const USAGE = "Usage: npm start -- [--fleet] [INPUT [OUTPUT]]";

function fail(message: string): never {
  console.error(message);
  Deno.exit(1);
}

function attempt<T>(act: string, path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    fail(
      `Cannot ${act} ${path}: ${
        (error as Error).message.replace(/ \(os error.*/s, "")
      }`,
    );
  }
}

function ownSource(): Uint8Array[] {
  const root = join(import.meta.dirname!, "../..");
  const { exports } = JSON.parse(
    Deno.readTextFileSync(join(root, "deno.json")),
  );
  const folders = ["_internal", ...Object.keys(exports)];
  return globSync(folders.map((folder) => `${folder}/*.ts`), { cwd: root })
    .filter((file) => !/_(test|testing|bench)\.ts$/.test(file))
    .flatMap((file) => splitLines(Deno.readFileSync(join(root, file))));
}

function sameFile(a: string, b: string): boolean {
  if (!existsSync(b)) return false;
  const [first, second] = [Deno.statSync(a), Deno.statSync(b)];
  return first.dev === second.dev && first.ino === second.ino;
}

const args = Deno.args.filter((arg) => arg !== "--" && arg !== "--fleet");
// Task runners change directory, and leave the user's in INIT_CWD. npx overwrites
// that, so `npm start` passes it first, as --from=DIR. cmd.exe leaves it unexpanded.
const from = args[0]?.startsWith("--from=")
  ? args.shift()!.slice("--from=".length)
  : "";
const directory = isAbsolute(from) ? from : Deno.env.get("INIT_CWD") ?? ".";
if (args.includes("--help") || args.includes("-h")) {
  console.log(USAGE);
  Deno.exit(0);
}
if (args.length > 2) fail(USAGE);
const [input, named] = args.map((path) => resolve(directory, path));
const lines = input
  ? splitLines(attempt("read", input, () => Deno.readFileSync(input)))
  : ownSource();
const output = named ??
  Deno.makeTempFileSync({ prefix: "ingest-", suffix: ".log" });
if (input && sameFile(input, output)) {
  fail(`Cannot write ${output}: it is the input`);
}
attempt("write", output, () => Deno.writeFileSync(output, new Uint8Array()));

if (Deno.args.includes("--fleet")) {
  const { joinLines, runFleet } = await import("./fleet.ts");
  const { stored, repeats } = await runFleet(lines)
    .catch((error) => fail(error.message));
  Deno.writeFileSync(output, joinLines(stored));
  if (!sameLines(lines, stored)) {
    fail(`${output} does not hold the lines of the input`);
  }
  console.log(`lines      ${lines.length}
repeats    ${repeats} came again after they were stored, and were known by their ids
output     ${output} (checked: exactly the input's lines)`);
  Deno.exit(0);
}

// Or `fetch` would send the lines to the proxy in HTTP_PROXY, loopback or not.
Deno.env.set("NO_PROXY", "127.0.0.1");

const token = crypto.randomUUID();
const service = startService({
  append: (bytes) => Deno.writeFile(output, bytes, { append: true }),
  tenants: new Map([[token, "demo"]]),
  maxLineBytes: Infinity,
});
const interrupt = new AbortController();
Deno.addSignalListener("SIGINT", () => interrupt.abort());

console.log(
  `Replaying ${input ?? "the library's source"} through ${service.url}`,
);
const step = Math.ceil(lines.length / 10);
const start = performance.now();
const latencies = await replay(lines, {
  url: service.url,
  token,
  signal: interrupt.signal,
  onProgress: (done) =>
    done % step === 0 && console.log(`  ${done} of ${lines.length}`),
}).catch((error) => fail(error.message));
const seconds = (performance.now() - start) / 1000;
await service.drain();

if (interrupt.signal.aborted) {
  console.error(
    `Interrupted: ${latencies.length} of ${lines.length} lines are in ${output}`,
  );
  Deno.exit(130);
}
if (!sameLines(lines, splitBytes(Deno.readFileSync(output)))) {
  fail(`${output} does not hold the lines of the input`);
}

latencies.sort((a, b) => a - b);
const percentile = (share: number) =>
  (latencies[Math.floor(latencies.length * share)] ?? 0).toFixed(1);
console.log(`lines      ${lines.length}
batches    ${service.batches()}
lines/s    ${Math.round(lines.length / seconds)}
latency    p50 ${percentile(0.5)} ms, p99 ${percentile(0.99)} ms
output     ${output} (checked: exactly the input's lines)`);
Deno.exit(0);
