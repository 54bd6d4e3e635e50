// HTTP cases that need sockets, a collector or AsyncLocalStorage: for Node, Bun and Deno.

import { AsyncLocalStorage } from "node:async_hooks";
import process from "node:process";
import { middleware, RequestWithContext } from "@millrace/std/http";
import { app, routeOf } from "./app.ts";
import { type Case, equal, type Host, range } from "./case.ts";
import { httpCases } from "./http.ts";
import { runCases } from "./mod.ts";
import { Connection, type Sending } from "./socket.ts";

const MB = 1e6;
const FORM = { "content-type": "application/x-www-form-urlencoded" };
const storage = new AsyncLocalStorage<string | null>();
const pause = () => new Promise((resolve) => setTimeout(resolve, 2));

/** The bytes in use, buffers included. */
async function held(): Promise<number> {
  const { gc, Bun } = globalThis as {
    gc?(): void;
    Bun?: { gc(sync: true): void };
  };
  // Buffers are freed some time after the collection that finds them dead.
  for (let i = 0; i < 2; i++) {
    if (Bun) Bun.gc(true);
    else gc!();
    await pause();
  }
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

/** Reads a body, and answers with its size and the memory left in use. `alive` is its twin, kept until then. */
async function swallow(request: Request, alive?: Request): Promise<Response> {
  const before = await held();
  let bytes = 0;
  for await (const chunk of request.body!) bytes += chunk.length;
  const grown = await held() - before;
  return Response.json([bytes, grown, (alive ?? request).method]);
}

function refuse(request: RequestWithContext): Promise<Response> {
  return request.form({ maxBytes: 1000 }).then(
    () => new Response("accepted"),
    (error) => new Response(error.name, { status: 413 }),
  );
}

/** Reads the body in a chain and then outside it, and answers with the two lengths. */
async function readBoth(request: Request): Promise<Response> {
  const inside = await middleware().handle(async (inner) =>
    Response.json((await inner.text()).length)
  )(request);
  const outside = await request.text().then(
    (text) => text.length,
    (error) => error.name,
  );
  return Response.json([await inside.json(), outside]);
}

const chained = middleware().handle((request) => swallow(request));

const routes: Record<string, (request: Request) => Promise<Response>> = {
  bare: (request) => swallow(request),
  chained,
  raw: middleware().handle((request) => swallow(request.raw, request)),
  teed: (request) => swallow(request.clone(), request),

  refuse: middleware().handle(refuse),
  refuseNested: middleware().handle(middleware().handle(refuse)),
  refuseCopy: (request) => refuse(RequestWithContext.from(request, 1)),
  ignore: middleware().handle(() => new Response("ignored", { status: 413 })),

  both: readBoth,
  bothNested: middleware().handle(readBoth),

  async construct(incoming) {
    const request = new RequestWithContext(1, incoming);
    return Response.json([request.context, await request.text()]);
  },

  query: middleware().handle(async (request) => {
    const copy = request.clone();
    return Response.json([
      request.query.toString(),
      await copy.formValue("q"),
      copy.url === request.raw.url && copy.method,
    ]);
  }),

  traced: middleware(async () => {
    await pause();
    return { seen: [storage.getStore()] };
  })
    .use(({ context }) => void context.seen.push(storage.getStore()))
    .wrap((request, next) => storage.run(`${request.query.get("id")}!`, next))
    .use(async (request) => {
      await request.form();
      request.context.seen.push(storage.getStore());
    })
    .handle(({ context }) =>
      Response.json([...context.seen, storage.getStore()])
    ),
};

/** Answers the cases of this file, and leaves the rest to `app`. */
export function wireApp(request: Request): Promise<Response> {
  const route = routes[routeOf(request)];
  if (!route) return app(request);
  return storage.run(request.headers.get("x-id"), route, request)
    .catch((error) => new Response(`${error}`, { status: 500 }));
}

async function send(
  { origin }: Host,
  path: string,
  sending?: Sending,
): Promise<[number, string]> {
  const connection = new Connection(origin);
  try {
    return await connection.request(`/app/${path}`, sending);
  } finally {
    connection.close();
  }
}

export const wireCases: Case[] = [{
  name:
    "a streamed upload of 100 MB stays in memory no more than with a bare handler",
  async run(host) {
    async function megabytesHeld(route: string, chunked: boolean) {
      const [, text] = await send(host, route, { bytes: 100 * MB, chunked });
      const [bytes, grown] = JSON.parse(text);
      equal(bytes, 100 * MB);
      return Math.round(grown / MB);
    }
    const bare = await megabytesHeld("bare", true);
    const figures = {
      chunked: await megabytesHeld("chained", true),
      declared: await megabytesHeld("chained", false),
      "from raw": await megabytesHeld("raw", true),
      "from raw, declared": await megabytesHeld("raw", false),
    };
    const teed = await megabytesHeld("teed", true);
    const report = Object.entries({ bare, ...figures, teed })
      .map(([name, size]) => `${name} ${size}`).join(", ");
    // The tee shows that the measure sees a body that is kept.
    if (
      Math.max(...Object.values(figures)) > Math.max(bare, 0) + 5 || teed < 50
    ) {
      throw new Error(`MB held: ${report}`);
    }
    return `MB held: ${report}`;
  },
}, {
  name:
    "a chain that copies leaves the first MiB of a body for the original, and no part of a larger one",
  async run(host) {
    for (const chunked of [false, true]) {
      equal(await send(host, "both", { bytes: MB, chunked }), [
        200,
        `[${MB},${host.copied ? MB : '"TypeError"'}]`,
      ]);
      equal(await send(host, "both", { bytes: 2 * MB, chunked }), [
        200,
        `[${2 * MB},"TypeError"]`,
      ]);
    }
  },
}, {
  name: "a chain inside another leaves it the whole body",
  async run(host) {
    for (const chunked of [false, true]) {
      for (const bytes of [10, 2 * MB]) {
        equal(await send(host, "bothNested", { bytes, chunked }), [
          200,
          `[${bytes},${bytes}]`,
        ]);
      }
    }
  },
}, {
  name: "after a form is refused for its size, fetch's next request works",
  async run({ origin }) {
    for (const bytes of [2000, 500_000, 1]) {
      const init = { method: "POST", headers: FORM, body: "a".repeat(bytes) };
      const response = await fetch(`${origin}/app/refuse`, init);
      equal(await response.text(), bytes > 1 ? "RangeError" : "accepted");
    }
  },
}, {
  name: "the constructor takes the server's request as its input",
  async run(host) {
    equal(await send(host, "construct", { bytes: 2 }), [200, '[1,"aa"]']);
  },
}, {
  name: "the query is read, and the request copied, whatever the Host header",
  async run(server) {
    for (const host of ["a:b", "a b", "a?q=2", "a#"]) {
      for (const bytes of [0, 2, 2 * MB]) {
        const answer = await send(server, "query?q=1", {
          headers: { host },
          bytes,
        });
        // Hono's adapter refuses these itself.
        if (answer[0] !== 400) equal(answer, [200, '["q=1","1","POST"]']);
      }
    }
  },
}, {
  name: "steps and handlers run in their own request's async context",
  async run(host) {
    const answers = await Promise.all(
      range(8).map((id) =>
        send(host, `traced?id=${id}`, {
          headers: { ...FORM, "x-id": `${id}` },
          bytes: 100_000,
          chunked: id > 3,
        })
      ),
    );
    equal(
      answers,
      range(8).map((id) => [200, `["${id}","${id}","${id}!","${id}!"]`]),
    );
  },
}];

/** These hosts keep a connection whose body a bare handler ignores, and a copy must not spoil that. */
const keepAliveCases = ["refuse", "refuseNested", "refuseCopy", "ignore"]
  .flatMap((route) =>
    [false, true].map((chunked): Case => ({
      name: `the connection serves the next request after /${route}, length ${
        chunked ? "unstated" : "stated"
      }`,
      async run({ origin }) {
        const connection = new Connection(origin);
        try {
          for (const bytes of [2000, 60_000, 500_000, 5 * MB]) {
            const sending = { bytes, chunked, headers: FORM };
            equal(await connection.request(`/app/${route}`, sending), [
              413,
              route === "ignore" ? "ignored" : "RangeError",
            ]);
            equal(await connection.request("/app/refuse"), [200, "accepted"]);
          }
        } finally {
          connection.close();
        }
      },
    }))
  );

/** Prints the outcomes of the HTTP cases, for a server on `port` whose requests get copied. */
export async function runBehindAdapter(
  port: number,
  ...more: Case[]
): Promise<void> {
  const host: Host = {
    features: ["forwarding", "cookies"],
    origin: `http://127.0.0.1:${port}`,
    copied: true,
  };
  console.log(
    JSON.stringify(
      await runCases(host, [
        ...httpCases,
        ...wireCases,
        ...keepAliveCases,
        ...more,
      ]),
    ),
  );
}
