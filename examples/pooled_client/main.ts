// Factorises 100 numbers through a server that drops every 15th request.
// Usage: deno run -A examples/pooled_client/main.ts
// It gets @std/async from JSR. Without JSR, add --import-map _testing/offline/import_map.json
import { TaskPool } from "@millrace/std/pool";
import { FactorClient } from "./client.ts";
import { FactorServer } from "./server.ts";

await using server = new FactorServer(15);
await using client = new FactorClient({
  address: server.address,
  connections: 4,
  limit: 20,
  interval: 100,
});

const began = performance.now();
const numbers = Array.from({ length: 100 }, (_, index) => 1_000_001 + index);
const lines = new TaskPool({ concurrency: 16 }).map(
  numbers,
  async (number) =>
    `${number} = ${(await client.factorise(number)).join(" × ")}`,
);
for await (const line of lines) console.log(line);

console.log(
  `${server.requests} requests, ${server.dropped} of them dropped and retried, ` +
    `over ${server.connections} connections in ${
      Math.round(performance.now() - began)
    } ms`,
);
