import { assertEquals, assertThrows } from "@std/assert";
import { parseCookie } from "cookie";
import * as fc from "fast-check";
import { SEED } from "../_testing/testing.ts";
import { RequestWithContext } from "./mod.ts";

function withHeaders(headers: HeadersInit = {}): RequestWithContext {
  return new RequestWithContext(null, "http://localhost/", { headers });
}

const anyText = fc.string({ unit: "binary" });

Deno.test("RequestWithContext.cookie() agrees with the cookie package", () => {
  const pieces = [...'ab==;; \t",%\xa0é', "%20", "%C3%A9", "%C3", "__proto__"];
  const header = fc.string({
    unit: fc.constantFrom(...pieces),
    maxLength: 30,
    size: "max",
  });
  fc.assert(
    fc.property(header, (cookie) => {
      const request = withHeaders({ cookie });
      const names = new Set(request.cookies().map(({ name }) => name));
      assertEquals(
        [...names].map((name) => [name, request.cookie(name)]),
        // The package also keeps a value that has no name.
        Object.entries(parseCookie(cookie)).filter(([name]) => name !== ""),
      );
    }),
    { seed: SEED, numRuns: 3000 },
  );
});

Deno.test("RequestWithContext.cookies() keeps order and repeats", () => {
  const request = withHeaders({ cookie: "a=1; junk; b=; a=2" });
  assertEquals(request.cookies().map(({ name }) => name), ["a", "b", "a"]);
  assertEquals(request.cookies("a"), [
    { name: "a", value: "1" },
    { name: "a", value: "2" },
  ]);
  assertEquals([request.cookie("b"), request.cookie("junk")], ["", undefined]);
  assertEquals(withHeaders().cookies(), []);
  assertThrows(() => request.cookie(undefined as never), TypeError, "name");
});

Deno.test("RequestWithContext.addCookie() adds exactly one cookie, whatever the value", () => {
  fc.assert(
    fc.property(anyText, (value) => {
      const request = withHeaders();
      request.addCookie("first", "1");
      request.addCookie("second", value);
      assertEquals([...request.headers.keys()], ["cookie"]);
      assertEquals({ ...parseCookie(request.headers.get("cookie")!) }, {
        first: "1",
        second: value,
      });
      assertEquals(request.cookie("second"), value);
    }),
    { seed: SEED, examples: [["x; admin=1"], ["x\r\nHost: y"], ['"%41"']] },
  );
});

Deno.test("RequestWithContext.addCookie() refuses a bad name or value", () => {
  const request = withHeaders();
  for (const name of ["", "a=b", "a;b", "a b", "a\n", "é"]) {
    assertThrows(() => request.addCookie(name, ""), RangeError, "HTTP token");
  }
  assertThrows(() => request.addCookie(1 as never, ""), TypeError, "name");
  assertThrows(() => request.addCookie("a", 1 as never), TypeError, "value");
  assertThrows(() => request.addCookie("a", "\ud800"), RangeError, "Unicode");
  assertEquals([...request.headers], []);
});

Deno.test("RequestWithContext.addCookie() says so when the runtime drops the header", () => {
  const request = withHeaders();
  request.headers.set = () => {};
  assertThrows(() => request.addCookie("a", "1"), TypeError, "does not let");
});

Deno.test("RequestWithContext.basicAuth() reads RFC 7617's examples", () => {
  const read = (authorization: string) =>
    withHeaders({ authorization }).basicAuth();
  assertEquals(read("Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ=="), {
    username: "Aladdin",
    password: "open sesame",
  });
  assertEquals(read("bAsIc  dGVzdDoxMjPCow=="), {
    username: "test",
    password: "123£",
  });
});

Deno.test("RequestWithContext.basicAuth() misses on a malformed header", () => {
  assertEquals(withHeaders().basicAuth(), undefined);
  for (
    const authorization of [
      "Basic",
      "Basic !",
      "Basic A",
      `Bearer ${btoa("a:b")}`,
      `Basic ${btoa("no colon")}`,
      `Basic ${btoa("a:\xff")}`,
    ]
  ) assertEquals(withHeaders({ authorization }).basicAuth(), undefined);
});

Deno.test("RequestWithContext.setBasicAuth() is read back exactly", () => {
  const text = anyText.map((value) => value.replace(/\p{Control}/gu, ""));
  fc.assert(
    fc.property(text, text, (name, password) => {
      const username = name.replaceAll(":", "");
      const request = withHeaders({ authorization: "Bearer old" });
      request.setBasicAuth(username, password);
      assertEquals(request.basicAuth(), { username, password });
    }),
    { seed: SEED, examples: [["\ufeffa", "b:c"], ["", ""]] },
  );
});

Deno.test("RequestWithContext.setBasicAuth() refuses what would be misread", () => {
  const request = withHeaders();
  assertThrows(() => request.setBasicAuth("a:b", ""), RangeError, "colon");
  assertThrows(() => request.setBasicAuth("a", "\r\n"), RangeError, "control");
  assertThrows(() => request.setBasicAuth("a", null!), TypeError, "password");
  assertEquals([...request.headers], []);
});
