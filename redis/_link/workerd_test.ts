import { assertEquals } from "@std/assert";
import { fileURLToPath } from "node:url";
import { build, stop } from "esbuild";
import { scratchFolder } from "../../_testing/install.ts";
import { startBridge } from "../../_testing/redis/bridge.ts";
import { redisTest } from "../../_testing/redis/register.ts";
import { startServer } from "../../_testing/redis/server.ts";
import { until } from "../../_testing/redis/until.ts";
import { range } from "../../_testing/seeded.ts";
import { startWorkerd } from "../../_testing/workerd.ts";

redisTest(
  "Handles at module level serve concurrent requests on workerd",
  async (test) => {
    const { outputFiles } = await build({
      entryPoints: [
        fileURLToPath(new URL("workerd_testing.ts", import.meta.url)),
      ],
      bundle: true,
      format: "esm",
      write: false,
    });
    await stop();
    await using server = await startServer();
    await using bridge = await startBridge(server);
    const signal = AbortSignal.timeout(20_000);
    await using workerd = await startWorkerd(
      scratchFolder(),
      outputFiles[0]!.text,
      "",
      signal,
      bridge.port,
    );
    const get = async (path: string) =>
      await (await fetch(workerd.origin + path, { signal })).text();
    const eight = async (path: string) =>
      (await Promise.all(range(8).map(() => get(path)))).sort().join();
    const all = (text: string) => range(8).map(() => text).join();

    await test.step("all are answered", async () => {
      assertEquals(await eight("/count"), "1,2,3,4,5,6,7,8");
      assertEquals(await eight("/pace"), all("true"));
      assertEquals(
        await eight("/attempt"),
        all("false").replace(/false$/, "true"),
      );
      assertEquals(await Promise.all([eight("/take"), eight("/put")]), [
        all("1"),
        all("true"),
      ]);
    });

    await test.step("a lock outlives a holder and a waiter whose requests ended", async () => {
      for (const count of [1, 2]) {
        get("/hold?abandon");
        await until(async () =>
          await server.send("ZCARD", "millrace:{mutex:test}:leases:key") ===
            count
        );
      }
      assertEquals(await get("/count"), "9");
    });

    await test.step("a limiter's line outlives the request that asked for it", async () => {
      await get("/wait");
      const abandoned = get("/wait?abandon");
      await until(() =>
        server.send("EXISTS", "millrace:{limiter:hourly}:lines")
      );
      const next = get("/wait");
      await abandoned;
      await get("/reset");
      assertEquals(await next, "true");
    });
  },
);
