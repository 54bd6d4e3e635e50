// Just enough of the Redis protocol for the relay, the bridge and a plain connection.
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { connect } from "node:net";

/** Every server, relay and bridge of the tests listens here. */
export const HOST = "127.0.0.1";

/** The value at `start` and where it ends, or nothing if it has not all arrived. Maps come flat. */
function parse(bytes: Buffer, start: number): [unknown, number] | undefined {
  const lineEnd = bytes.indexOf(10, start);
  if (lineEnd < 0) return undefined;
  const type = String.fromCharCode(bytes[start]!);
  const line = bytes.toString("utf8", start + 1, lineEnd - 1);
  let end = lineEnd + 1;
  if (type === "-") return [new Error(line), end];
  if (type === ":") return [Number(line), end];
  if (type === "_") return [null, end];
  if (!"$=*%~>".includes(type)) return [line, end];
  const length = Number(line) * (type === "%" ? 2 : 1);
  if (length < 0) return [null, end];
  if (type === "$" || type === "=") {
    if (bytes.length < end + length + 2) return undefined;
    return [bytes.toString("utf8", end, end + length), end + length + 2];
  }
  const items = [];
  while (items.length < length) {
    const item = parse(bytes, end);
    if (item === undefined) return undefined;
    items.push(item[0]);
    end = item[1];
  }
  return [items, end];
}

/** Makes a listener for a socket's chunks, which calls `onFrame` with each whole value and its bytes. */
export function frames(
  onFrame: (value: unknown, bytes: Buffer) => void,
): (chunk: Buffer) => void {
  let rest: Buffer = Buffer.alloc(0);
  return (chunk) => {
    rest = rest.length === 0 ? chunk : Buffer.concat([rest, chunk]);
    for (let frame; (frame = parse(rest, 0));) {
      const bytes = rest.subarray(0, frame[1]);
      rest = rest.subarray(frame[1]);
      onFrame(frame[0], bytes);
    }
  };
}

/** One socket, which never reconnects or sends a command again. */
export interface Connection {
  /** Rejects with the server's error, or with one whose `lost` is true if the socket closed. */
  send(command: readonly (string | number)[]): Promise<unknown>;
  close(): void;
  readonly closed: boolean;
}

/** Opens a {@linkcode Connection}. */
export async function dial(port: number): Promise<Connection> {
  const socket = connect({ host: HOST, port, noDelay: true });
  const pending: ((reply: unknown) => void)[] = [];
  const lost = () =>
    Object.assign(new Error("The connection closed"), { lost: true });
  socket.on("data", frames((reply) => pending.shift()!(reply)));
  socket.on("error", () => {});
  socket.on("close", () => pending.splice(0).forEach((end) => end(lost())));
  await once(socket, "connect");
  return {
    send: (command) =>
      new Promise((resolve, reject) => {
        if (socket.destroyed) return reject(lost());
        pending.push((reply) =>
          reply instanceof Error ? reject(reply) : resolve(reply)
        );
        const parts = command.map(String).map((part) =>
          `$${Buffer.byteLength(part)}\r\n${part}\r\n`
        );
        socket.write(`*${parts.length}\r\n${parts.join("")}`);
      }),
    close: () => void socket.destroy(),
    get closed() {
      return socket.destroyed;
    },
  };
}

/** Gives a function that yields one open connection to `port`, and opens another when that has closed. */
export function redial(
  port: number,
): { (): Promise<Connection>; close(): Promise<void> } {
  let current: Promise<Connection | undefined> = Promise.resolve(undefined);
  return Object.assign(() => {
    const next = current.then((old) =>
      old?.closed === false ? old : dial(port)
    );
    current = next.catch(() => undefined);
    return next;
  }, { close: async () => (await current)?.close() });
}
