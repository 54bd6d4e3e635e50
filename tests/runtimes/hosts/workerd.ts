import { Batcher, middleware, Mutex, RequestWithContext } from "@millrace/std";
import { app } from "../suite/app.ts";
import { equal, fails, range } from "../suite/case.ts";
import { runSuite } from "../suite/mod.ts";

/** A Durable Object, whose requests share one set of timers. */
export class Shared {
  readonly #mutex = new Mutex();
  readonly #batcher = new Batcher(
    (items: null[]) => items.map(() => items.length),
    { maxSize: 3, maxWait: 10_000 },
  );
  #turns = 0;

  async fetch(): Promise<Response> {
    const batchSize = await this.#batcher.add(null);
    using _lock = await this.#mutex.lock();
    const turn = this.#turns;
    await new Promise((resolve) => setTimeout(resolve, 1));
    this.#turns = turn + 1;
    return Response.json([turn, batchSize]);
  }
}

interface Bindings {
  shared: { getByName(name: string): { fetch: typeof fetch } };
}

interface Execution {
  waitUntil(work: Promise<unknown>): void;
}

export default {
  async fetch(
    request: Request,
    env: Bindings,
    ctx: Execution,
  ): Promise<Response> {
    const { origin, pathname } = new URL(request.url);
    if (pathname !== "/suite") return await app(request);
    return Response.json(
      await runSuite({
        features: ["forwarding", "shared memory", "no blocking", "cookies"],
        origin,
        cases: [{
          name: "requests share a Batcher and a Mutex in a Durable Object",
          async run() {
            const answers = await Promise.all(
              range(3).map(async () =>
                (await env.shared.getByName("one").fetch(origin)).json()
              ),
            );
            equal(answers.sort(), [[0, 3], [1, 3], [2, 3]]);
          },
        }, {
          name: "middleware starts its context from env and ctx",
          async run() {
            const handler = middleware((_, env: Bindings, ctx: Execution) => ({
              env,
              ctx,
            })).handle(({ context }) => {
              context.ctx.waitUntil(Promise.resolve());
              return Response.json(Object.keys(context.env));
            });
            const response = await handler(new Request(origin), env, ctx);
            equal(await response.json(), ["shared"]);
          },
        }, {
          name: "an adopted request and its copies keep cf",
          run() {
            const init = { cf: { colo: "LHR" } } as RequestInit;
            const adopted = RequestWithContext.from(
              new Request(origin, init),
              1,
            );
            for (
              const one of [adopted, adopted.clone(), adopted.withContext(2)]
            ) {
              equal(Reflect.get(one, "cf"), { colo: "LHR" });
            }
          },
        }, {
          name:
            "a request from the network is adopted, and asks for a clone before a header is set",
          async run() {
            const adopted = RequestWithContext.from(request, 1);
            equal([adopted === request, adopted.clone().url], [
              true,
              request.url,
            ]);
            await fails(
              () => adopted.addCookie("a", "1"),
              /^TypeError: .*clone\(\) it first/,
            );
          },
        }],
      }),
    );
  },
};
