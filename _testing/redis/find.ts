// Finds the server program that the tests start.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

/** The version that is taken from conda-forge. */
export const VALKEY_VERSION = "9.1.0";

const CACHED = fileURLToPath(
  new URL(
    `../../node_modules/.cache/millrace/valkey-server-${VALKEY_VERSION}`,
    import.meta.url,
  ),
);

export const HOW_TO_INSTALL =
  `To run them, put valkey-server or redis-server (7.0 or later) on the PATH:
  apt-get install redis-server    or    brew install valkey
or install micromamba, with which npm test gets one by itself.`;

/** Whether a server program is there, and is of version 7 or later. */
function usable(path: string): boolean {
  if (!existsSync(path)) return false;
  const { stdout } = spawnSync(path, ["--version"], { encoding: "utf8" });
  return Number(/ v=(\d+)/.exec(stdout)?.[1]) >= 7;
}

/** The path of a usable server program on the PATH. */
export function serverOnPath(name: string): string | undefined {
  return (process.env.PATH ?? "").split(delimiter)
    .map((folder) => join(folder, name)).find(usable);
}

let found: string | undefined;

/** The program named by `REDIS_SERVER`, or else one on the PATH, or else the one that `npm test` installed. */
export function findServer(): string | undefined {
  return found ??= process.env.REDIS_SERVER || serverOnPath("valkey-server") ||
    serverOnPath("redis-server") ||
    [join(CACHED, "bin/valkey-server")].find(usable);
}
