// Declares the tests that need a server.
import { fileURLToPath } from "node:url";
import { run, tool } from "../install.ts";
import { CLIENTS, CLUSTER_CLIENTS } from "./clients.ts";
import { runContract } from "./contract.ts";
import { findServer } from "./find.ts";
import { startCluster, startServer } from "./server.ts";

/** `Deno.test`, skipped when there is no server program. With `REQUIRE_REDIS` set, it fails instead. */
export function redisTest(
  name: string,
  fn: (context: Deno.TestContext) => void | Promise<void>,
): void {
  Deno.test({
    name,
    fn,
    ignore: findServer() === undefined && !Deno.env.get("REQUIRE_REDIS"),
    // The clients leave timers of their own behind. That the library leaves none is tested by processes that must exit.
    sanitizeOps: false,
    sanitizeResources: false,
  });
}

function expectNone(failures: string[]): void {
  if (failures.length > 0) throw new Error(failures.join("\n\n"));
}

/** Declares tests that run the `contract` exported by `file` through every client, on a Cluster and on Bun. */
export function contractTests(subject: string, file: string): void {
  const title = `${subject} keeps its contract`;
  for (const [name, connect] of Object.entries(CLIENTS)) {
    redisTest(`${title} through ${name}`, async () => {
      const { contract } = await import(file);
      await using server = await startServer();
      expectNone(await runContract(contract, connect, server));
    });
  }

  redisTest(`${title} on a Cluster`, async (test) => {
    const { contract } = await import(file);
    await using cluster = await startCluster();
    for (const [name, connect] of Object.entries(CLUSTER_CLIENTS)) {
      await test.step(name, async () => {
        expectNone(await runContract(contract, connect, cluster));
      });
    }
  });

  redisTest(`${title} through Bun's own client`, async () => {
    const bun = await tool("bun", ".bin/bun");
    await using server = await startServer();
    const main = fileURLToPath(new URL("bun_main.ts", import.meta.url));
    const { stdout } = await run([bun, main, file, String(server.port)], {
      timeout: 60_000,
    });
    expectNone(JSON.parse(stdout));
  });
}
