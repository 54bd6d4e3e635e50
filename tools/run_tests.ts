// What `npm test` runs: `deno task test`, with a Redis or Valkey server if one can be had.
// Usage: tools/run_tests.ts [ARGUMENTS OF deno test]
//        tools/run_tests.ts --valkey    only the tests that need a server, on Valkey

import { globSync } from "node:fs";
import { fromCondaForge } from "../_testing/install.ts";
import { ROOT } from "../_testing/project.ts";
import {
  findServer,
  HOW_TO_INSTALL,
  serverOnPath,
  VALKEY_VERSION,
} from "../_testing/redis/find.ts";

/** A failed download is printed, and costs only the tests that need the server. */
async function installValkey(): Promise<string | undefined> {
  try {
    const name = "valkey-server";
    return await fromCondaForge(name, VALKEY_VERSION, name);
  } catch (error) {
    console.error((error as Error).message);
    return undefined;
  }
}

function filesThatNeedAServer(): string[] {
  return globSync("**/*_test.ts", { cwd: ROOT, exclude: ["node_modules"] })
    .filter((file) =>
      /\b(redisTest|contractTests)\(/.test(Deno.readTextFileSync(ROOT + file))
    );
}

const onlyValkey = Deno.args[0] === "--valkey";
const server = (onlyValkey ? serverOnPath("valkey-server") : findServer()) ??
  await installValkey();

if (server === undefined && (onlyValkey || Deno.env.get("REQUIRE_REDIS"))) {
  const wanted = onlyValkey ? "Valkey" : "Redis or Valkey";
  console.error(
    `The Redis tests found no ${wanted} server.\n${HOW_TO_INSTALL}`,
  );
  Deno.exit(1);
}

const { code } = await new Deno.Command(Deno.execPath(), {
  args: ["task", "test", ...onlyValkey ? filesThatNeedAServer() : Deno.args],
  cwd: ROOT,
  env: server === undefined ? {} : { REDIS_SERVER: server },
}).spawn().status;

if (server === undefined) {
  console.log(
    `The Redis tests were skipped, as there is no server.\n${HOW_TO_INSTALL}`,
  );
}
Deno.exit(code);
