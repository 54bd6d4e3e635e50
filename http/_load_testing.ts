// The benchmark's client, in a worker. It writes prepared bytes to keep-alive
// loopback connections, many requests at a time, and only counts what comes
// back. The server always has requests waiting, so it alone sets the pace.

import { Buffer } from "node:buffer";

/** One run. Each connection sends `rounds` times `depth` requests. */
export interface Load {
  port: number;
  connections: number;
  rounds: number;
  depth: number;
  request: string;
  /** How every right response ends. */
  ending: string;
}

const open: Deno.Conn[] = [];
const input = Buffer.alloc(1 << 16);
const sleeper = new Int32Array(new SharedArrayBuffer(4));

async function send(connection: Deno.Conn, requests: Buffer): Promise<void> {
  for (let sent = 0; sent < requests.length;) {
    sent += await connection.write(requests.subarray(sent));
  }
}

/** Reads the responses to one burst, and gives how many were right. */
async function receive(connection: Deno.Conn, load: Load): Promise<number> {
  for (let text = "";;) {
    const length = await connection.read(input);
    if (length === null) throw new Error("The server hung up");
    text += input.toString("latin1", 0, length);
    if (/HTTP\/1.1 [^2]/.test(text)) throw new Error(`Refused: ${text}`);
    const right = text.split(load.ending).length - 1;
    if (right >= load.depth) return right;
    // Waking a reader for each response would cost the server more than the handler does.
    Atomics.wait(sleeper, 0, 0, 1);
  }
}

addEventListener("message", async (event) => {
  const load: Load = (event as MessageEvent).data;
  while (open.length < load.connections) {
    const address = { hostname: "127.0.0.1", port: load.port };
    open.push(await Deno.connect(address));
  }
  const requests = Buffer.from(load.request.repeat(load.depth));
  let right = 0;
  for (let round = 0; round <= load.rounds; round++) {
    for (const connection of open) {
      if (round > 0) right += await receive(connection, load);
      if (round < load.rounds) await send(connection, requests);
    }
  }
  (self as unknown as MessagePort).postMessage(right);
});
