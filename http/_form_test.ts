import {
  assert,
  assertEquals,
  assertRejects,
  assertStrictEquals,
} from "@std/assert";
import { RequestWithContext } from "./mod.ts";

const URL_ENCODED = "application/x-www-form-urlencoded";

function post(
  body: BodyInit | null,
  headers: HeadersInit = { "content-type": URL_ENCODED },
): RequestWithContext {
  const url = "http://localhost/?both=query&only=query";
  return new RequestWithContext(null, url, { method: "POST", body, headers });
}

Deno.test("RequestWithContext.formValue() prefers the body to the query", async () => {
  const request = post("both=&text=%C3%A9+1&text=2");
  assertEquals(
    await Promise.all(
      ["both", "only", "text", "none"].map((name) => request.formValue(name)),
    ),
    ["", "query", "é 1", undefined],
  );
  assertEquals(await request.postFormValue("only"), undefined);
});

Deno.test("RequestWithContext.formFile() tells files from text and from an empty input", async () => {
  const form = new FormData();
  form.append("mixed", "text");
  form.append("mixed", new File([], "empty.txt"));
  form.append("both", new File(["data"], "data.txt"));
  form.append("unchosen", new File([], ""));
  const request = post(form, {});
  assertEquals((await request.formFile("mixed"))?.name, "empty.txt");
  assertEquals(await request.formValue("mixed"), "text");
  assertEquals(await request.formValue("both"), "query");
  assertEquals(await request.formFile("unchosen"), undefined);
});

Deno.test("RequestWithContext.form() is read once and remembered, by later copies too", async () => {
  const request = post("a=1");
  const [first, second] = await Promise.all([request.form(), request.form()]);
  assertStrictEquals(first, second);
  assertStrictEquals(await request.withContext(2).form(), first);
});

Deno.test("RequestWithContext.form() reads a Content-Type in any spelling", async () => {
  const body =
    '--Ab\r\nContent-Disposition: form-data; name="a"\r\n\r\n1\r\n--Ab--\r\n';
  for (
    const request of [
      post("a=1", { "content-type": `${URL_ENCODED.toUpperCase()} ; x=y` }),
      post(body, { "content-type": 'Multipart/Form-Data;x=y; BOUNDARY="Ab"' }),
    ]
  ) assertEquals(await request.formValue("a"), "1");
});

Deno.test("RequestWithContext.form() leaves any other body unread", async () => {
  for (const type of ["application/json", "multipart/form-data; x", ";", ""]) {
    const request = post("a=1", { "content-type": type });
    assertEquals([...await request.form()], []);
    assertEquals(await request.text(), "a=1");
  }
  assertEquals([...await post(null).form()], []);
});

Deno.test("RequestWithContext.form() takes maxBytes exactly, 10 MiB by default", async () => {
  assertEquals((await post("a=1").form({ maxBytes: 3 })).get("a"), "1");
  await assertRejects(() => post("a=12").form({ maxBytes: 3 }), RangeError);
  await assertRejects(
    () => post(new Uint8Array(10 * 2 ** 20 + 1)).formValue("a"),
    RangeError,
    "maxBytes, 10485760",
  );
});

Deno.test("RequestWithContext.form() stops an endless body at the limit", async () => {
  let pulls = 0;
  let cancelled = false;
  const request = post(
    new ReadableStream({
      pull(controller) {
        pulls++;
        controller.enqueue(new Uint8Array(100));
      },
      cancel: () => void (cancelled = true),
    }, { highWaterMark: 0 }),
    { "content-type": URL_ENCODED, "content-length": "1" },
  );
  await assertRejects(() => request.form({ maxBytes: 250 }), RangeError);
  assertEquals([pulls, cancelled], [3, true]);
});

Deno.test("RequestWithContext.form() refuses a clone's body without waiting for its twin", async () => {
  const request = post(
    new ReadableStream({ pull: (to) => to.enqueue(new Uint8Array(100)) }),
  );
  await assertRejects(() => request.clone().form({ maxBytes: 1 }), RangeError);
});

Deno.test("RequestWithContext.form() refuses a declared length unread, and for good", async () => {
  const request = post("a=123", {
    "content-type": URL_ENCODED,
    "content-length": "5",
  });
  await assertRejects(() => request.form({ maxBytes: 4 }), RangeError);
  assert(!request.bodyUsed);
  await assertRejects(() => request.formValue("a"), RangeError);
});

Deno.test("RequestWithContext.form() applies a tighter limit to a remembered form", async () => {
  const request = post("a=123");
  await request.form({ maxBytes: Infinity });
  await assertRejects(() => request.form({ maxBytes: 4 }), RangeError);
  assertEquals(await request.formValue("a"), "123");
});

Deno.test("RequestWithContext.form() rejects a malformed, read or broken body", async () => {
  const type = { "content-type": "multipart/form-data; boundary=b" };
  await assertRejects(() => post("junk", type).form(), TypeError, "malformed");
  const read = post("a=1");
  await read.text();
  await assertRejects(() => read.form(), TypeError, "already been read");
  const broken = new ReadableStream({ pull: (to) => to.error("reset") });
  assertEquals(await assertRejects(() => post(broken).form()), "reset");
});

Deno.test("RequestWithContext.form() rejects bad arguments and reads nothing", async () => {
  const request = post("a=1");
  await assertRejects(() => request.form({ maxBytes: -1 }), RangeError);
  await assertRejects(() => request.form(5 as never), TypeError, "options");
  await assertRejects(() => request.formValue(null!), TypeError, "name");
  await assertRejects(() => request.formFile(null!), TypeError, "name");
  assertEquals(await request.formValue("a"), "1");
});

Deno.test("RequestWithContext.form() reads and limits a request that has no body property", async () => {
  const withoutStream = () => {
    const init = { method: "POST", body: new URLSearchParams({ a: "12" }) };
    const request = new RequestWithContext(null, "http://localhost/", init);
    return Object.defineProperty(request, "body", { value: undefined });
  };
  assertEquals(await withoutStream().formValue("a"), "12");
  await assertRejects(() => withoutStream().form({ maxBytes: 3 }), RangeError);
});
