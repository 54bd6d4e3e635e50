import { CLIENTS } from "./clients.ts";
import { Relay } from "./relay.ts";
import { type ServerOptions, startServer } from "./server.ts";

/** A server with two clients of one kind: one behind a relay, to suffer faults, and one direct, to look on. */
export async function stage(
  client: keyof typeof CLIENTS,
  options?: ServerOptions,
) {
  await using parts = new AsyncDisposableStack();
  const server = parts.use(await startServer(options));
  const relay = parts.use(await Relay.start(server));
  const relayed = parts.use(await CLIENTS[client](relay)).client;
  const direct = parts.use(await CLIENTS[client](server)).client;
  const kept = parts.move();
  return {
    server,
    relay,
    relayed,
    direct,
    [Symbol.asyncDispose]: () => kept.disposeAsync(),
  };
}

/** Puts this process's `Date.now()` off by so many milliseconds, until disposed. */
export function clockOff(offset: number): Disposable {
  const { now } = Date;
  Date.now = () => now() + offset;
  return { [Symbol.dispose]: () => void (Date.now = now) };
}
