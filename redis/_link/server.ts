import { adapt, type Client } from "./clients.ts";
import { randomId } from "./keys.ts";
import { Listener } from "./listener.ts";

/** A series of calls, one at a time, that share a receipt. */
export interface Lane {
  readonly id: string;
  /** How many calls it has carried. */
  calls: number;
}

const servers = /* @__PURE__ */ new WeakMap<object, Server>();

/** What all the handles on one client share. */
export class Server {
  readonly client: Client;
  /** The server's clock less `Date.now()`, as far as is known. It only dates calls, and the server corrects it. */
  skew = 0;
  readonly #freeLanes: Lane[] = [];
  /** By key stem if the client is sharded, and otherwise one, under `""`. */
  readonly #listeners = new Map<string, Listener>();

  private constructor(client: Client) {
    this.client = client;
  }

  /** Throws a `TypeError` if `client` is none. */
  static of(act: string, client: object): Server {
    let server = servers.get(client);
    if (server === undefined) {
      server = new Server(adapt(act, client));
      servers.set(client, server);
    }
    return server;
  }

  takeLane(): Lane {
    return this.#freeLanes.pop() ?? { id: randomId(), calls: 0 };
  }

  freeLane(lane: Lane): void {
    this.#freeLanes.push(lane);
  }

  /** The listener for keys that start with `stem`, or `undefined` if the client cannot open a connection. */
  listener(stem: string): Listener | undefined {
    if (this.client.open === undefined) return undefined;
    const group = this.client.sharded ? stem : "";
    const found = this.#listeners.get(group);
    if (found !== undefined) return found;
    const listener: Listener = new Listener(this.client, stem, () => {
      if (this.#listeners.get(group) === listener) {
        this.#listeners.delete(group);
      }
    });
    this.#listeners.set(group, listener);
    return listener;
  }

  /** Closes each connection that nobody is waiting on. */
  closeIdle(): void {
    for (const listener of this.#listeners.values()) listener.closeIfIdle();
  }
}
