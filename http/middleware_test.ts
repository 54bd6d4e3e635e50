import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { settle } from "../_testing/testing.ts";
import { middleware, type RequestWithContext } from "./mod.ts";

const get = (query = "") => new Request(`http://localhost/?${query}`);
const echo = (request: RequestWithContext) => Response.json(request.context);

Deno.test("middleware() accumulates the context and its type", async () => {
  const handler = middleware({ base: 1 })
    .use(({ context }) => {
      // @ts-expect-error: a later step gives it.
      assertEquals(context.user, undefined);
      return { double: context.base * 2 };
    })
    .use(async (request) => {
      await settle();
      const user = request.query.get("user");
      return user ? { user } : new Response(null, { status: 401 });
    })
    .use(() => {})
    .use(({ context }) => ({ base: `${context.user.length}` }))
    .use(({ context }) => context.double > 2 ? { big: true } : undefined)
    .handle((request) => {
      const { context } = request;
      const _all: { base: string; double: number; user: string } = context;
      // @ts-expect-error: no step gives it.
      assertEquals(context.role, undefined);
      // @ts-expect-error: its step may give nothing.
      const _big: boolean = context.big;
      // @ts-expect-error: a Response adds no fields.
      assertEquals(context.status, undefined);
      return echo(request);
    });
  const response = await handler(get("user=ada"));
  assertEquals(await response.json(), { base: "3", double: 2, user: "ada" });
  assertEquals((await handler(get())).status, 401);
});

Deno.test("middleware() takes a step only where its needs are met", async () => {
  const shout = (request: RequestWithContext<{ id: number }>) => ({
    loud: `${request.context.id}!`,
  });
  // @ts-expect-error: nothing gave an id.
  middleware().use(shout);
  const response = await middleware({ id: 1 }).use(shout).handle(echo)(get());
  assertEquals(await response.json(), { id: 1, loud: "1!" });
});

Deno.test("middleware() runs nothing after a step that responds", async () => {
  const refusal = new Response(null, { status: 403 });
  const handler = middleware()
    .use((request) => request.query.has("pass") ? undefined : refusal)
    .handle(() => Promise.reject(new Error("reached")));
  assert(await handler(get()) === refusal);
  await assertRejects(() => handler(get("pass")), Error, "reached");
});

Deno.test("middleware() never shares a context between requests", async () => {
  const initial = { visits: 0 };
  const handler = middleware(initial)
    .use(({ context }) => void context.visits++)
    .use((request) => ({ id: request.query.get("id") }))
    .use(settle)
    .handle(echo);
  const twice = get("id=b");
  const responses = await Promise.all([get("id=a"), twice, twice].map(handler));
  assertEquals(
    await Promise.all(responses.map((response) => response.json())),
    [..."abb"].map((id) => ({ visits: 1, id })),
  );
  assertEquals(initial, { visits: 0 });
});

Deno.test("middleware() chains branch without changing their stem", async () => {
  const stem = middleware().use(() => ({ stem: 1 }));
  const branch = stem.use(() => ({ branch: 2 })).handle(echo);
  assertEquals(await (await stem.handle(echo)(get())).json(), { stem: 1 });
  assertEquals(await (await branch(get())).json(), { stem: 1, branch: 2 });
});

Deno.test("Middleware.wrap() runs around the rest, outermost first", async () => {
  const log: string[] = [];
  const around =
    (name: string) => async (_: Request, next: () => Promise<Response>) => {
      log.push(`${name} in`);
      const response = await next();
      log.push(`${name} out ${response.status}`);
      return response;
    };
  await middleware()
    .wrap(around("a"))
    .use(() => void log.push("step"))
    .wrap(around("b"))
    .handle(() => new Response(null, { status: 204 }))(get());
  assertEquals(log, ["a in", "step", "b in", "b out 204", "a out 204"]);
});

Deno.test("Middleware.wrap() can catch a throw and retry on another request", async () => {
  const handler = middleware({ attempt: 1 })
    .wrap((request, next) =>
      next().catch(() => next(request.withContext({ attempt: 2 })))
    )
    .handle((request) => {
      if (request.context.attempt === 1) throw new Error("flaky");
      return echo(request);
    });
  assertEquals(await (await handler(get())).json(), { attempt: 2 });
});

Deno.test("Middleware.handle() rejects on a result that makes no sense", async () => {
  for (const result of [false, null, "denied", [1], new Error("denied")]) {
    const handler = middleware().use(() => result as never).handle(echo);
    await assertRejects(() => handler(get()), TypeError, "Cannot run step");
  }
  const cases = {
    "a handler must return": middleware().handle(() => ({}) as never),
    "a wrapper must return": middleware()
      .wrap(async (_, next) => void await next() as never).handle(echo),
    "must be a RequestWithContext": middleware()
      .wrap((_, next) => next(get() as never)).handle(echo),
  };
  for (const [message, handler] of Object.entries(cases)) {
    await assertRejects(() => handler(get()), TypeError, message);
    await assertRejects(() => handler(null!), TypeError, "must be a Request");
  }
});

Deno.test("middleware() refuses bad arguments at once", () => {
  assertThrows(() => middleware([]), TypeError, "initial context");
  for (const method of ["use", "wrap", "handle"] as const) {
    assertThrows(() => middleware()[method](null!), TypeError, "a function");
  }
});

Deno.test("middleware() makes each context from the server's arguments, typed", async () => {
  const env = { region: "eu" };
  const handler = middleware((request, bindings: typeof env, id: number) => {
    assertEquals(request.url, get().url);
    return id > 1 ? bindings : Promise.resolve(bindings);
  })
    .use(({ context }) => void (context.region += "-1"))
    .wrap((_, next) => next())
    .handle((request) => {
      // @ts-expect-error: the function gave no such field.
      assertEquals(request.context.id, undefined);
      return echo(request);
    });
  for (const id of [1, 2]) {
    const response = await handler(get(), env, id);
    assertEquals(await response.json(), { region: "eu-1" });
  }
  assertEquals(env, { region: "eu" });
  // @ts-expect-error: the bindings are missing.
  await assertRejects(() => handler(get()), TypeError, "initial context must");
  await assertRejects(() => handler(null!, env, 1), TypeError, "be a Request");
});

Deno.test("middleware() rejects with what its function throws, or if that gives no fields", async () => {
  const failing = middleware((): object => {
    throw new RangeError("no context");
  });
  await assertRejects(() => failing.handle(echo)(get()), RangeError);
  for (const result of [null, [1], new Response()]) {
    const handler = middleware(() => result!).handle(echo);
    await assertRejects(() => handler(get()), TypeError, "initial context");
  }
});

class FrameworkRequest extends Request {}

Deno.test("middleware() leaves a small body readable in a request that it copies, in either order", async () => {
  const handler = middleware().handle(async (request) => {
    const both = [request, request.raw];
    if (request.query.has("raw")) both.reverse();
    return new Response(await both[0]!.text() + await both[1]!.text());
  });
  for (const query of ["copy", "raw"]) {
    const init = { method: "POST", body: "hi" };
    const response = await handler(new FrameworkRequest(get(query), init));
    assertEquals(await response.text(), "hihi");
  }
});

Deno.test("middleware() does not touch an upload, and says so if the original took it", async () => {
  const incoming = new FrameworkRequest(get(), {
    method: "POST",
    headers: { "transfer-encoding": "chunked" },
    body: "hi",
  });
  await middleware().handle(async (request) => {
    assertEquals(await request.raw.text(), "hi");
    await assertRejects(
      () => request.text(),
      TypeError,
      "the original request",
    );
    return new Response();
  })(incoming);
});

Deno.test("middleware() stops keeping a body of unknown length, and passes a cancel on", async () => {
  let reason: unknown;
  const body = new ReadableStream({
    pull: (controller) => controller.enqueue(new Uint8Array(2 ** 19)),
    cancel: (reasons) => void (reason = reasons),
  });
  const incoming = new FrameworkRequest(get(), { method: "POST", body });
  await middleware().handle(async (request) => {
    const reader = request.body!.getReader();
    for (const kept of [true, true, false]) {
      await reader.read();
      assertEquals(incoming.bodyUsed, !kept);
    }
    await reader.cancel("enough");
    return new Response();
  })(incoming);
  await settle();
  assertEquals(reason, [undefined, "enough"]);
});

Deno.test("middleware() infers the context when it is passed as a callback", async () => {
  const chains = [
    ...[{ id: 1 }].map(middleware),
    await Promise.resolve({ id: 1 }).then(middleware),
  ];
  for (const chain of chains) {
    const handler = chain.handle(({ context }) => Response.json(context.id));
    assertEquals(await (await handler(get())).json(), 1);
  }
});

Deno.test("middleware() inside another leaves the whole body to both", async () => {
  const size = 2 ** 21;
  const sizeOf = async (request: Request) => (await request.bytes()).length;
  const inner = middleware().use(() => settle())
    .handle(async (request) => Response.json(await sizeOf(request)));
  const peek = middleware()
    .handle(async (request) => Response.json(await sizeOf(request.clone())));
  const outer = middleware().handle(async (request) => {
    const early = [await peek(request), await inner(request)];
    const late = inner(request);
    assertEquals(await sizeOf(request), size);
    for (const response of [...early, await late]) {
      assertEquals(await response.json(), size);
    }
    return new Response();
  });
  for (const Kind of [Request, FrameworkRequest]) {
    for (
      const header of [
        ["content-length", `${size}`],
        ["transfer-encoding", "chunked"],
      ]
    ) {
      const body = new Blob([new Uint8Array(size)]).stream();
      await outer(new Kind(get(), { method: "POST", headers: [header], body }));
    }
  }
});
