import { assert, assertEquals } from "@std/assert";
import { globSync } from "node:fs";
import { join } from "node:path";
import type * as upstash from "@upstash/redis";
import type * as ioredis from "ioredis";
import type * as iovalkey from "iovalkey";
import type * as redis from "redis";
import type * as redis4 from "redis4";
import { run, scratchFolder, writeFiles } from "../_testing/install.ts";
import { ROOT } from "../_testing/project.ts";
import { redisTest } from "../_testing/redis/register.ts";
import { startServer } from "../_testing/redis/server.ts";
import * as root from "../mod.ts";
import npm from "../package.json" with { type: "json" };
import * as own from "./mod.ts";

/** It compiles only if the constructors accept each client as its package types it. */
type Accepted<Clients extends own.RedisClient[]> = Clients;
export type Clients = Accepted<[
  ioredis.Redis,
  ioredis.Cluster,
  iovalkey.Redis,
  iovalkey.Cluster,
  ReturnType<typeof redis.createClient>,
  ReturnType<typeof redis.createCluster>,
  ReturnType<typeof redis4.createClient>,
  ReturnType<typeof redis4.createCluster>,
  upstash.Redis,
]>;

Deno.test("The root entry point has none of the Redis classes", () => {
  const shared = Object.keys(own).filter((name) => name in root);
  assertEquals(shared, ["ClosedError", "PartialPutError"]);
});

/** Names the versions of the project's packages, which a file outside it cannot find. */
function pinned(code: string): string {
  const versions: Record<string, string> = npm.devDependencies;
  return code.replace(
    /from "([^"]+)"/g,
    (all, name) =>
      versions[name] ? `from "npm:${name}@${versions[name]}"` : all,
  );
}

// `deno test --doc` ignores them, as it has no server to give.
redisTest(
  "The examples that connect to REDIS_URL compile and run",
  async () => {
    const examples: Record<string, string> = {};
    for (
      const file of globSync(["redis/*.ts", "docs/*.md", "README.md"], {
        cwd: ROOT,
      })
    ) {
      const text = Deno.readTextFileSync(ROOT + file).replace(/^ \* ?/gm, "");
      for (
        const { 1: code, index } of text.matchAll(
          /^```ts ignore\n([^]*?)^```/gm,
        )
      ) {
        if (!code!.includes("process.env.REDIS_URL")) continue;
        examples[`${file.replace(/\W/g, "_")}_${index}.ts`] = pinned(code!);
      }
    }
    assert(Object.keys(examples).length >= 4);
    const folder = await writeFiles(scratchFolder(), examples);
    const files = Object.keys(examples).map((name) => join(folder, name));
    const project = [
      "--config=deno.json",
      "--import-map=_testing/offline/import_map.json",
    ];
    await run([Deno.execPath(), "check", ...project, ...files]);
    await using server = await startServer();
    for (const file of files) {
      await server.send("FLUSHALL");
      await run([Deno.execPath(), "run", "-A", ...project, file], {
        env: { REDIS_URL: server.url },
        timeout: 30_000,
      });
    }
  },
);
