// The folder as a whole, behind a real server on loopback.
import { assertEquals, assertThrows } from "@std/assert";
import { middleware, type RequestWithContext } from "./mod.ts";

function serve(
  handler: (
    request: RequestWithContext<{ trace: string }>,
  ) => Response | Promise<Response>,
): AsyncDisposable & { url: string } {
  const server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    middleware().use(() => Promise.resolve({ trace: "t-1" })).handle(handler),
  );
  return {
    url: `http://127.0.0.1:${server.addr.port}/`,
    [Symbol.asyncDispose]: () => server.shutdown(),
  };
}

Deno.test("middleware() hands over a streamed body as it arrives", async () => {
  const { readable, writable } = new TextEncoderStream();
  const writer = writable.getWriter();
  const rest = ["two", "three"];
  await using server = serve(async (request) => {
    const chunks = [];
    for await (
      const text of request.body!.pipeThrough(new TextDecoderStream())
    ) {
      chunks.push(text);
      // The client goes on only now, so reading ahead would hang.
      await (rest.length ? writer.write(rest.shift()!) : writer.close());
    }
    return Response.json(chunks);
  });
  writer.write("one");
  const response = await fetch(server.url, { method: "POST", body: readable });
  assertEquals(await response.json(), ["one", "two", "three"]);
});

Deno.test("RequestWithContext.form() reads a multipart upload, or refuses it", async () => {
  await using server = serve(async (request) => {
    try {
      await request.form({ maxBytes: 300_000 });
    } catch (error) {
      return new Response((error as Error).name, { status: 413 });
    }
    const file = (await request.formFile("file"))!;
    const title = await request.formValue("title");
    return new Response(new Blob([`${title} ${file.name} `, file]));
  });
  const upload = (size: number) => {
    const bytes = Uint8Array.from({ length: size }, (_, index) => index);
    const body = new FormData();
    body.set("title", "é");
    body.set("file", new File([bytes], "a.bin"));
    return {
      bytes,
      request: new Request(server.url, { method: "POST", body }),
    };
  };

  const { bytes, request } = upload(200_000);
  assertEquals(
    await (await fetch(request)).bytes(),
    await new Blob(["é a.bin ", bytes]).bytes(),
  );
  const declared = await fetch(upload(300_001).request);
  assertEquals([declared.status, await declared.text()], [413, "RangeError"]);
  const { headers, body } = upload(300_001).request;
  const chunked = await fetch(server.url, {
    method: "POST",
    headers,
    body: body!.pipeThrough(new TransformStream()),
  });
  assertEquals([chunked.status, await chunked.text()], [413, "RangeError"]);
});

Deno.test("RequestWithContext is forwarded through fetch, by way of a clone to set headers", async () => {
  await using upstream = serve(async (request) =>
    Response.json([
      request.method,
      request.cookies(),
      request.basicAuth(),
      await request.text(),
    ])
  );
  await using proxy = serve((request) => {
    assertThrows(() => request.addCookie("a", ""), TypeError, "clone() it");
    assertThrows(() => request.setBasicAuth("a", ""), TypeError, "clone() it");
    const clone = request.clone();
    clone.addCookie("trace", request.context.trace);
    clone.setBasicAuth("proxy", "sésame");
    return fetch(new Request(upstream.url, clone));
  });
  const response = await fetch(proxy.url, {
    method: "PUT",
    headers: { cookie: "theme=dark" },
    body: "payload",
  });
  assertEquals(await response.json(), [
    "PUT",
    [{ name: "theme", value: "dark" }, { name: "trace", value: "t-1" }],
    { username: "proxy", password: "sésame" },
    "payload",
  ]);
});

Deno.test("fetch() takes an adopted request as it is", async () => {
  await using server = serve(async (request) =>
    new Response(await request.text())
  );
  const client = middleware().handle((request) => fetch(request));
  const request = new Request(server.url, { method: "POST", body: "payload" });
  assertEquals(await (await client(request)).text(), "payload");
});

Deno.test("Deno.upgradeWebSocket() accepts an adopted request, and a copy's raw", async () => {
  for (const copied of [false, true]) {
    const closed = Promise.withResolvers();
    await using server = serve((request) => {
      const { socket, response } = Deno.upgradeWebSocket(
        copied ? request.withContext(null).raw : request,
      );
      socket.onmessage = ({ data }) =>
        socket.send(`${data} ${request.context.trace}`);
      socket.onclose = closed.resolve;
      return response;
    });
    const socket = new WebSocket(server.url.replace("http", "ws"));
    const replies: string[] = [];
    socket.onopen = () => socket.send("ping");
    socket.onmessage = ({ data }) => {
      replies.push(data);
      socket.close();
    };
    await new Promise((resolve) => socket.onclose = resolve);
    await closed.promise;
    assertEquals(replies, ["ping t-1"]);
  }
});
