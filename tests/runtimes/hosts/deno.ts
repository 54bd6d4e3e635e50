import { app } from "../suite/app.ts";
import { runSuite } from "../suite/mod.ts";

await using server = Deno.serve({
  hostname: "127.0.0.1",
  port: 0,
  onListen() {},
}, app);

console.log(JSON.stringify(
  await runSuite({
    // Not "process": Deno's Web workers always keep it alive.
    features: ["workers", "shared memory", "blocking", "cookies", "inspection"],
    origin: `http://127.0.0.1:${server.addr.port}`,
    spawn: (script) =>
      new Worker(new URL(script, import.meta.url), { type: "module" }),
    inspect: Deno.inspect,
  }),
));
