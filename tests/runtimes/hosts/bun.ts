import { middleware, RequestWithContext } from "@millrace/std/http";
import { app } from "../suite/app.ts";
import { equal } from "../suite/case.ts";
import { runSuite } from "../suite/mod.ts";

declare const Bun: {
  inspect(value: unknown): string;
  serve(options: object): {
    port: number;
    upgrade(request: Request, options: { data: unknown }): boolean;
    requestIP(request: Request): { address: string } | null;
    stop(now: boolean): void;
  };
};

const server = Bun.serve({
  hostname: "127.0.0.1",
  port: 0,
  // These get a subclass of Request, which has its own `params` and `cookies`.
  routes: {
    "/routed/:id": middleware().handle(async (request) =>
      Response.json([
        Reflect.get(request.raw, "params").id,
        server.requestIP(request.raw)?.address,
        request.cookie("a"),
        await request.text(),
      ])
    ),
  },
  fetch(incoming: Request) {
    if (!incoming.headers.has("upgrade")) return app(incoming);
    const request = RequestWithContext.from(incoming, "hello");
    server.upgrade(request, { data: request.context });
    return undefined;
  },
  websocket: {
    open: (socket: WebSocket & { data: string }) => socket.send(socket.data),
    message() {},
  },
});

console.log(JSON.stringify(
  await runSuite({
    features: [
      "forwarding",
      "workers",
      "shared memory",
      "blocking",
      "cookies",
      "inspection",
      "process",
    ],
    origin: `http://127.0.0.1:${server.port}`,
    spawn: (script) => new Worker(new URL(script, import.meta.url)),
    inspect: Bun.inspect,
    cases: [{
      name: "a request of Bun's router is copied, and raw is the original",
      async run({ origin }) {
        const init = { method: "POST", body: "hi", headers: { cookie: "a=1" } };
        const response = await fetch(`${origin}/routed/7`, init);
        equal(await response.json(), ["7", "127.0.0.1", "1", "hi"]);
      },
    }, {
      name: "an adopted request upgrades to a WebSocket",
      async run({ origin }) {
        const socket = new WebSocket(origin.replace("http", "ws"));
        const { data } = await new Promise<MessageEvent>((resolve, reject) => {
          socket.onmessage = resolve;
          socket.onerror = reject;
        });
        socket.close();
        equal(data, "hello");
      },
    }],
  }),
));
server.stop(true);
