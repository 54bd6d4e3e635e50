import { middleware, RequestWithContext } from "@millrace/std/http";
import { type Case, equal, fails, type Host } from "./case.ts";
import { ECHO } from "./echo.ts";

async function post(
  host: Host,
  path: string,
  body: BodyInit,
  headers: HeadersInit = {},
): Promise<unknown> {
  const init = { method: "POST", body, headers };
  return await (await fetch(`${host.origin}/app/${path}`, init)).json();
}

export const httpCases: Case[] = [{
  name: "RequestWithContext.from gives the server's request a context",
  async run(host) {
    const authorization = `Basic ${btoa("ada:a:b")}`;
    equal(await post(host, "adopt?q=%C3%A9", "hi", { authorization }), {
      same: !host.copied,
      context: { a: 1, b: 2 },
      query: "é",
      user: { username: "ada", password: "a:b" },
      body: "hi",
    });
  },
}, {
  name:
    "copies of the server's request have their own context, headers and body",
  async run(host) {
    equal(await post(host, "copy", "hi"), [
      [1, true, "ada", "hi"],
      [2, true, null, "hi"],
      [3, true, null, "hi"],
      [1, true, null, "hi"],
    ]);
    equal(await post(host, "spent", "hi"), ["hi", "POST", "TypeError"]);
  },
}, {
  name: "a request with no body can be read and then copied",
  async run({ origin }) {
    const response = await fetch(`${origin}/app/spent`);
    equal(await response.json(), ["", "GET", ""]);
  },
}, {
  name: "a clone of the server's request is forwarded with fetch",
  needs: ["forwarding"],

  async run(host) {
    equal(await post(host, "forward", "hi"), [
      "POST",
      `Basic ${btoa("ada:pw")}`,
      "hi",
    ]);
  },
}, {
  name: "fetch and new Request accept a RequestWithContext",
  async run(host) {
    const url = `${host.origin}/app/`;
    const init = { method: "PUT", body: "hi", headers: { [ECHO]: "1" } };
    for (
      const make of [
        () => new RequestWithContext(1, url, init),
        () => RequestWithContext.from(new Request(url, init), 1),
        () => new RequestWithContext(1, url, init).clone(),
      ]
    ) {
      equal(await (await fetch(make())).json(), ["PUT", null, "hi"]);
      equal(await new Request(make()).text(), "hi");
    }
  },
}, {
  name: "a subclass is copied, and a copy's signal follows the first",
  async run({ origin }) {
    class Framework extends Request {}
    const controller = new AbortController();
    const original = new Framework(origin, { signal: controller.signal });
    const copy = RequestWithContext.from(original, 1).withContext(2);
    equal([
      original instanceof Framework,
      copy.raw === original,
      copy.signal.aborted,
    ], [true, true, false]);
    controller.abort(new RangeError("gone"));
    await fails(() => copy.signal.throwIfAborted(), /^RangeError: gone/);
  },
}, {
  name: "forms are read once, and refused when too large or malformed",
  async run(host) {
    const form = new FormData();
    form.set("title", "é");
    form.set("file", new File([Uint8Array.of(0, 255, 13)], "a.bin"));
    equal(await post(host, "form", form), [["title", "file"], "é", [
      "a.bin",
      0,
      255,
      13,
    ]]);
    equal(await post(host, "form", new URLSearchParams({ title: "é &" })), [
      ["title"],
      "é &",
      null,
    ]);
    equal(await post(host, "form?title=q", "no form"), [[], "q", null]);
    equal(
      await post(host, "form", new URLSearchParams({ a: "x".repeat(3000) })),
      "RangeError",
    );
    const headers = { "content-type": "multipart/form-data; boundary=b" };
    equal(await post(host, "form", "nonsense", headers), "TypeError");
    const empty =
      '--b\r\nContent-Disposition: form-data; name="file"; filename=""\r\n' +
      "Content-Type: application/octet-stream\r\n\r\n\r\n--b--\r\n";
    equal(await post(host, "form", empty, headers), [["file"], null, null]);
  },
}, {
  name: "a multipart form must be whole, and keeps a file's whole name",
  async run(host) {
    const headers = { "content-type": "multipart/form-data; boundary=b" };
    const whole = '--b\r\nContent-Disposition: form-data; name="file"; ' +
      'filename="a;b=c%22.txt"\r\n\r\nA\r\n' +
      '--b\r\nContent-Disposition: form-data; name="title"\r\n\r\nhi\r\n--b--';
    equal(await post(host, "form", whole, headers), [["file", "title"], "hi", [
      'a;b=c".txt',
      65,
    ]]);
    for (const cut of [2, 8, 40]) {
      equal(
        await post(host, "form", whole.slice(0, -cut), headers),
        "TypeError",
      );
    }
  },
}, {
  name: "a Proxy of a Request gets a context, and can be copied",
  async run({ origin }) {
    // Not the global, which Hono's adapter replaces with a subclass.
    const Plain: typeof Request = Object.getPrototypeOf(RequestWithContext);
    for (const bind of [false, true]) {
      const init = { method: "POST", body: "hi" };
      const proxy = new Proxy(new Plain(`${origin}/?q=1`, init), {
        get(target, key) {
          const value = Reflect.get(target, key);
          return bind && typeof value === "function"
            ? value.bind(target)
            : value;
        },
      });
      const request = RequestWithContext.from(proxy, { a: 1 }).extend({ b: 2 });
      equal([request.context, request.query.get("q")], [{ a: 1, b: 2 }, "1"]);
      equal(await request.clone().text(), "hi");
    }
  },
}, {
  name: "a chain inside a chain reads the body, and leaves it for the outer",
  async run(host) {
    equal(await post(host, "nested", "hi"), [["hi", 2], "hi", 1]);
  },
}, {
  name: "a form of unstated length is cut off at its limit",
  async run({ origin }) {
    const request = new RequestWithContext(1, origin, {
      method: "POST",
      headers: { "content-type": "application/x-www-form-urlencoded" },
      body: new ReadableStream({
        pull: (stream) => stream.enqueue(new Uint8Array(100)),
      }),
      duplex: "half",
    } as RequestInit);
    await fails(request.form({ maxBytes: 1000 }), /^RangeError/);
    await fails(() => request.clone(), /^TypeError: .* already been read/);
  },
}, {
  name: "cookies are read from the server's request, and added to its clone",
  needs: ["cookies"],
  async run(host) {
    equal(await post(host, "cookies", "", { cookie: "a=1; b=%C3%A9" }), ["é", [
      { name: "a", value: "1" },
      { name: "b", value: "é" },
      { name: "c", value: "3; d=4" },
    ]]);
  },
}, {
  name: "addCookie says so where scripts may not set cookies",
  needs: ["no cookies"],
  run: ({ origin }) =>
    fails(
      () => new RequestWithContext(1, origin).addCookie("a", "1"),
      /^TypeError: .* does not let scripts set/,
    ),
}, {
  name: "middleware stops at a step's Response",
  async run({ origin }) {
    const handle = middleware({ status: 401 })
      .use(({ context }) => new Response(null, context))
      .handle(() => new Response());
    equal((await handle(new Request(origin))).status, 401);
  },
}, {
  name: "a queue and a module-level Batcher serve one request after another",
  async run(host) {
    equal(await post(host, "pipeline", "a bb ccc"), [1, 2, 3]);
    equal(await post(host, "pipeline", "dddd"), [4]);
  },
}];
