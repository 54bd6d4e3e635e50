import {
  assert,
  assertEquals,
  assertInstanceOf,
  assertRejects,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import { Hono } from "hono";
import { collectGarbage } from "../_testing/testing.ts";
import { RequestWithContext } from "./mod.ts";

const URL = "http://localhost/";
const POST = { method: "POST", body: "text", headers: { "x-id": "7" } };

class FrameworkRequest extends Request {}

function isUser(context: unknown): context is { user: string } {
  return typeof (context as { user?: unknown })?.user === "string";
}

Deno.test("RequestWithContext is a Request with a context", async () => {
  const context = { user: "ada" };
  const request = new RequestWithContext(context, URL, POST);
  assertStrictEquals(request.context, context);
  assertStrictEquals(request.raw, request);
  assertEquals(Reflect.ownKeys(request), Reflect.ownKeys(new Request(URL)));
  const plain = new Request(request);
  assertEquals([plain.method, plain.headers.get("x-id")], ["POST", "7"]);
  assertEquals(await plain.text(), "text");
});

Deno.test("RequestWithContext refuses a missing input", () => {
  // @ts-expect-error: the context comes first.
  assertThrows(() => new RequestWithContext(URL), TypeError, "must follow");
});

Deno.test("RequestWithContext.context is typed and read-only", () => {
  const request = new RequestWithContext({ user: "ada" }, URL);
  // @ts-expect-error: there is no such field.
  assertEquals(request.context.role, undefined);
  // @ts-expect-error: it has no setter.
  assertThrows(() => request.context = { user: "eve" }, TypeError);
  // @ts-expect-error: the context lacks a role.
  const _wider: RequestWithContext<{ user: string; role: string }> = request;
  const narrower: RequestWithContext<{ user: string }> = request.extend({
    role: "admin",
  });
  assertEquals(narrower.context.user, "ada");
});

Deno.test("RequestWithContext.from() adopts a plain request in place", async () => {
  const unread = new Request(URL, POST);
  const adopted = RequestWithContext.from(unread, 1);
  assert(adopted === unread && adopted.raw === unread);
  assertInstanceOf(adopted, RequestWithContext);
  assertEquals([adopted.context, await adopted.text()], [1, "text"]);

  const read = new Request(URL, POST);
  await read.text();
  assert(RequestWithContext.from(read, 2) === read && read.bodyUsed);
});

Deno.test("RequestWithContext.from() copies what it cannot adopt", async () => {
  const init = { ...POST, referrer: `${URL}from`, redirect: "manual" } as const;
  for (
    const original of [
      new FrameworkRequest(URL, init),
      new RequestWithContext("first", URL, init),
      Object.preventExtensions(new Request(URL, init)),
    ]
  ) {
    const prototype = Object.getPrototypeOf(original);
    const copy = RequestWithContext.from(original, "second");
    assert(copy !== original && copy.raw === original);
    assertStrictEquals(Object.getPrototypeOf(original), prototype);
    assert(Reflect.get(original, "context") !== "second");
    assertEquals(
      [copy.context, copy.headers.get("x-id"), copy.referrer, copy.redirect],
      ["second", "7", init.referrer, "manual"],
    );
    assertEquals([await copy.text(), await original.text()], ["text", "text"]);
  }
});

Deno.test("RequestWithContext.from() copies a read body as read", async () => {
  const original = new FrameworkRequest(URL, POST);
  await original.text();
  const copy = RequestWithContext.from(original, null);
  assertEquals([copy.method, copy.bodyUsed], ["POST", true]);
  await assertRejects(() => copy.text(), TypeError);
});

Deno.test("RequestWithContext.from() refuses what is no Request", () => {
  for (const value of [URL, null, { url: URL }]) {
    assertThrows(
      () => RequestWithContext.from(value as never, {}),
      TypeError,
      "request must be a Request",
    );
  }
});

Deno.test("RequestWithContext.extend() widens in place and spares the user's object", () => {
  const given = Object.freeze({ user: "ada", id: 1 });
  const request = new RequestWithContext(given, URL);
  const wider = request.extend({ role: "admin", id: "one" });
  assert(wider as Request === request);
  assertEquals(wider.context, { user: "ada", id: "one", role: "admin" });
  // @ts-expect-error: the later field's type replaced the earlier one's.
  const _id: number = wider.context.id;
  const maybe: { user?: number } = {};
  // @ts-expect-error: an optional field may leave the earlier one in place.
  const user: number | undefined = wider.extend(maybe).context.user;
  assertEquals<unknown>(user, "ada");
});

Deno.test("RequestWithContext.extend() keeps the context's class", () => {
  class Session {
    user = "ada";
    greet() {
      return `Hello, ${this.user}`;
    }
  }
  const { context } = new RequestWithContext(new Session(), URL)
    .extend(JSON.parse('{"__proto__":{"admin":true}}') as object);
  assertEquals(context.greet(), "Hello, ada");
  assert(!("admin" in context));
});

Deno.test("RequestWithContext.extend() refuses what a copy would empty", () => {
  for (const value of [null, "text", [1], new Map(), Promise.resolve({})]) {
    const request = new RequestWithContext({ id: 1 }, URL);
    assertThrows(() => request.extend(value as never), TypeError, "addition");
    assertEquals(request.context, { id: 1 });
    const odd = new RequestWithContext(value, URL);
    assertThrows(() => odd.extend({ id: 1 }), TypeError, "the context must");
    assertStrictEquals(odd.context, value);
  }
});

Deno.test("RequestWithContext.clone() is separate from the original", async () => {
  const request = new RequestWithContext({ id: 1 }, URL, POST);
  request.setPathValue("tenant", "acme");
  const clone = request.clone().extend({ more: true });
  assertEquals(clone.pathValue("tenant"), "acme");
  clone.setPathValue("tenant", "other");
  clone.headers.set("x-id", "8");
  assertEquals(clone.context, { id: 1, more: true });
  assertEquals(
    [request.context, request.pathValue("tenant"), request.headers.get("x-id")],
    [{ id: 1 }, "acme", "7"],
  );
  assertEquals([await clone.text(), await request.text()], ["text", "text"]);
  assertThrows(() => request.clone(), TypeError, "already been read");
});

Deno.test("RequestWithContext copies follow the first signal, even after a collection", async () => {
  const controller = new AbortController();
  const first = new Request(URL, { signal: controller.signal });
  const last = RequestWithContext.from(first, 1).clone().withContext("two");
  assertEquals([last.context, last.signal.aborted], ["two", false]);
  assertStrictEquals(last.raw, first);
  await collectGarbage();
  controller.abort("gone");
  assertEquals(last.signal.reason, "gone");
});

Deno.test("RequestWithContext.expect() narrows a request that came through a router", async () => {
  const app = new Hono().get("/", (c) => {
    const { user } = RequestWithContext.expect(c.req.raw, isUser).context;
    return c.text(user.toUpperCase());
  });
  const response = await app.fetch(new RequestWithContext({ user: "a" }, URL));
  assertEquals(await response.text(), "A");
});

Deno.test("RequestWithContext.expect() says whether the context is missing or wrong", () => {
  const { expect } = RequestWithContext;
  const wrong = new RequestWithContext({ user: 1 }, URL);
  assertThrows(() => expect(new Request(URL), isUser), TypeError, "missing");
  assertThrows(() => expect(null, isUser), TypeError, "missing");
  assertThrows(() => expect(wrong, isUser), TypeError, "does not match");
  assertThrows(() => expect(wrong, null as never), TypeError, "guard must");
});

Deno.test("RequestWithContext reads the user agent, referer, query and path values", () => {
  const request = new RequestWithContext(null, `${URL}?a=1&a=%C3%A9+b`, {
    headers: { "user-agent": "curl", referer: `${URL}from` },
  });
  assertEquals([request.userAgent, request.referer], ["curl", `${URL}from`]);
  assertEquals(request.query.getAll("a"), ["1", "é b"]);
  assertStrictEquals(request.query, request.query);
  const bare = new RequestWithContext(null, URL);
  assertEquals(
    [bare.userAgent, bare.referer, bare.pathValue("constructor")],
    [undefined, undefined, undefined],
  );
  assertThrows(() => bare.setPathValue("id", 1 as never), TypeError, "value");
});

Deno.test("RequestWithContext.query ignores a Host header that the server put in the URL", () => {
  for (const host of ["a?q=2", "a#"]) {
    const init = { headers: { host } };
    const request = new RequestWithContext(null, URL, init);
    Object.defineProperty(request, "url", { value: `http://${host}/?q=1` });
    assertEquals([...request.query], [["q", "1"]]);
  }
  for (const end of ["", "?", "??a=1", "?a=1#b?c=2", "#?a=1", "?a=//b"]) {
    const { url, query } = new RequestWithContext(null, URL + end);
    assertEquals([...query], [...new globalThis.URL(url).searchParams]);
  }
});

Deno.test("RequestWithContext.from() gives a Proxy of a request its context", async () => {
  const bound = (value: unknown, target: Request) =>
    typeof value === "function" ? value.bind(target) : value;
  const handlers: ProxyHandler<Request>[] = [
    {},
    { get: (target, key) => Reflect.get(target, key) },
    { get: (target, key) => bound(Reflect.get(target, key), target) },
    { get: (to, key, proxy) => bound(Reflect.get(to, key, proxy), to) },
  ];
  for (const handler of handlers) {
    for (const Class of [Request, FrameworkRequest]) {
      const target = new Class(`${URL}?q=1`, POST);
      const request = RequestWithContext
        .from(new Proxy(target, handler), { a: 1 }).extend({ b: 2 });
      assertEquals(request.context, { a: 1, b: 2 });
      assertEquals(request.query.get("q"), "1");
      assertEquals(await target.clone().text(), "text");
      assertEquals(await request.clone().text(), "text");
    }
  }
});

Deno.test("RequestWithContext says so when a Proxy hides its context, or a lookalike cannot be cloned", () => {
  const hidden = new Proxy(new RequestWithContext(1, URL), {});
  assertThrows(() => hidden.context, TypeError, "a Proxy and its target");
  const hollow = Object.create(FrameworkRequest.prototype);
  assertThrows(
    () => RequestWithContext.from(hollow, 1),
    TypeError,
    "lookalike",
  );
});
