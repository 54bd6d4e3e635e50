// What `deno publish` uploads, which is not the source as it stands: it rewrites
// each import of a package, and adds the package of its types. A dry run shows
// none of that, so this publishes to a stand-in for JSR on loopback.

import { join } from "node:path";
import { run } from "../../_testing/install.ts";

/** Publishes the checkout, and gives the text of each file that arrives, by its path. It unpacks them in `folder`. */
export async function publish(folder: string): Promise<Map<string, string>> {
  const tarball = join(folder, "upload.tgz");
  await Deno.mkdir(folder, { recursive: true });
  await using registry = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    async (request) => {
      if (request.method === "POST") {
        await Deno.writeFile(tarball, await request.bytes());
        return Response.json({ id: "1", status: "success", error: null });
      }
      // The package exists, and has no version yet.
      return /\/versions\/|_meta\.json$/.test(request.url)
        ? new Response(null, { status: 404 })
        : Response.json({});
    },
  );
  await run([
    Deno.execPath(),
    "publish",
    "--allow-dirty",
    "--no-check",
    "--no-provenance",
    "--token=none",
  ], { env: { JSR_URL: `http://127.0.0.1:${registry.addr.port}/` } });
  await run(["tar", "-xzf", tarball], { cwd: folder });
  const { stdout } = await run(["tar", "-tzf", tarball]);
  return new Map(
    stdout.trim().split("\n").map((file) => [
      file.replace(/^\.?\//, ""),
      Deno.readTextFileSync(join(folder, file)),
    ]),
  );
}
