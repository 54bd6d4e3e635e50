// Recognises each supported client by its shape, and gives all one interface.

import { invalid } from "../../_internal/check.ts";
import type { RedisConnection, RedisLink } from "../link.ts";

/** A connection of the library's own. Unlike a user's, it can be closed while it still connects. */
export interface Connection {
  /** `key` is one of the command's keys, by which a Cluster client finds the node. */
  send(command: string[], key: string): Promise<unknown>;
  close(): unknown;
}

/** A user's client. */
export interface Client {
  send: Connection["send"];
  open?: (() => Connection) | undefined;
  /** What the client knows of its connection. A command that is held back while it is down is known not to have run. */
  state?(): "up" | "down" | "closed";
  /** Whether the keys of one command must share a hash tag. */
  sharded?: boolean;
  /** What the client itself puts before every key. */
  keyPrefix?: string;
  /** What it would put there, but leaves out of raw commands. */
  missingPrefix?: string;
}

interface Emitter {
  on(event: "error", listener: () => void): unknown;
}

interface IoRedis extends Emitter {
  status: string;
  isCluster?: boolean;
  options: { keyPrefix?: unknown; db?: number; redisOptions?: object };
  /** Has the database that `select` chose. */
  condition?: { select?: number } | null;
  call(name: string, args: string[]): Promise<unknown>;
  duplicate(...options: object[]): IoRedis;
  disconnect(): void;
}

interface NodeRedis extends Emitter {
  isOpen: boolean;
  isReady?: boolean;
  options?: { socket?: object };
  _keyPrefix?: unknown;
  sendCommand(...args: unknown[]): Promise<unknown>;
  duplicate?(options?: object): NodeRedis;
  connect(): Promise<unknown>;
  destroy?(): unknown;
  disconnect(): unknown;
}

interface NamedCommands {
  send(name: string, args: string[]): Promise<unknown>;
  sendCommand(name: string, args: string[]): Promise<unknown>;
  duplicate?(): Promise<NamedCommands>;
  close(): void;
}

type Upstash = Record<
  "eval" | "evalsha",
  (script: string, keys: string[], args: string[]) => Promise<unknown>
>;

/** Throws a `TypeError` if `client` is none that the library knows. Sends nothing. */
export function adapt(act: string, client: unknown): Client {
  const shape = Object(client) as Record<string, unknown>;
  const has = (name: string) => typeof shape[name] === "function";
  if (has("defineCommand") && has("duplicate")) {
    return ioRedis(client as IoRedis);
  }
  if (has("sendCommand") && "isOpen" in shape) {
    return nodeRedis(client as NodeRedis);
  }
  if (has("sendCommand") && "isConnected" in shape) {
    const deno = client as NamedCommands;
    return { send: ([name, ...args]) => deno.sendCommand(name!, args) };
  }
  if (has("evalsha") && has("createScript")) return upstash(client as Upstash);
  if (has("send") && has("hmget")) return bun(client as NamedCommands);
  if (has("send")) return link(client as RedisLink);
  const rule = has("then")
    ? "client must be awaited first"
    : "client must be a Redis client or a RedisLink";
  throw invalid(act, rule, client);
}

function ioRedis(client: IoRedis): Client {
  // It finds a command's keys, for `keyPrefix` and for Cluster, by the name in lower case.
  const sender = (to: IoRedis) => (command: string[]) =>
    to.call(command[0]!.toLowerCase(), command.slice(1));
  return {
    send: sender(client),
    sharded: client.isCluster === true,
    keyPrefix: String(client.options.keyPrefix ?? ""),
    state: () =>
      client.status === "end"
        ? "closed"
        : client.status === "reconnecting"
        ? "down"
        : "up",
    open() {
      const shared = { enableOfflineQueue: true, lazyConnect: true };
      const node = {
        commandTimeout: undefined,
        socketTimeout: undefined,
        disconnectTimeout: 0,
      };
      const own = client.isCluster
        ? client.duplicate([], {
          ...shared,
          clusterRetryStrategy: null,
          redisOptions: { ...client.options.redisOptions, ...node },
        })
        : client.duplicate({
          ...shared,
          ...node,
          retryStrategy: null,
          db: client.condition?.select ?? client.options.db,
        });
      own.on("error", ignore);
      return { send: sender(own), close: () => own.disconnect() };
    },
  };
}

function nodeRedis(client: NodeRedis): Client {
  const sharded = "getSlotMaster" in client;
  const sentinel = "getSentinelNode" in client;
  const sender = (to: NodeRedis) => (command: string[], key: string) =>
    sharded
      ? to.sendCommand(key, false, command)
      : sentinel
      ? to.sendCommand(false, command)
      : to.sendCommand(command);
  const open = (): Connection => {
    const own = client.duplicate!(
      sharded || sentinel
        ? {}
        : { socket: { ...client.options?.socket, reconnectStrategy: false } },
    );
    own.on("error", ignore);
    const end = () =>
      quietly(() => own.destroy ? own.destroy() : own.disconnect());
    const connection = once(
      own.connect().then(() => ({ send: sender(own), close: end })),
    );
    // Closed while its socket connects, it may still come up, and is then closed again.
    return { send: connection.send, close: () => (end(), connection.close()) };
  };
  return {
    send: sender(client),
    sharded,
    missingPrefix: String(client._keyPrefix ?? ""),
    state: () =>
      !client.isOpen ? "closed" : client.isReady === false ? "down" : "up",
    open: client.duplicate && open,
  };
}

function bun(client: NamedCommands): Client {
  const sender = (to: NamedCommands) => (command: string[]) =>
    to.send(command[0]!, command.slice(1));
  return {
    send: sender(client),
    open: client.duplicate && (() =>
      once(
        client.duplicate!().then((own) => ({
          send: sender(own),
          close: () => own.close(),
        })),
      )),
  };
}

/** With no `open`, only scripts are ever sent. */
function upstash(client: Upstash): Client {
  return {
    send([name, script, count, ...rest]) {
      const keys = rest.splice(0, Number(count));
      return client[name === "EVAL" ? "eval" : "evalsha"](script!, keys, rest);
    },
  };
}

function link(client: RedisLink): Client {
  const open = async (): Promise<RedisConnection> => {
    const own = await client.open!();
    return { send: (command) => own.send(command), close: () => own.close() };
  };
  return {
    send: (command) => client.send(command),
    open: client.open && (() => once(open())),
  };
}

/** A connection that sends, and closes, once `opening` has opened. */
function once(opening: Promise<Connection>): Connection {
  return {
    send: async (command, key) => (await opening).send(command, key),
    close: () => quietly(async () => (await opening).close()),
  };
}

/** Runs a step of closing, whose failure means that there was nothing left to close. */
async function quietly(step: () => unknown): Promise<void> {
  try {
    await step();
  } catch {
    // Already closed, or never opened.
  }
}

function ignore(): void {}
