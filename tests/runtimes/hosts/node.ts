import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { Readable } from "node:stream";
import { inspect } from "node:util";
import { Worker } from "node:worker_threads";
import { runSuite } from "../suite/mod.ts";
import { wireApp, wireCases } from "../suite/wire.ts";

// Node has no server of Requests, so this does what its adapters do.
const server = createServer(async (incoming, outgoing) => {
  const response = await wireApp(
    new Request(origin + incoming.url, {
      method: incoming.method,
      headers: incoming.headers,
      body: incoming.method === "GET" ? null : Readable.toWeb(incoming),
      duplex: "half",
    } as RequestInit),
  );
  // Node cannot reuse a connection whose body was left half read.
  if (!incoming.complete) outgoing.setHeader("connection", "close");
  outgoing.writeHead(response.status).end(await response.text());
});
await once(server.listen(0, "127.0.0.1"), "listening");
const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

console.log(JSON.stringify(
  await runSuite({
    features: [
      "forwarding",
      "workers",
      "shared memory",
      "blocking",
      "cookies",
      "async context",
      "inspection",
      "process",
    ],
    origin,
    spawn: (script) => new Worker(new URL(script, import.meta.url)),
    inspect,
    cases: wireCases,
  }),
));
server.close().closeAllConnections();
