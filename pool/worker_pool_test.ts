// WorkerPool on real workers. Its scheduling is stepped in _worker/line_test.ts.
import {
  assert,
  assertEquals,
  assertNotEquals,
  assertRejects,
} from "@std/assert";
import { Worker as NodeWorker } from "node:worker_threads";
import { settle } from "../_testing/testing.ts";
import type { Api } from "./_worker/api_testing.ts";
import { WorkerError, type WorkerLike, WorkerPool } from "./worker_pool.ts";

const SCRIPT = new URL("_worker/api_testing.ts", import.meta.url);
const KINDS: Record<string, (script: URL) => WorkerLike> = {
  "Web workers": (script) => new Worker(script, { type: "module" }),
  "worker_threads": (script) => new NodeWorker(script),
};

const counter = () => new Int32Array(new SharedArrayBuffer(4));

for (const [kind, start] of Object.entries(KINDS)) {
  const create = (size = 1) =>
    new WorkerPool<Api>({ spawn: () => start(SCRIPT), size });

  Deno.test(`WorkerPool.run() makes typed calls side by side, on ${kind}`, async () => {
    await using pool = create(2);
    const inside = counter();
    const meet = () => pool.run("meet", [inside, 2]);
    const [first, second] = await Promise.all([meet(), meet()]);
    assertNotEquals(first, second);

    const sum: number = await pool.run("add", [1, 2]);
    assertEquals(sum, 3);
    // @ts-expect-error: the arguments are numbers.
    assertEquals(await pool.run("add", ["1", "2"]), "12");
    // @ts-expect-error: there is no such function.
    await assertRejects(() => pool.run("subtract", []), TypeError, "subtract");

    const values = [undefined, null, NaN, 1n, new Map([[1, [2]]])];
    assertEquals(
      await Promise.all(values.map((value) => pool.run("echo", [value]))),
      values,
    );
  });

  Deno.test(`WorkerPool.run() moves buffers both ways, on ${kind}`, async () => {
    await using pool = create();
    const bytes = Uint8Array.of(1, 2);
    const transfer = [bytes.buffer];
    const doubled = await pool.run("double", [bytes], { transfer });
    assertEquals([...doubled], [2, 4]);
    assertEquals([bytes.length, await pool.run("keptLength", [])], [0, 0]);
  });

  Deno.test(`WorkerPool keeps a worker that throws or cannot clone, on ${kind}`, async () => {
    await using pool = create();
    const id = await pool.run("id", []);
    const error = await assertRejects(() => pool.run("fail", []), RangeError);
    assertEquals(
      [error.name, error.message, Reflect.get(error, "code"), `${error.cause}`],
      ["LimitError", "too far", 7, "Error: inner"],
    );
    assert(error.stack!.includes("_worker/api_testing.ts"));
    for (
      const call of [
        () => pool.run("uncloneable", []),
        () => pool.run("echo", [() => {}]),
      ]
    ) assertEquals((await assertRejects(call, Error)).name, "DataCloneError");
    assertEquals(await pool.run("id", []), id);
  });

  Deno.test(`WorkerPool replaces a worker that crashes or exits, on ${kind}`, async () => {
    await using pool = create();
    for (
      const [name, message] of [
        ["crash", "stray"],
        ["rejectUnheard", "stray"],
        ["exit", "exited"],
        ["close", "exited"],
      ] as const
    ) {
      const before = pool.run("id", []);
      const fatal = pool.run(name, []);
      const after = pool.run("id", []);
      await assertRejects(() => fatal, WorkerError, message);
      assertNotEquals(await before, await after);
    }
  });

  Deno.test(`WorkerPool replaces a worker that hangs, on ${kind}`, async () => {
    await using pool = create();
    const entered = counter();
    const controller = new AbortController();
    const { signal } = controller;
    const spinning = pool.run("spin", [entered], { signal });
    const behind = pool.run("add", [1, 2]);
    while (Atomics.load(entered, 0) === 0) await settle();
    controller.abort("enough");
    assertEquals(await assertRejects(() => spinning), "enough");
    // Deno's terminate() cannot break the loop, so the test does.
    assertEquals(await behind.finally(() => Atomics.store(entered, 0, 0)), 3);

    const hung = () => pool.run("hang", [], { timeout: 1 });
    assertEquals((await assertRejects(hung, Error)).name, "TimeoutError");
    assertEquals(await pool.run("add", [2, 2]), 4);
  });

  Deno.test(`WorkerPool gives up on a script that cannot load, on ${kind}`, async () => {
    for (
      const script of [
        new URL("missing.js", import.meta.url),
        new URL("data:text/javascript,throw new Error('broken on purpose')"),
      ]
    ) {
      let spawned = 0;
      await using pool = new WorkerPool<Api>({
        spawn: () => (spawned++, start(script)),
        size: 2,
      });
      await Promise.all(
        [1, 2, 3, 4, 5].map(() =>
          assertRejects(() => pool.run("id", []), WorkerError, "Cannot start")
        ),
      );
      assertEquals(spawned, 2);
    }
  });
}

Deno.test("WorkerPool keeps the process alive while it has calls, and no longer", async () => {
  const program = `
    import { Worker } from "node:worker_threads";
    import { WorkerPool } from "${import.meta.resolve("./worker_pool.ts")}";
    const spawn = () => new Worker(new URL("${SCRIPT}"));
    const pool = new WorkerPool({ spawn, size: 2 });
    pool.run("add", [1, 2]).then((sum) => pool.run("add", [sum, 4])).then(console.log);`;
  const { stdout, code } = await new Deno.Command(Deno.execPath(), {
    args: ["eval", program],
    env: { NO_COLOR: "1" },
    stderr: "inherit",
    signal: AbortSignal.timeout(20_000),
  }).output();
  assertEquals([new TextDecoder().decode(stdout), code], ["7\n", 0]);
});
