import { assertEquals, assertMatch } from "@std/assert";
import { redisTest } from "../../_testing/redis/register.ts";

redisTest(
  "npm start -- --fleet stores each line once, though a worker is killed",
  async () => {
    const folder = Deno.makeTempDirSync();
    try {
      // Equal lines are different items, and none may be taken for a repeat.
      const lines = Array.from({ length: 3000 }, (_, i) => `line ${i % 1000}`);
      Deno.writeTextFileSync(`${folder}/in`, lines.join("\n"));
      const main = `${import.meta.dirname}/main.ts`;
      const { code, stdout } = await new Deno.Command(Deno.execPath(), {
        args: ["run", "-A", main, "--fleet", `${folder}/in`, `${folder}/out`],
        stderr: "inherit",
      }).output();
      assertEquals(code, 0);
      assertMatch(
        new TextDecoder().decode(stdout),
        /Killed a worker with \d+ of 3000/,
      );
      assertEquals(
        Deno.readTextFileSync(`${folder}/out`).split("\n").sort(),
        ["", ...lines].sort(),
      );
    } finally {
      Deno.removeSync(folder, { recursive: true });
    }
  },
);
