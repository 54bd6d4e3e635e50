import { compare, OTHER_ITEMS, type Run } from "../_testing/bench.ts";
import type { Load } from "./_load_testing.ts";
import { middleware } from "./middleware.ts";

const LOAD = {
  connections: 16,
  rounds: 8,
  depth: 32,
  request: "GET /lines HTTP/1.1\r\nHost: localhost\r\nX-Trace-Id: t-1\r\n" +
    "Authorization: Bearer key-1\r\nAccept-Language: fr\r\n\r\n",
  ending: "\r\n\r\nt-1 acme fr",
};
const REQUESTS = LOAD.connections * LOAD.rounds * LOAD.depth;
const TENANTS = new Map<unknown, string>([["Bearer key-1", "acme"]]);

const traceOf = (request: Request) => request.headers.get("x-trace-id") ?? "-";
const tenantOf = (request: Request) =>
  TENANTS.get(request.headers.get("authorization"));
const languageOf = (request: Request) =>
  request.headers.get("accept-language") ?? "en";
const refusal = () => new Response(null, { status: 401 });

/** Serves `handler` on loopback. A run is one load from a client on another thread. */
function serve(
  handler: (request: Request) => Response | Promise<Response>,
): Run {
  const server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    handler,
  );
  server.unref();
  const client = new Worker(new URL("_load_testing.ts", import.meta.url), {
    type: "module",
  });
  return () =>
    new Promise((resolve) => {
      client.onmessage = (event) => resolve(event.data);
      client.postMessage({ ...LOAD, port: server.addr.port } satisfies Load);
    });
}

compare({
  name: "Deno.serve with three middleware steps",
  operations: REQUESTS,
  expected: REQUESTS,
  async ours() {
    for (const [index, item] of OTHER_ITEMS.entries()) {
      const other = middleware({ item })
        .use(() => ({ [`field${index}`]: item }))
        .handle(refusal);
      for (let i = 0; i < 300; i++) {
        await other(new Request("http://localhost"));
      }
    }
    return serve(
      middleware()
        .use((request) => ({ trace: traceOf(request) }))
        .use((request) => {
          const tenant = tenantOf(request);
          return tenant ? { tenant } : refusal();
        })
        .use((request) => ({ language: languageOf(request) }))
        .handle(({ context }) =>
          new Response(`${context.trace} ${context.tenant} ${context.language}`)
        ),
    );
  },
  peers: {
    "bare handler": () =>
      serve((request) => {
        const trace = traceOf(request);
        const tenant = tenantOf(request);
        if (!tenant) return refusal();
        return new Response(`${trace} ${tenant} ${languageOf(request)}`);
      }),
  },
  others: {
    async hono() {
      const { Hono } = await import("hono");
      type Variables = { trace: string; tenant: string; language: string };
      const app = new Hono<{ Variables: Variables }>()
        .use((c, next) => {
          c.set("trace", traceOf(c.req.raw));
          return next();
        })
        .use(async (c, next) => {
          const tenant = tenantOf(c.req.raw);
          if (!tenant) return refusal();
          c.set("tenant", tenant);
          return await next();
        })
        .use((c, next) => {
          c.set("language", languageOf(c.req.raw));
          return next();
        })
        .get("/lines", (c) =>
          new Response(
            `${c.get("trace")} ${c.get("tenant")} ${c.get("language")}`,
          ));
      return serve(app.fetch);
    },
  },
});
