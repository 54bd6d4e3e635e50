// One batcher for many callers: their contexts, their realms, their aborts and their numbers.

import { AsyncLocalStorage } from "node:async_hooks";
import { runInNewContext } from "node:vm";
import { assertEquals, assertThrows } from "@std/assert";
import { range } from "../../_testing/seeded.ts";
import { FakeClock, settle, watch } from "../../_testing/testing.ts";
import { BlockingQueue } from "../../queue/mod.ts";
import { Batcher, type BatcherOptions } from "../mod.ts";

const caller = new AsyncLocalStorage<string>();

/** A batcher of names that notes each batch as "items@context". */
function naming(options: BatcherOptions<string>) {
  const seen: string[] = [];
  const batcher = new Batcher(async (names: string[]) => {
    seen.push(`${names.join("")}@${caller.getStore()}`);
    await undefined;
  }, options);
  const call = (method: "add" | "put", name: string, signal?: AbortSignal) =>
    watch(caller.run(name, () => batcher[method](name, signal && { signal })));
  return { batcher, seen, call };
}

Deno.test("Batcher handles a batch as one of its callers, whoever freed the slot or the room", async () => {
  for (const method of ["add", "put"] as const) {
    for (const capacity of [2, Infinity]) {
      const { seen, call } = naming({ maxSize: 2, capacity });
      for (const name of "abcdef") call(method, name);
      await settle();
      assertEquals(seen, ["ab@b", "cd@c", "ef@e"]);
    }
  }
});

Deno.test("Batcher never handles a batch as a caller whose item was withdrawn or went to the next", async () => {
  using clock = new FakeClock();
  const { seen, call } = naming({ maxWeight: 4, weigh: (name) => name.length });
  const controller = new AbortController();
  call("add", "a", controller.signal);
  call("add", "b");
  clock.tick(10);
  controller.abort();
  await settle();
  call("put", "c");
  call("put", "dddd");
  await settle();
  assertEquals(seen, ["b@b", "c@c", "dddd@dddd"]);
});

Deno.test("Batcher calls onError as a caller of the batch that failed", async () => {
  const seen: unknown[] = [];
  const batcher = new Batcher<string>(() => Promise.reject(new Error("down")), {
    maxSize: 1,
    onError: (_, [name]) => seen.push(`${name}@${caller.getStore()}`),
  });
  for (const name of "abc") caller.run(name, () => batcher.tryPut(name));
  await batcher.close();
  assertEquals(seen, ["a@a", "b@b", "c@c"]);
});

Deno.test("Batcher fails the item whose result is an error of another realm", async () => {
  const results = runInNewContext("[new Error('x'), { message: 'y' }]");
  const batcher = new Batcher<number, unknown>(() => results, { maxSize: 2 });
  const calls = range(2).map((item) => watch(batcher.add(item)));
  await batcher.close();
  assertEquals(calls.map(({ state }) => state), ["rejected", "fulfilled"]);
});

Deno.test("Batcher gives each add its own result, in order, among puts and withdrawals", async () => {
  const batcher = new Batcher((items: number[]) => items.map((n) => -n));
  const [early, never] = [new AbortController(), new AbortController()];
  const results: number[] = [];
  const add = (n: number, signal?: AbortSignal) =>
    batcher.add(n, signal && { signal }).then((r) => results.push(r), () => {});
  batcher.tryPut(1);
  add(2);
  batcher.tryPut(3);
  add(4);
  for (const n of range(20)) add(100 + n, early.signal);
  add(5, never.signal);
  add(6);
  early.abort();
  await batcher.close();
  assertEquals(results, [-2, -4, -5, -6]);
});

Deno.test("Batcher with holdFailed keeps to its capacity under a slow onError", async () => {
  const gate = Promise.withResolvers<void>();
  const batcher = new Batcher<number>(() => Promise.reject(new Error("down")), {
    capacity: 10,
    holdFailed: true,
    onError: () => gate.promise,
  });
  let accepted = 0;
  const producer = (async () => {
    for (; accepted < 10_000; accepted++) await batcher.put(0);
  })();
  await settle();
  assertEquals([accepted, batcher.tryPut(0)], [10, false]);
  gate.resolve();
  await producer;
  await batcher.close();
  assertEquals(batcher.stats.failed, 10_000);
  assertThrows(
    () => new Batcher(() => {}, { holdFailed: 1 as never }),
    TypeError,
    "holdFailed must be a boolean, received 1",
  );
});

Deno.test("Batcher.retry() takes over the room of a failed item, however many wait", async () => {
  using clock = new FakeClock();
  const stored: number[] = [];
  let [open, most] = [0, 0];
  const batcher = new Batcher(
    (jobs: { id: number; tries: number }[]) =>
      jobs.map(({ id, tries }) => {
        if (tries < 2) return new Error("down");
        open--;
        return void stored.push(id);
      }),
    {
      capacity: 4,
      holdFailed: true,
      async onError(_, jobs) {
        await new Promise((resolve) => setTimeout(resolve, 50));
        for (const { id, tries } of jobs) {
          await batcher.retry({ id, tries: tries + 1 });
        }
      },
    },
  );
  for (const id of range(20)) {
    batcher.put({ id, tries: 0 }).then(() => most = Math.max(most, ++open));
  }
  await clock.advance(10_000);
  assertEquals([stored.toSorted((a, b) => a - b), most], [range(20), 4]);
});

Deno.test("Batcher keeps to maxWait under fake timers that move no clock", async () => {
  using clock = new FakeClock();
  Reflect.deleteProperty(performance, "now");
  const { batcher, seen } = naming({ maxSize: 2, maxWait: 10_000 });
  const sentAfter = async (
    ms: number,
  ) => (await clock.advance(ms), seen.length);
  for (const name of "abc") batcher.tryPut(name);
  assertEquals([await sentAfter(9999), await sentAfter(1)], [1, 2]);
  batcher.tryPut("d");
  await clock.advance(6000);
  for (const name of "ef") batcher.tryPut(name);
  assertEquals([await sentAfter(9999), await sentAfter(1)], [3, 4]);
});

Deno.test("Batcher and BlockingQueue serve concurrent clients of a server, each as itself", async () => {
  const strangers: unknown[] = [];
  const audit = new BlockingQueue<string>({ capacity: 2 });
  const lookups = new Batcher(async (users: string[]) => {
    if (!users.includes(caller.getStore()!)) strangers.push(users);
    await new Promise((resolve) => setTimeout(resolve, 1));
    return users.map((user) => user.toUpperCase());
  }, { maxSize: 4, maxWait: 1, capacity: 8 });
  await using server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    ({ url }) => {
      const user = new URL(url).pathname.slice(1);
      return caller.run(user, async () => {
        const name = await lookups.add(user, { timeout: 30_000 });
        await audit.put(user);
        return new Response(`${name} ${caller.getStore()}`);
      });
    },
  );
  const audited = Array.fromAsync(audit);
  const users = range(60).map((n) => `u${n}`);
  const answers = await Promise.all(
    users.map(async (user) =>
      (await fetch(`http://127.0.0.1:${server.addr.port}/${user}`)).text()
    ),
  );
  audit.close();
  await lookups.close();
  assertEquals(answers, users.map((user) => `${user.toUpperCase()} ${user}`));
  assertEquals([strangers, (await audited).sort()], [[], users.sort()]);
});
