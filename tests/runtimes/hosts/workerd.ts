import { RequestWithContext } from "@millrace/std/http";
import { app } from "../suite/app.ts";
import { equal, fails } from "../suite/case.ts";
import { runSuite } from "../suite/mod.ts";

export default {
  async fetch(request: Request): Promise<Response> {
    const { origin, pathname } = new URL(request.url);
    if (pathname !== "/suite") return await app(request);
    return Response.json(
      await runSuite({
        features: ["forwarding", "shared memory", "no blocking", "cookies"],
        origin,
        cases: [{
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
