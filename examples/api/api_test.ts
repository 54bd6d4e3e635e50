import { assert, assertEquals } from "@std/assert";
import { KeyedMutex } from "@millrace/std/atomic";
import { KeyedRateLimiter } from "@millrace/std/pool";
import { redisTest } from "../../_testing/redis/register.ts";
import { startServer } from "../../_testing/redis/server.ts";
import { until } from "../../_testing/redis/until.ts";
import { range } from "../../_testing/seeded.ts";
import { createService, type Parts } from "./service.ts";

async function call(url: string, init?: RequestInit) {
  const response = await fetch(url, init);
  const retryAfter = response.headers.get("retry-after");
  return { status: response.status, retryAfter, ...await response.json() };
}

function add(url: string, amount: unknown) {
  const body = new URLSearchParams({ amount: `${amount}` });
  return call(url, { method: "POST", body });
}

/** The service in this process. The header x-client stands for the address of another machine. */
function serve(parts: Partial<Parts>) {
  const handler = createService({
    limiter: new KeyedRateLimiter({ limit: 1000, interval: 60_000 }),
    locks: new KeyedMutex(),
    balances: new Map(),
    findProduct: () => Promise.resolve(undefined),
    approve: () => Promise.resolve(true),
    ...parts,
  });
  let arrived = 0;
  const server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    (request, { remoteAddr, completed }) => {
      arrived++;
      const hostname = request.headers.get("x-client") ?? remoteAddr.hostname;
      return handler(request, {
        remoteAddr: { ...remoteAddr, hostname },
        completed,
      });
    },
  );
  return {
    url: `http://127.0.0.1:${server.addr.port}`,
    reached: (count: number) => until(() => arrived >= count),
    [Symbol.asyncDispose]: () => server.shutdown(),
  };
}

/** main.ts under `deno serve`, in a process of its own. */
async function instance(redisUrl = "") {
  const child = new Deno.Command(Deno.execPath(), {
    args: ["serve", "-A", "--host=127.0.0.1", "--port=0", "main.ts"],
    cwd: import.meta.dirname!,
    env: { REDIS_URL: redisUrl, NO_COLOR: "1" },
    stderr: "piped",
  }).spawn();
  const listening = Promise.withResolvers<string>();
  let log = "";
  const ended = child.stderr.pipeThrough(new TextDecoderStream()).pipeTo(
    new WritableStream({
      write(text) {
        const url = /http:\/\/127\.0\.0\.1:\d+(?=\/)/.exec(log += text)?.[0];
        if (url) listening.resolve(url);
      },
      close: () => listening.reject(new Error(`It did not start: ${log}`)),
    }),
  );
  return {
    url: await listening.promise,
    /** Stops it as Ctrl-C does, and fails if it does not exit. */
    async [Symbol.asyncDispose]() {
      child.kill("SIGINT");
      const timer = setTimeout(() => child.kill("SIGKILL"), 10_000);
      const [{ signal }] = await Promise.all([child.status, ended]);
      clearTimeout(timer);
      assertEquals(signal, null);
    },
  };
}

/** Spends one client's 100 requests across the instances, first on writes to one account. */
async function checkInstances(urls: string[]): Promise<void> {
  const urlFor = (index: number) => urls[index % urls.length]!;
  const writes = await Promise.all(
    range(20).map((i) => add(`${urlFor(i)}/accounts/ada`, 1)),
  );
  assertEquals(
    writes.map(({ balance }) => balance).sort((a, b) => a - b),
    range(20).map((i) => i + 1),
  );
  assertEquals((await add(`${urlFor(0)}/accounts/ada`, -21)).status, 409);
  assertEquals((await call(`${urlFor(1)}/accounts/ada`)).balance, 20);

  const reads = await Promise.all(
    range(100).map((i) => call(`${urlFor(i)}/products/1`)),
  );
  assertEquals(reads.filter(({ name }) => name === "Millstone").length, 78);
  const refused = reads.filter(({ status }) => status === 429);
  assertEquals(refused.length, 22);
  assert(refused.every(({ retryAfter }) => retryAfter > 0 && retryAfter <= 60));
}

Deno.test("api limits each client by itself, and says when to come back", async () => {
  await using service = serve({
    limiter: new KeyedRateLimiter({ limit: 3, interval: 60_000 }),
  });
  const burst = (client: string) =>
    Promise.all(
      range(8).map(() =>
        call(`${service.url}/accounts/a`, { headers: { "x-client": client } })
      ),
    );
  for (const answers of await Promise.all(["one", "two"].map(burst))) {
    assertEquals(
      answers.map(({ status, retryAfter }) => [status, retryAfter > 0]).sort(),
      range(8).map((i) => i < 3 ? [200, false] : [429, true]),
    );
  }
});

Deno.test("api loads a product once under a stampede, though the first client leaves", async () => {
  const loaded = Promise.withResolvers<void>();
  const loads: string[] = [];
  await using service = serve({
    async findProduct(id) {
      loads.push(id);
      await loaded.promise;
      return id === "1" ? { id, name: "Millstone" } : undefined;
    },
  });
  const url = `${service.url}/products/1`;
  const leaver = new AbortController();
  const first = call(url, leaver).catch((error) => error.name);
  await service.reached(1);
  const crowd = Promise.all(range(30).map(() => call(url)));
  await service.reached(31);
  leaver.abort();
  assertEquals(await first, "AbortError");
  loaded.resolve();
  assertEquals(
    (await crowd).map(({ name }) => name),
    Array(30).fill("Millstone"),
  );
  assertEquals((await call(url)).name, "Millstone");
  assertEquals((await call(`${service.url}/products/2`)).status, 404);
  assertEquals(loads, ["1", "2"]);
});

Deno.test("api makes writes to one account take turns, and holds up no other", async () => {
  const approved = Promise.withResolvers<boolean>();
  await using service = serve({
    approve: (balance) =>
      balance < 100 ? approved.promise : Promise.resolve(true),
  });
  const writes = Promise.all(
    range(10).map(() => add(`${service.url}/accounts/ada`, 1)),
  );
  await service.reached(10);
  assertEquals((await add(`${service.url}/accounts/bob`, 100)).balance, 100);
  approved.resolve(true);
  await writes;
  assertEquals((await call(`${service.url}/accounts/ada`)).balance, 10);
});

Deno.test("api refuses bad requests, and changes nothing", async () => {
  await using service = serve({});
  const url = `${service.url}/accounts/ada`;
  for (const amount of ["", "1.5", "1e3", "1".repeat(2000)]) {
    assertEquals((await add(url, amount)).status, 400);
  }
  assertEquals((await call(url, { method: "DELETE" })).status, 404);
  assertEquals((await call(`${service.url}/x/accounts/ada`)).status, 404);
  assertEquals((await call(url)).balance, 0);
});

Deno.test("api runs under deno serve", async () => {
  await using one = await instance();
  await checkInstances([one.url]);
});

redisTest(
  "api instances share their limits and locks through REDIS_URL, and answer 503 while it hangs",
  async () => {
    await using server = await startServer();
    await using one = await instance(server.url);
    await using two = await instance(server.url);
    await checkInstances([one.url, two.url]);
    await server.pause();
    const { status, retryAfter } = await call(`${one.url}/accounts/ada`);
    assertEquals([status, retryAfter], [503, "3"]);
  },
);
