import { RateLimiter, ResourcePool } from "@millrace/std/pool";
import { retry } from "@std/async";
import { readLines, writeLine } from "./lines.ts";

export interface ClientOptions {
  address: Deno.ConnectOptions;
  /** The most connections to keep open. */
  connections: number;
  /** The most requests to send in any `interval` milliseconds, retries included. */
  limit: number;
  interval: number;
}

interface Link {
  socket: Deno.Conn;
  replies: AsyncIterator<string, void>;
}

/** Asks a `FactorServer` over a few reused connections, within a rate limit, and retries what it drops. */
export class FactorClient {
  readonly #pool: ResourcePool<Link>;
  readonly #limiter: RateLimiter;

  constructor({ address, connections, limit, interval }: ClientOptions) {
    this.#limiter = new RateLimiter({ limit, interval });
    this.#pool = new ResourcePool<Link>({
      create: async () => {
        const socket = await Deno.connect(address);
        return { socket, replies: readLines(socket) };
      },
      destroy: ({ socket }) => socket.close(),
      max: connections,
      idleTimeout: 30_000,
      // A connection that is made after this is closed again.
      createTimeout: 5000,
    });
  }

  /** The prime factors of `number`, smallest first. */
  factorise(number: number): Promise<number[]> {
    // Outermost, so that a request holds no connection while it backs off, and each attempt counts against the rate.
    return retry(() => this.#ask(number), { maxAttempts: 5, minTimeout: 5 });
  }

  /** Lets the requests that hold a connection finish, and closes every connection. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.#pool.close();
  }

  async #ask(number: number): Promise<number[]> {
    // The connection comes first: starts granted while waiting for one would go out as a burst.
    using lease = await this.#pool.acquire();
    const { socket, replies } = lease.value;
    try {
      return await this.#limiter.run(async () => {
        await writeLine(socket, String(number));
        const reply = await replies.next();
        if (reply.done) throw new Error("The server hung up");
        return JSON.parse(reply.value);
      }, { timeout: 5000 });
    } catch (error) {
      // It is dead, or a late reply may still come on it: nobody else must get it.
      lease.discard();
      throw error;
    }
  }
}
