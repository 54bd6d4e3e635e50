// Bun's router hands over a subclass of Request, with its own `params` and `cookies`.

import { middleware } from "@millrace/std/http";
import { equal } from "../suite/case.ts";
import { runBehindAdapter, wireApp } from "../suite/wire.ts";
import { Bun, type Server } from "./bun_types.ts";

const routed = middleware((request, server: Server) => ({
  client: server.requestIP(request)?.address,
})).handle(async (request) =>
  Response.json([
    Reflect.get(request.raw, "params").id,
    request.context.client,
    request.cookie("a"),
    await request.text(),
  ])
);

const server = Bun.serve({
  hostname: "127.0.0.1",
  port: 0,
  routes: { "/routed/:id": routed, "/*": wireApp },
});

await runBehindAdapter(server.port, {
  name: "middleware makes its context from Bun's server, and raw has params",
  async run({ origin }) {
    const init = { method: "POST", body: "hi", headers: { cookie: "a=1" } };
    const response = await fetch(`${origin}/routed/7`, init);
    equal(await response.json(), ["7", "127.0.0.1", "1", "hi"]);
  },
});
server.stop(true);
