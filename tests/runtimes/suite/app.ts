// What each runtime's own server runs, on the requests that it makes itself.

import { Batcher } from "@millrace/std/batch";
import { middleware, RequestWithContext } from "@millrace/std/http";
import { BlockingQueue } from "@millrace/std/queue";
import { collect } from "./case.ts";
import { ECHO, echo } from "./echo.ts";

/** Outlives each request, though none leaves anything in it. */
const lengths = new Batcher(
  (words: string[]) => words.map((word) => word.length),
  { maxSize: 2, maxWait: 1 },
);

const routes: Record<string, (request: Request) => Promise<Response>> = {
  async adopt(incoming) {
    const request = RequestWithContext.from(incoming, { a: 1 }).extend({
      b: 2,
    });
    return Response.json({
      same: request === incoming && request instanceof Request,
      context: request.context,
      query: request.query.get("q"),
      user: request.basicAuth(),
      body: await request.text(),
    });
  },

  async copy(incoming) {
    const request = RequestWithContext.from(incoming, 1);
    const copies = [
      request.clone(),
      request.withContext(2),
      RequestWithContext.from(request, 3),
    ];
    copies[0]!.setBasicAuth("ada", "");
    return Response.json(
      await Promise.all(
        [...copies, request].map(async (
          one,
        ) => [
          one.context,
          one.raw === incoming,
          one.basicAuth()?.username,
          await one.text(),
        ]),
      ),
    );
  },

  async spent(incoming) {
    const text = await incoming.text();
    const copy = RequestWithContext.from(incoming, 1).withContext(2);
    const again = await copy.text().catch((error) => error.name);
    return Response.json([text, copy.method, again]);
  },

  forward(incoming) {
    const request = RequestWithContext.from(incoming, 1).clone();
    request.setBasicAuth("ada", "pw");
    request.headers.set(ECHO, "1");
    return fetch(request);
  },

  cookies: middleware().handle((request) => {
    const copy = request.clone();
    copy.addCookie("c", "3; d=4");
    return Response.json([request.cookie("b"), copy.cookies()]);
  }),

  form: middleware()
    .wrap((_request, next) =>
      next().catch((error) => Response.json(error.name, { status: 400 }))
    )
    .use(async (request) => ({ form: await request.form({ maxBytes: 2000 }) }))
    .handle(async (request) => {
      const file = await request.formFile("file");
      return Response.json([
        [...request.context.form.keys()],
        await request.withContext(0).formValue("title"),
        file && [file.name, ...new Uint8Array(await file.arrayBuffer())],
      ]);
    }),

  nested: middleware({ depth: 1 }).handle(async (outer) => {
    const response = await middleware({ depth: 2 }).handle(async (inner) =>
      Response.json([await inner.text(), inner.context.depth])
    )(outer);
    return Response.json([
      await response.json(),
      await outer.text(),
      outer.context.depth,
    ]);
  }),

  pipeline: middleware()
    .use(() => ({ words: new BlockingQueue<string>({ capacity: 1 }) }))
    .handle(async (request) => {
      const { words } = request.context;
      words.putAll((await request.text()).split(" ")).then(() => words.close());
      const all = await collect(words);
      return Response.json(
        await Promise.all(all.map((word) => lengths.add(word))),
      );
    }),
};

/** Not through `new URL`, which a bad Host header would fail. */
export function routeOf(request: Request): string {
  return /\/app\/(\w+)/.exec(request.url)?.[1] ?? "";
}

export async function app(request: Request): Promise<Response> {
  try {
    if (request.headers.has(ECHO)) return await echo(request);
    return await routes[routeOf(request)]!(request);
  } catch (error) {
    return Response.json(`${error}`, { status: 500 });
  }
}
