// srvx hands over a lookalike of Request.

import { serve } from "srvx/node";
import { runBehindAdapter, wireApp } from "../suite/wire.ts";

const server = await serve({
  fetch: wireApp,
  hostname: "127.0.0.1",
  port: 0,
  silent: true,
  gracefulShutdown: false,
}).ready();

await runBehindAdapter(Number(new URL(server.url!).port));
await server.close(true);
