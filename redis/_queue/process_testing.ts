// A process for the fault tests to kill, freeze and watch exit. Arguments: a role and a port.
import process from "node:process";
import { CLIENTS } from "../../_testing/redis/clients.ts";
import { sleep } from "../../_testing/redis/until.ts";
import { RedisQueue } from "../queue.ts";

const [role, port] = process.argv.slice(2);
const connected = await CLIENTS.link({ port: Number(port) });
const queue = new RedisQueue<string>(connected.client, "q", { lease: 1000 });
const nameOf = (error: unknown) => console.log((error as Error).name);

if (role === "holder") {
  const delivery = await queue.take();
  console.log("holding");
  while (!delivery.signal.aborted) await sleep(10);
  await delivery.ack().catch(nameOf);
  await queue.close();
} else if (role === "hung") {
  // As over HTTP, no socket is open between calls.
  await connected[Symbol.asyncDispose]();
  const brief = new RedisQueue<string>(
    {
      async send(command: string[]) {
        await using link = await CLIENTS.link({ port: Number(port) });
        return await link.client.send(command);
      },
    },
    "q",
    { backoff: () => 0 },
  );
  await brief.consume(
    (_, { attempt }) =>
      attempt > 1 ? void brief.close() : new Promise(() => {}),
    { timeout: 200, onError: nameOf },
  );
  console.log("consumed");
} else {
  // One handler never ends, and the other slot waits for an item.
  await new Promise<void>((held) => {
    queue.consume(() => new Promise(() => held()), {
      concurrency: 2,
      timeout: 60_000,
      onError() {},
    }).then(() => console.log("consumed"));
  });
  console.log("holding");
  await new Promise((resolve) => process.once("SIGTERM", resolve));
  const put = queue.put("b").catch(nameOf);
  await queue.close({ timeout: 100 }).catch(nameOf);
  await put;
}
await connected[Symbol.asyncDispose]();
