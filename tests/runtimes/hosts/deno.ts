import { middleware } from "@millrace/std/http";
import { routeOf } from "../suite/app.ts";
import { equal } from "../suite/case.ts";
import { runSuite } from "../suite/mod.ts";
import { wireApp, wireCases } from "../suite/wire.ts";

const address = middleware((_, info: Deno.ServeHandlerInfo<Deno.NetAddr>) => ({
  client: info.remoteAddr.hostname,
})).handle(({ context }) => new Response(context.client));

await using server = Deno.serve(
  {
    hostname: "127.0.0.1",
    port: 0,
    onListen() {},
  },
  (request, info) =>
    routeOf(request) === "address" ? address(request, info) : wireApp(request),
);

console.log(JSON.stringify(
  await runSuite({
    // Not "process": Deno's Web workers always keep it alive.
    features: [
      "workers",
      "shared memory",
      "blocking",
      "cookies",
      "async context",
      "inspection",
    ],
    origin: `http://127.0.0.1:${server.addr.port}`,
    spawn: (script) =>
      new Worker(new URL(script, import.meta.url), { type: "module" }),
    inspect: Deno.inspect,
    cases: [...wireCases, {
      name: "middleware makes its context from Deno's info",
      async run({ origin }) {
        equal(await (await fetch(`${origin}/app/address`)).text(), "127.0.0.1");
      },
    }],
  }),
));
