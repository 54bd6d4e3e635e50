// An HTTP/1.1 client that sends exactly what it is told, on one connection.

import { once } from "node:events";
import { connect, type Socket } from "node:net";

export interface Sending {
  method?: string;
  headers?: Record<string, string>;
  /** The length of the body, which is all "a". */
  bytes?: number;
  /** Whether to leave the length unstated. */
  chunked?: boolean;
}

const BLOCK = new Uint8Array(64 * 1024).fill(97);

export class Connection {
  readonly #socket: Socket;
  #received = "";
  #closed = false;
  #wake = () => {};

  constructor(origin: string) {
    const { port, hostname } = new URL(origin);
    this.#socket = connect(Number(port), hostname)
      .on("data", (data) => {
        this.#received += data.toString("latin1");
        this.#wake();
      })
      // "close" follows, and fails the request.
      .on("error", () => {})
      .on("close", () => {
        this.#closed = true;
        this.#wake();
      });
  }

  async #write(data: string | Uint8Array): Promise<void> {
    if (!this.#socket.write(data)) await once(this.#socket, "drain");
  }

  async #send(path: string, sending: Sending): Promise<void> {
    const { method = "POST", bytes = 0, chunked } = sending;
    const headers = Object.entries({
      host: "localhost",
      ...chunked
        ? { "transfer-encoding": "chunked" }
        : { "content-length": bytes },
      ...sending.headers,
    }).map(([name, value]) => `${name}: ${value}\r\n`);
    await this.#write(`${method} ${path} HTTP/1.1\r\n${headers.join("")}\r\n`);
    for (let left = bytes; left > 0; left -= BLOCK.length) {
      const block = BLOCK.subarray(0, left);
      if (chunked) await this.#write(`${block.length.toString(16)}\r\n`);
      await this.#write(block);
      if (chunked) await this.#write("\r\n");
    }
    if (chunked) await this.#write("0\r\n\r\n");
  }

  /** Takes a whole response off what has been received. A chunked one must be a single chunk. */
  #parse(): [number, string] | undefined {
    const [head] = /^[^]*?\r\n\r\n/.exec(this.#received) ?? [];
    if (head === undefined) return undefined;
    const length = /content-length: (\d+)/i.exec(head)?.[1];
    const body = new RegExp(
      length ? `^([^]{${length}})` : "^(?:\\w+\r\n([^]*?)\r\n)?0\r\n\r\n",
    ).exec(this.#received.slice(head.length));
    if (!body) return undefined;
    this.#received = this.#received.slice(head.length + body[0].length);
    return [Number(head.split(" ")[1]), body[1] ?? ""];
  }

  /** Sends a whole request, then gives the status and body of the response. */
  async request(
    path: string,
    sending: Sending = {},
  ): Promise<[number, string]> {
    await this.#send(path, sending);
    for (;;) {
      const response = this.#parse();
      if (response) return response;
      if (this.#closed) throw new Error("The server closed the connection");
      await new Promise<void>((resolve) => this.#wake = resolve);
    }
  }

  close(): void {
    this.#socket.destroy();
  }
}
