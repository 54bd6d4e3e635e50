import { readLines, writeLine } from "./lines.ts";

const HOST = "127.0.0.1";

/** A loopback service that answers a number with its prime factors, and is unreliable on purpose. */
export class FactorServer {
  connections = 0;
  requests = 0;
  dropped = 0;
  readonly #listener = Deno.listen({ hostname: HOST, port: 0 });
  readonly address = { hostname: HOST, port: this.#listener.addr.port };
  readonly #dropEvery: number;
  readonly #serving: Promise<void>;

  /** It hangs up instead of answering every `dropEvery`th request. */
  constructor(dropEvery: number) {
    this.#dropEvery = dropEvery;
    this.#serving = this.#accept();
  }

  /** Stops listening, and waits for the clients to hang up. */
  async [Symbol.asyncDispose](): Promise<void> {
    this.#listener.close();
    await this.#serving;
  }

  async #accept(): Promise<void> {
    const sessions = [];
    for await (const connection of this.#listener) {
      this.connections++;
      // A client that vanishes ends only its own session.
      sessions.push(this.#answer(connection).catch(() => {}));
    }
    await Promise.all(sessions);
  }

  async #answer(connection: Deno.Conn): Promise<void> {
    using _closing = connection;
    for await (const line of readLines(connection)) {
      if (++this.requests % this.#dropEvery === 0) return void this.dropped++;
      await writeLine(connection, JSON.stringify(factorise(Number(line))));
    }
  }
}

function factorise(number: number): number[] {
  if (!Number.isSafeInteger(number)) return [];
  const factors = [];
  for (let divisor = 2; divisor * divisor <= number; divisor++) {
    for (; number % divisor === 0; number /= divisor) factors.push(divisor);
  }
  return number > 1 ? [...factors, number] : factors;
}
