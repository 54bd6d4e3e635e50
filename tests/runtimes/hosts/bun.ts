import { RequestWithContext } from "@millrace/std/http";
import { equal } from "../suite/case.ts";
import { runSuite } from "../suite/mod.ts";
import { wireApp, wireCases } from "../suite/wire.ts";
import { Bun } from "./bun_types.ts";

const server = Bun.serve({
  hostname: "127.0.0.1",
  port: 0,
  fetch(incoming: Request) {
    if (!incoming.headers.has("upgrade")) return wireApp(incoming);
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
      "async context",
      "inspection",
      "process",
    ],
    origin: `http://127.0.0.1:${server.port}`,
    spawn: (script) => new Worker(new URL(script, import.meta.url)),
    inspect: Bun.inspect,
    cases: [...wireCases, {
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
