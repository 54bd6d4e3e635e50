// Connects each client that the library recognises. Its package is loaded on first use.
import { startBridge } from "./bridge.ts";
import { dial, HOST, redial } from "./resp.ts";

/** A connected client. Disposing drops its connections at once, whatever the server does. */
export interface Connected extends AsyncDisposable {
  /** Untyped, as the clients share no type. `redis/mod_test.ts` checks that the constructors accept each. */
  // deno-lint-ignore no-explicit-any
  readonly client: any;
}

/** Connects to a server, a relay or a Cluster that a test started. */
export type Connect = (target: { port: number }) => Promise<Connected>;

function connected(client: unknown, close: () => unknown): Connected {
  return { client, [Symbol.asyncDispose]: async () => void await close() };
}

const ignore = () => {};
/** Milliseconds between tries to reconnect, which is less than the clients' own back-off. */
const soon = () => 20;

interface Emitter {
  on(event: "error", listener: () => void): unknown;
  connect(): Promise<unknown>;
}

async function open<C extends Emitter>(
  client: C,
  close: (client: C) => unknown,
): Promise<Connected> {
  client.on("error", ignore);
  await client.connect();
  return connected(client, () => close(client));
}

const ioOptions = (port: number) => ({
  host: HOST,
  port,
  lazyConnect: true,
  retryStrategy: soon,
});
const nodeOptions = (port: number) => ({
  socket: { host: HOST, port, reconnectStrategy: soon },
});
const disconnect = (client: { disconnect(): unknown }) => client.disconnect();
const destroy = (client: { destroy(): unknown }) => client.destroy();

/** The clients of one server. */
export const CLIENTS = {
  "ioredis": async ({ port }) => {
    const { Redis } = await import("ioredis");
    return await open(new Redis(ioOptions(port)), disconnect);
  },
  "iovalkey": async ({ port }) => {
    const { Redis } = await import("iovalkey");
    return await open(new Redis(ioOptions(port)), disconnect);
  },
  "node-redis 4": async ({ port }) => {
    const { createClient } = await import("redis4");
    return await open(createClient(nodeOptions(port)), disconnect);
  },
  "node-redis": async ({ port }) => {
    const { createClient } = await import("redis");
    return await open(createClient(nodeOptions(port)), destroy);
  },
  "Upstash": async (target) => {
    const { Redis } = await import("@upstash/redis");
    const bridge = await startBridge(target);
    const client = new Redis({
      url: bridge.url,
      token: "unused",
      retry: { backoff: soon },
    });
    return connected(client, () => bridge[Symbol.asyncDispose]());
  },
  /** A `RedisLink` that reconnects for the next command, and sends none again. */
  "link": ({ port }) => {
    const connection = redial(port);
    return Promise.resolve(connected({
      send: async (command: string[]) => (await connection()).send(command),
      open: () => dial(port),
    }, connection.close));
  },
} satisfies Record<string, Connect>;

/** The clients of a Cluster. */
export const CLUSTER_CLIENTS = {
  "ioredis Cluster": async ({ port }) => {
    const { Cluster } = await import("ioredis");
    const client = new Cluster([{ host: HOST, port }], { lazyConnect: true });
    return await open(client, disconnect);
  },
  "iovalkey Cluster": async ({ port }) => {
    const { Cluster } = await import("iovalkey");
    const client = new Cluster([{ host: HOST, port }], { lazyConnect: true });
    return await open(client, disconnect);
  },
  "node-redis 4 Cluster": async ({ port }) => {
    const { createCluster } = await import("redis4");
    const client = createCluster({ rootNodes: [nodeOptions(port)] });
    return await open(client, disconnect);
  },
  "node-redis Cluster": async ({ port }) => {
    const { createCluster } = await import("redis");
    const client = createCluster({ rootNodes: [nodeOptions(port)] });
    return await open(client, destroy);
  },
} satisfies Record<string, Connect>;

/** Bun's own client, which exists only under Bun. */
export const connectBun: Connect = async ({ port }) => {
  const { RedisClient } = Reflect.get(globalThis, "Bun");
  const client = new RedisClient(`redis://${HOST}:${port}`);
  await client.connect();
  return connected(client, () => client.close());
};
