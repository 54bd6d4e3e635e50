// A worker's own messages, beside results that travel through shared memory.
import { assertEquals } from "@std/assert";
import { range } from "../../_testing/seeded.ts";
import { WorkerPool } from "../worker_pool.ts";

/** Makes quick calls that each run `post`, and counts their messages. */
async function report(post: string) {
  const script = `data:text/javascript,
    import { expose } from "${import.meta.resolve("../expose.ts")}";
    const saved = postMessage.bind(self);
    expose({ step(id) { ${post}({ id }); } });`;
  const heard = new Set<number>();
  const pool = new WorkerPool<{ step(id: number): void }>({
    size: 1,
    spawn() {
      const worker = new Worker(script, { type: "module" });
      worker.addEventListener("message", ({ data }) => {
        if ("id" in data) heard.add(data.id);
      });
      return worker;
    },
  });
  let late = 0;
  await Promise.all(
    range(60).map(async (id) => {
      await pool.run("step", [id]);
      if (!heard.has(id)) late++;
    }),
  );
  await pool.close();
  return { late, heard: heard.size };
}

Deno.test("WorkerPool gives a result after the messages that its task posted", async () => {
  assertEquals(await report("postMessage"), { late: 0, heard: 60 });
});

Deno.test("WorkerPool.close() loses no message that was posted through a saved reference", async () => {
  assertEquals((await report("saved")).heard, 60);
});
