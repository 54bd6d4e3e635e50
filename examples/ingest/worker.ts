// One worker of fleet.ts. Usage: deno run -A worker.ts REDIS_URL
import { Buffer } from "node:buffer";
import { Redis } from "ioredis";
import { openQueue, STORE } from "./fleet.ts";

// A worker can die between storing a line and acknowledging it, and then the line
// comes again. So the store notes the id in the same step, as a unique key would.
const STORE_ONCE = `
if redis.call('HINCRBY', KEYS[2], ARGV[1], 1) == 1 then redis.call('RPUSH', KEYS[1], ARGV[2]) end`;

const client = new Redis(Deno.args[0]!);
const queue = openQueue(client);
Deno.addSignalListener("SIGTERM", () => queue.close());
console.log("ready");

await queue.consume(
  (line, { id }) => client.eval(STORE_ONCE, 2, ...STORE, id, Buffer.from(line)),
  { concurrency: 64 },
);
client.disconnect();
