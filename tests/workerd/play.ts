// Plays the scenes of every `*_scenes.ts` here on real workerd. It is part of
// `deno task test:runtimes workerd`. Alone, and only those whose names hold a text:
//
//   deno run -A tests/workerd/play.ts [TEXT]

import { fileURLToPath } from "node:url";
import { build, stop } from "esbuild";
import { report, scratchFolder } from "../../_testing/install.ts";
import { startWorkerd } from "../../_testing/workerd.ts";
import type { Outcome } from "../runtimes/suite/case.ts";

const HERE = fileURLToPath(new URL(".", import.meta.url));

export async function playScenes(text = ""): Promise<Outcome[]> {
  const files = [...Deno.readDirSync(HERE)].map(({ name }) => name)
    .filter((name) => name.endsWith("_scenes.ts")).sort();
  const { outputFiles } = await build({
    stdin: {
      resolveDir: HERE,
      contents: `import { stage } from "./scene.ts";
        ${
        files.map((file, i) => `import * as m${i} from "./${file}";`).join("")
      }
        export default stage([${files.map((_, i) => `m${i}.scenes`)}]);`,
    },
    bundle: true,
    format: "esm",
    external: ["node:async_hooks"],
    write: false,
  });
  const signal = AbortSignal.timeout(60_000);
  await using workerd = await startWorkerd(
    scratchFolder(),
    outputFiles[0]!.text,
    "",
    signal,
  );
  const get = (path: string) => fetch(workerd.origin + path, { signal });
  const names: string[] = await (await get("/")).json();
  const outcomes: Outcome[] = [];
  const left = names.filter((name) => name.includes(text));
  // Scenes mostly wait, so several are played at once.
  await Promise.all(Array.from({ length: 8 }, async () => {
    for (let name; (name = left.shift());) {
      const response = await get(`/?scene=${encodeURIComponent(name)}`);
      const failure = await response.text();
      outcomes.push(response.ok ? { name } : { name, failure });
    }
  }));
  return outcomes;
}

if (import.meta.main) {
  for (const { name, failure } of await playScenes(Deno.args[0])) {
    report(name, failure);
  }
  await stop();
}
