// ResourcePool over real connections, to an echo server of the test's own that drops them.
import { assert, assertEquals, assertRejects } from "@std/assert";
import { range, seededRandom } from "../../_testing/seeded.ts";
import { SEED } from "../../_testing/testing.ts";
import { ResourcePool } from "../resource_pool.ts";

const HOST = "127.0.0.1";
const PING = 255;

/** Echoes single bytes, and hangs up instead when `drops` says so. */
class EchoServer {
  accepted = 0;
  readonly #listener = Deno.listen({ hostname: HOST, port: 0 });
  readonly port = this.#listener.addr.port;
  readonly #open = new Set<Deno.Conn>();
  readonly #sessions: Promise<void>[] = [];
  readonly #accepting: Promise<void>;

  constructor(drops: (byte: number) => boolean = () => false) {
    this.#accepting = (async () => {
      for await (const connection of this.#listener) {
        this.accepted++;
        this.#open.add(connection);
        this.#sessions.push(this.#echo(connection, drops));
      }
    })();
  }

  async #echo(connection: Deno.Conn, drops: (byte: number) => boolean) {
    const buffer = new Uint8Array(1);
    const read = () => connection.read(buffer).catch(() => null);
    while (await read() && !drops(buffer[0]!)) await connection.write(buffer);
    if (this.#open.delete(connection)) connection.close();
  }

  dropAll(): void {
    for (const connection of this.#open) connection.close();
    this.#open.clear();
  }

  /** Ends only once the client has closed every connection that is still open. */
  async [Symbol.asyncDispose](): Promise<void> {
    this.#listener.close();
    await this.#accepting;
    await Promise.all(this.#sessions);
  }
}

/** Sends a byte, and says whether it came back. */
async function echoes(connection: Deno.Conn, byte: number): Promise<boolean> {
  const reply = new Uint8Array(1);
  try {
    await connection.write(Uint8Array.of(byte));
    if (await connection.read(reply) === null) return false;
  } catch {
    return false;
  }
  assertEquals(reply[0], byte, "another caller's reply");
  return true;
}

function connect(server: EchoServer, max: number, validates: boolean) {
  const tally = { opened: 0, closed: 0, peak: 0, errors: [] as unknown[] };
  const pool = new ResourcePool<Deno.Conn>({
    create: () => {
      tally.peak = Math.max(tally.peak, ++tally.opened - tally.closed);
      return Deno.connect({ hostname: HOST, port: server.port });
    },
    validate: validates ? (connection) => echoes(connection, PING) : undefined,
    // A second close would throw, and show among the errors.
    destroy: (connection) => (connection.close(), tally.closed++),
    onError: (error) => tally.errors.push(error),
    max,
  });
  return { pool, tally };
}

Deno.test("ResourcePool replaces TCP connections that the server dropped while idle", async () => {
  await using server = new EchoServer();
  const { pool, tally } = connect(server, 4, true);
  for (let round = 0; round < 3; round++) {
    const replies = await Promise.all(
      range(40).map((id) => pool.use((connection) => echoes(connection, id))),
    );
    assertEquals(replies, range(40).map(() => true));
    server.dropAll();
  }
  await pool.close();
  assertEquals(tally, { opened: 12, closed: 12, peak: 4, errors: [] });
});

Deno.test("ResourcePool serves every caller while the server drops TCP connections in use", async () => {
  const random = seededRandom(SEED);
  let drops = 0;
  await using server = new EchoServer(() => random() < 0.2 && ++drops > 0);
  const { pool, tally } = connect(server, 4, false);
  let discards = 0;
  await Promise.all(
    range(200).map(async (id) => {
      while (true) {
        using lease = await pool.acquire();
        if (await echoes(lease.value, id)) return;
        lease.discard();
        discards++;
      }
    }),
  );
  await pool.close();
  assert(drops > 10);
  assertEquals(discards, drops);
  assertEquals([tally.closed, tally.peak, tally.errors], [tally.opened, 4, []]);
});

Deno.test("ResourcePool fails each caller once while the server drops every new TCP connection, then recovers", async () => {
  let down = true;
  await using server = new EchoServer(() => down);
  await using pool = new ResourcePool({
    create: async () => {
      const { port } = server;
      const connection = await Deno.connect({ hostname: HOST, port });
      if (await echoes(connection, PING)) return connection;
      connection.close();
      throw new Error("no handshake");
    },
    destroy: (connection) => connection.close(),
    max: 2,
  });
  await Promise.all(
    range(10).map(() =>
      assertRejects(() => pool.acquire(), Error, "handshake")
    ),
  );
  assertEquals([server.accepted, pool.size], [10, 0]);
  down = false;
  assert(await pool.use((connection) => echoes(connection, 1)));
});
