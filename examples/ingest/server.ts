// The service on its own, until SIGINT.
// Usage: TOKEN=secret [PORT=8000] deno run -A examples/ingest/server.ts OUTPUT
import { startService } from "./service.ts";

const [output] = Deno.args;
const token = Deno.env.get("TOKEN");
if (!output || !token) {
  console.error(
    "Usage: TOKEN=secret [PORT=8000] deno run -A examples/ingest/server.ts OUTPUT",
  );
  Deno.exit(2);
}

const service = startService({
  append: (bytes) => Deno.writeFile(output, bytes, { append: true }),
  tenants: new Map([[token, "demo"]]),
  port: Number(Deno.env.get("PORT") ?? 8000),
});
Deno.addSignalListener("SIGINT", async () => {
  await service.drain();
  Deno.exit(0);
});
console.log(service.url);
