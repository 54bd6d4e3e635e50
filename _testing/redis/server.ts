// Starts real servers on free loopback ports. It runs on Deno, Node and Bun.
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { type AddressInfo, createServer, type Server } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { Child } from "./child.ts";
import { findServer, HOW_TO_INSTALL } from "./find.ts";
import { dial, HOST } from "./resp.ts";
import { until } from "./until.ts";

/** Listens on a free port, and gives it. */
export async function listen(server: Server): Promise<number> {
  await once(server.listen(0, HOST), "listening");
  return (server.address() as AddressInfo).port;
}

async function freePort(): Promise<number> {
  const probe = createServer();
  const port = await listen(probe);
  await once(probe.close(), "close");
  return port;
}

/** Options for {@linkcode startServer}. */
export interface ServerOptions {
  /** Writes every command to an append-only file before it answers, so that a restart keeps the data. */
  aof?: boolean;
  /** More settings, as in `{ maxmemory: "4mb" }`. */
  config?: Record<string, string | number>;
}

/** One server process, with a folder of its own. Both go when it is disposed, or when this process exits. */
export class RedisServer {
  readonly port: number;
  readonly url: string;
  readonly #folder = mkdtempSync(join(tmpdir(), "millrace-redis-"));
  readonly #args: string[];
  #child: Child | undefined;
  readonly #remove = () => {
    this.#child?.kill();
    rmSync(this.#folder, { recursive: true, force: true, maxRetries: 3 });
  };

  /** Use {@linkcode startServer}. */
  constructor(port: number, { aof, config }: ServerOptions) {
    this.port = port;
    this.url = `redis://${HOST}:${port}`;
    this.#args = Object.entries({
      bind: HOST,
      port,
      dir: this.#folder,
      save: "",
      ...aof && { appendonly: "yes", appendfsync: "always" },
      ...config,
    }).flatMap(([name, value]) => [`--${name}`, String(value)]);
    process.on("exit", this.#remove);
  }

  /** Starts the process, or starts it again after {@linkcode RedisServer.kill}, with the same port and files. */
  async start(): Promise<void> {
    const program = findServer();
    if (program === undefined) {
      throw new Error(`The Redis tests need a server. ${HOW_TO_INSTALL}`);
    }
    this.#child = new Child(program, this.#args);
    // Its own word, since whatever answers on the port might be another process.
    await this.#child.said("Ready to accept connections");
  }

  /** Ends the process as a crash would. */
  async kill(): Promise<void> {
    await this.#child?.kill();
  }

  /** Kills the process and starts another. */
  async restart(): Promise<void> {
    await this.kill();
    await this.start();
  }

  /** Freezes the process: its connections stay open, and nothing is answered. */
  pause(): void {
    this.#child!.pause();
  }

  /** Ends a pause. */
  resume(): void {
    this.#child!.resume();
  }

  /** Sends one command over a connection of its own. */
  async send<T = unknown>(...command: (string | number)[]): Promise<T> {
    const connection = await dial(this.port);
    try {
      return await connection.send(command) as T;
    } finally {
      connection.close();
    }
  }

  /** A number from `INFO`, such as `used_memory`. `connected_clients` counts the connection that asks. */
  async info(field: string): Promise<number> {
    const text = await this.send<string>("INFO", "everything");
    return Number(text.match(new RegExp(`^${field}:(.*)`, "m"))![1]);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.kill();
    this.#remove();
    process.off("exit", this.#remove);
  }
}

/** Starts a server that is ready for commands. */
export async function startServer(
  options: ServerOptions = {},
): Promise<RedisServer> {
  for (let attempt = 1;; attempt++) {
    const server = new RedisServer(await freePort(), options);
    try {
      await server.start();
      return server;
    } catch (error) {
      await server[Symbol.asyncDispose]();
      // Another process may have taken the port since it was found free.
      if (attempt === 3) throw error;
    }
  }
}

/** Three primaries that share the slots. `port` is the first one's. */
export interface RedisCluster extends AsyncDisposable {
  readonly port: number;
  readonly nodes: readonly RedisServer[];
}

/** Starts a Cluster, which takes about two seconds: a new node refuses writes for that long. */
export async function startCluster(): Promise<RedisCluster> {
  const nodes: RedisServer[] = [];
  for (const slots of [[0, 5460], [5461, 10922], [10923, 16383]]) {
    const bus = await freePort();
    const node = await startServer({
      config: { "cluster-enabled": "yes", "cluster-port": bus },
    });
    await node.send("CLUSTER", "ADDSLOTSRANGE", ...slots);
    for (const other of nodes) {
      await other.send("CLUSTER", "MEET", HOST, node.port, bus);
    }
    nodes.push(node);
  }
  for (const node of nodes) {
    await until(async () =>
      (await node.send<string>("CLUSTER", "INFO")).includes("cluster_state:ok")
    );
  }
  return {
    port: nodes[0]!.port,
    nodes,
    async [Symbol.asyncDispose]() {
      for (const node of nodes) await node[Symbol.asyncDispose]();
    },
  };
}
