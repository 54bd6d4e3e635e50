// Runs the suite in a page of headless Chromium.

import { createRequire } from "node:module";
import { join } from "node:path";
import { tool } from "../../_testing/install.ts";
import { forWeb, prepare } from "./launch.ts";
import type { Outcome } from "./suite/case.ts";
import { ECHO, echo } from "./suite/echo.ts";

function findChromium(): string {
  const setting = Deno.env.get("CHROMIUM");
  if (setting) return setting;
  for (const folder of Deno.env.get("PATH")?.split(":") ?? []) {
    for (const name of ["chromium", "chromium-browser"]) {
      try {
        if (Deno.statSync(join(folder, name)).isFile) return join(folder, name);
      } catch {
        // It may be in the next folder.
      }
    }
  }
  throw new Error(
    "Cannot find Chromium: put chromium on PATH, or its path in CHROMIUM",
  );
}

export async function inChromium(
  project: string,
  isolated: boolean,
): Promise<Outcome[]> {
  const executablePath = findChromium();
  await prepare(project, "esnext", [
    "hosts/page.ts",
    "hosts/service_worker.ts",
  ]);
  const isolation: Record<string, string> = isolated
    ? {
      "cross-origin-opener-policy": "same-origin",
      "cross-origin-embedder-policy": "require-corp",
    }
    : {};
  await using server = Deno.serve({
    hostname: "127.0.0.1",
    port: 0,
    onListen() {},
  }, async (request) => {
    if (request.headers.has(ECHO)) return await echo(request);
    const { pathname } = new URL(request.url);
    if (pathname === "/missing.js") return new Response(null, { status: 404 });
    const [body, type] = /^\/\w+\.js$/.test(pathname)
      ? [await forWeb(project, pathname), "text/javascript"]
      : ["<!doctype html>", "text/html"];
    return new Response(body, {
      headers: { ...isolation, "content-type": type },
    });
  });
  const { chromium } = createRequire(import.meta.url)(
    await tool("playwright", "playwright-core"),
  );
  const browser = await chromium.launch({
    executablePath,
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--no-first-run",
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
    ],
  });
  try {
    const page = await browser.newPage();
    const errors: string[] = [];
    page.on("pageerror", (error: Error) => errors.push(error.message));
    await page.goto(`http://127.0.0.1:${server.addr.port}/`);
    const outcomes = await page.evaluate(
      `import("/page.js").then((page) => page.run(${isolated}))`,
    );
    return [...outcomes, {
      name: "the page has no uncaught error",
      failure: errors.join("\n") || undefined,
    }];
  } finally {
    await browser.close();
  }
}
