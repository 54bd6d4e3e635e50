// Finds the server program that the tests start.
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

/** The path of a program on the PATH. */
export function onPath(name: string): string | undefined {
  return (process.env.PATH ?? "").split(delimiter)
    .map((folder) => join(folder, name)).find((path) => existsSync(path));
}

/** The program named by `REDIS_SERVER`, or else one on the PATH, or else the one that `npm test` installed. */
export function findServer(): string | undefined {
  return process.env.REDIS_SERVER || onPath("valkey-server") ||
    onPath("redis-server") ||
    (existsSync(join(CACHED, "installed"))
      ? join(CACHED, "bin/valkey-server")
      : undefined);
}
