// A TCP relay between a client and a server, which fails on request as a network does.
import { once } from "node:events";
import { connect, createServer, type Socket } from "node:net";
import { frames, HOST } from "./resp.ts";
import { listen } from "./server.ts";

/** Chooses a reply by its command, whose name is in capitals. An error reply is an `Error`. */
export type Match = (command: string[], reply: unknown) => boolean;

/** Matches a script that ran, which a `NOSCRIPT` did not. */
export const scriptRan: Match = ([name], reply) =>
  name!.startsWith("EVAL") && !(reply instanceof Error);

export class Relay {
  /** Where clients connect. */
  port = 0;
  /** While true, a new connection is closed at once. */
  refusing = false;
  /** Hears each command as it goes to the server. */
  onCommand: ((command: string[]) => void) | undefined;
  readonly #listener = createServer({ noDelay: true });
  /** The client's side of each connection, with the server's. */
  readonly #pairs = new Map<Socket, Socket>();
  /** What is held up by a stall, in order. */
  #held: (() => void)[] | undefined;
  #stalled: "both" | "replies" = "both";
  readonly #drops = new Map<Match, (command: string[]) => void>();

  /** Starts a relay to the server on `target`. */
  static async start(target: { port: number }): Promise<Relay> {
    const relay = new Relay();
    relay.#listener.on("connection", (client) => relay.#join(client, target));
    relay.port = await listen(relay.#listener);
    return relay;
  }

  get url(): string {
    return `redis://${HOST}:${this.port}`;
  }

  /** How many connections are open. */
  get connections(): number {
    return this.#pairs.size;
  }

  /** Closes every connection, losing what was on its way. */
  cut(): void {
    for (const pair of this.#pairs) pair.forEach((side) => side.destroy());
  }

  /** Holds up all traffic, or only the replies, and keeps the connections open. */
  stall(what: "both" | "replies" = "both"): void {
    this.#held ??= [];
    this.#stalled = what;
  }

  /** Ends a stall, and delivers what it held up. */
  resume(): void {
    const held = this.#held;
    this.#held = undefined;
    held?.forEach((deliver) => deliver());
  }

  /**
   * Loses the next reply that matches, and closes its connection. Resolves then,
   * with the command, which the server has carried out.
   */
  dropReply(match: Match = scriptRan): Promise<string[]> {
    return new Promise((resolve) =>
      this.#drops.set((...pair) => match(...pair), resolve)
    );
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.refusing = true;
    this.cut();
    await once(this.#listener.close(), "close");
  }

  #join(client: Socket, { port }: { port: number }): void {
    if (this.refusing) return void client.destroy();
    const server = connect({ host: HOST, port, noDelay: true });
    const close = () => {
      this.#pairs.delete(client);
      client.destroy();
      server.destroy();
    };
    this.#pairs.set(client, server);
    for (const side of [client, server]) {
      side.on("error", close).on("close", close);
    }

    const unanswered: string[][] = [];
    const readCommands = frames((value) => {
      const [name, ...args] = value as string[];
      const command = [name!.toUpperCase(), ...args];
      unanswered.push(command);
      this.onCommand?.(command);
    });
    const readReplies = frames((reply, bytes) => {
      if (client.destroyed) return;
      const command = unanswered.shift() ?? ["PUSH"];
      for (const [match, resolve] of this.#drops) {
        if (!match(command, reply)) continue;
        this.#drops.delete(match);
        close();
        return resolve(command);
      }
      client.write(bytes);
    });

    client.on("data", (chunk: Parameters<typeof readCommands>[0]) => {
      const deliver = () => {
        if (server.destroyed) return;
        readCommands(chunk);
        server.write(chunk);
      };
      if (this.#held && this.#stalled === "both") this.#held.push(deliver);
      else deliver();
    });
    server.on("data", (chunk: Parameters<typeof readReplies>[0]) => {
      if (this.#held) this.#held.push(() => readReplies(chunk));
      else readReplies(chunk);
    });
  }
}
