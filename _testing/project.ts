// What the project ships, as deno.json declares it.
import { globSync } from "node:fs";
import { fileURLToPath } from "node:url";
import manifest from "../deno.json" with { type: "json" };

export const ROOT: string = fileURLToPath(new URL("..", import.meta.url));

/** Source files by export path. */
export const ENTRY_POINTS: Record<string, string> = manifest.exports;

/** The files under the published folders that match `pattern`, relative to the root, sorted. */
export function sourceTree(pattern: string): string[] {
  const patterns = manifest.publish.include.map((path) =>
    `${path}/**/${pattern}`
  );
  return globSync(patterns, { cwd: ROOT }).map((file) =>
    file.replaceAll("\\", "/")
  ).sort();
}

/** The source files that are published, but for the root `mod.ts`. */
export function shippedFiles(): string[] {
  return sourceTree("*.ts").filter((file) =>
    !/_(test|testing|bench)\.ts$/.test(file)
  );
}
