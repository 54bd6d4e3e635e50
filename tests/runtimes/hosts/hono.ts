// @hono/node-server hands over a lookalike of Request, and replaces the global class.

import { once } from "node:events";
import type { Server } from "node:http";
import type { AddressInfo } from "node:net";
import { serve } from "@hono/node-server";
import { RequestWithContext } from "@millrace/std/http";
import { Hono } from "hono";
import { equal } from "../suite/case.ts";
import { runBehindAdapter, wireApp } from "../suite/wire.ts";

const hono = new Hono()
  .post("/json", async (c) => {
    const json = await c.req.json();
    const request = RequestWithContext.from(c.req.raw, { json });
    return c.json([request.context, request.bodyUsed]);
  })
  .all("*", (c) => wireApp(c.req.raw));

const options = { fetch: hono.fetch, hostname: "127.0.0.1", port: 0 };
const server = serve(options) as Server;
await once(server, "listening");

await runBehindAdapter((server.address() as AddressInfo).port, {
  name: "a request whose JSON Hono has read gets its context",
  async run({ origin }) {
    const init = { method: "POST", body: "[1]" };
    const response = await fetch(`${origin}/json`, init);
    equal(await response.json(), [{ json: [1] }, true]);
  },
});
server.close().closeAllConnections();
