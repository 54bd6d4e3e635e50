// Speaks the REST protocol of @upstash/redis, and passes each command to a real server.
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { type Connection, HOST, redial } from "./resp.ts";
import { listen } from "./server.ts";

export interface Bridge extends AsyncDisposable {
  readonly url: string;
  readonly port: number;
}

function toBase64(reply: unknown): unknown {
  if (Array.isArray(reply)) return reply.map(toBase64);
  return typeof reply === "string" && reply !== "OK"
    ? Buffer.from(reply).toString("base64")
    : reply;
}

async function answer(
  connection: Connection,
  command: string[],
  base64: boolean,
): Promise<{ result: unknown } | { error: string }> {
  try {
    const result = await connection.send(command);
    return { result: base64 ? toBase64(result) : result };
  } catch (error) {
    if ("lost" in (error as Error)) throw error;
    return { error: (error as Error).message };
  }
}

/** Starts a bridge to a server or a relay. When that connection fails, so does the HTTP client's, which then sends again. */
export async function startBridge(target: { port: number }): Promise<Bridge> {
  const connection = redial(target.port);
  const server = createServer(async (request, response) => {
    try {
      const body = await json(request);
      const many = request.url === "/pipeline";
      const base64 = request.headers["upstash-encoding"] === "base64";
      const link = await connection();
      const answers = await Promise.all(
        ((many ? body : [body]) as string[][]).map((command) =>
          answer(link, command, base64)
        ),
      );
      response.statusCode = !many && "error" in answers[0]! ? 400 : 200;
      response.end(JSON.stringify(many ? answers : answers[0]));
    } catch {
      request.socket.destroy();
    }
  });
  const port = await listen(server);
  return {
    url: `http://${HOST}:${port}`,
    port,
    async [Symbol.asyncDispose]() {
      const closed = once(server.close(), "close");
      server.closeAllConnections();
      await Promise.all([closed, connection.close()]);
    },
  };
}
