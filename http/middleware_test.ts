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
  assertThrows(() => middleware(echo), TypeError, "initial context");
  for (const method of ["use", "wrap", "handle"] as const) {
    assertThrows(() => middleware()[method](null!), TypeError, "a function");
  }
});
