import {
  assert,
  assertEquals,
  assertMatch,
  assertStringIncludes,
} from "@std/assert";
import { Buffer } from "node:buffer";
import { sameLines, splitBytes } from "./lines.ts";
import { type ServiceOptions, startService } from "./service.ts";

const text = (bytes: Uint8Array) => new TextDecoder().decode(bytes);
const lines = (content: string) => splitBytes(Buffer.from(content));
const script = (
  name: string,
) => ["run", "-A", `${import.meta.dirname}/${name}`];

async function post(url: string, body: string, token = "secret") {
  const response = await fetch(url, {
    method: "POST",
    body,
    headers: { authorization: `Bearer ${token}` },
  });
  await response.body?.cancel();
  assertMatch(response.headers.get("x-trace-id")!, /^[\da-f-]{36}$/);
  return response.status;
}

function serve(options: Omit<ServiceOptions, "tenants">) {
  const service = startService({
    tenants: new Map([["secret", "demo"]]),
    ...options,
  });
  return { ...service, [Symbol.asyncDispose]: service.drain };
}

function scratch() {
  const path = Deno.makeTempDirSync();
  return {
    path,
    [Symbol.dispose]: () => Deno.removeSync(path, { recursive: true }),
  };
}

function main(args: string[], env: Record<string, string> = {}) {
  return new Deno.Command(Deno.execPath(), {
    args: [...script("main.ts"), ...args],
    env,
  }).output();
}

Deno.test("sameLines() counts repeated and blank lines", () => {
  assert(sameLines(lines("a\n\nb\na"), lines("\na\na\nb\n")));
  assert(!sameLines(lines("a\na\nb"), lines("a\nb\nb")));
  assert(!sameLines(lines("a\n\n"), lines("a\n")));
});

Deno.test("ingest refuses bad requests and writes none of them", async () => {
  let log = "";
  await using service = serve({
    append: (bytes) => Promise.resolve(void (log += text(bytes))),
    maxLineBytes: 8,
  });
  assertEquals(await post(service.url, "line", "wrong"), 401);
  assertEquals(await post(service.url, "a\nb"), 400);
  assertEquals(await post(service.url, "far too long"), 413);
  assertEquals(await post(`${service.url}/other`, "line"), 404);
  assertEquals(await post(service.url, "good"), 204);
  assertEquals(log, "good\n");
});

Deno.test("ingest answers 429 when full, and success only once written", async () => {
  const disk = Promise.withResolvers<void>();
  const full = Promise.withResolvers<void>();
  let log = "";
  await using service = serve({
    capacity: 2,
    append: (bytes) => disk.promise.then(() => void (log += text(bytes))),
  });
  const accepted: string[] = [];
  const calls = Array.from({ length: 530 }, async (_, n) => {
    const status = await post(service.url, `${n}`);
    if (status === 429) return full.resolve();
    assertEquals([status, log.split("\n").includes(`${n}`)], [204, true]);
    accepted.push(`${n}\n`);
  });
  await full.promise;
  assertEquals(accepted, []);
  disk.resolve();
  await Promise.all(calls);
  assert(sameLines(lines(log), lines(accepted.join(""))));
});

Deno.test("ingest answers 500 for a failed write, and goes on", async () => {
  const { error } = console;
  const logged: string[] = [];
  console.error = (line) => logged.push(line);
  try {
    let writes = 0;
    await using service = serve({
      append: () =>
        writes++ ? Promise.resolve() : Promise.reject(new Error("disk full")),
    });
    assertEquals([await post(service.url, "a"), await post(service.url, "b")], [
      500,
      204,
    ]);
    assertStringIncludes(logged[0]!, "disk full");
  } finally {
    console.error = error;
  }
});

Deno.test(
  "ingest drains on SIGINT: the file holds exactly the acknowledged lines",
  { ignore: Deno.build.os === "windows" },
  async () => {
    using folder = scratch();
    const output = `${folder.path}/out`;
    const child = new Deno.Command(Deno.execPath(), {
      args: [...script("server.ts"), output],
      env: { TOKEN: "secret", PORT: "0" },
      stdout: "piped",
    }).spawn();
    let url = "";
    for await (const chunk of child.stdout) {
      if ((url = text(chunk).trim())) break;
    }
    let acknowledged = "";
    let sent = 0;
    await Promise.all(Array.from({ length: 16 }, async () => {
      while (sent < 20_000) {
        const n = sent++;
        if (n === 200) child.kill("SIGINT");
        if (await post(url, `${n}`).catch(() => 0) !== 204) return;
        acknowledged += `${n}\n`;
      }
    }));
    assertEquals((await child.status).code, 0);
    assert(
      sameLines(splitBytes(Deno.readFileSync(output)), lines(acknowledged)),
    );
  },
);

Deno.test("npm start replays blank, repeated, CRLF and non-UTF-8 lines over an old output", async () => {
  using folder = scratch();
  const [input, output] = [`${folder.path}/in`, `${folder.path}/out`];
  const content = Buffer.from("a\n\n\na\r\ncaf\xe9\na\nlast", "latin1");
  Deno.writeFileSync(input, content);
  Deno.writeTextFileSync(output, "old\n");
  const { code, stdout } = await main([input, output]);
  assertEquals(code, 0);
  assertMatch(text(stdout), /lines +7\n/);
  assert(sameLines(splitBytes(Deno.readFileSync(output)), splitBytes(content)));

  const again = await main([input, input]);
  assertEquals([again.code, Buffer.from(Deno.readFileSync(input))], [
    1,
    content,
  ]);
});

Deno.test("npm start reports a missing file in one line", async () => {
  using folder = scratch();
  const { code, stderr } = await main([`${folder.path}/missing`]);
  assertEquals(code, 1);
  assertMatch(text(stderr), /^Cannot read .*missing: .*\n$/);
});

Deno.test("npm start finds relative paths in the directory that it was run from", async () => {
  using folder = scratch();
  using project = scratch();
  Deno.writeTextFileSync(`${folder.path}/in`, "a\n");
  await main([`--from=${folder.path}`, "in", "npm"], {
    INIT_CWD: project.path,
  });
  await main(["--from=$INIT_CWD", "in", "task"], { INIT_CWD: folder.path });
  for (const name of ["npm", "task"]) {
    assertEquals(Deno.readTextFileSync(`${folder.path}/${name}`), "a\n");
  }
});

Deno.test("npm start sends nothing to the proxy in HTTP_PROXY", async () => {
  using folder = scratch();
  Deno.writeTextFileSync(`${folder.path}/in`, "a\n");
  await using proxy = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    () => new Response(null, { status: 502 }),
  );
  const { code, stderr } = await main([
    `${folder.path}/in`,
    `${folder.path}/out`,
  ], {
    HTTP_PROXY: `http://127.0.0.1:${proxy.addr.port}`,
    NO_PROXY: "",
  });
  assertEquals(code, 0, text(stderr));
});
