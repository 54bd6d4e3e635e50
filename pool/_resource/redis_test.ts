// ResourcePool over real connections to a server that is paused, killed and restarted under load.
import { assert, assertEquals } from "@std/assert";
import { redisTest } from "../../_testing/redis/register.ts";
import { type Connection, dial } from "../../_testing/redis/resp.ts";
import { startServer } from "../../_testing/redis/server.ts";
import { sleep, until } from "../../_testing/redis/until.ts";
import { range } from "../../_testing/seeded.ts";
import {
  ResourcePool,
  type ResourcePoolSettings,
  type TaskContext,
} from "../resource_pool.ts";

const MAX = 6;
const MIN = 3;

/** Runs a command, and closes the connection if told to stop: its reply would reach the next user. */
async function send(
  connection: Connection,
  command: string[],
  { signal }: TaskContext,
): Promise<unknown> {
  signal.addEventListener("abort", connection.close);
  return await connection.send(command);
}

class Connections {
  attempts = 0;
  /** The most that were ever open at once. */
  peak = 0;
  readonly #port: number;
  readonly #all: Connection[] = [];

  constructor(port: number) {
    this.#port = port;
  }

  get open(): number {
    return this.#all.filter(({ closed }) => !closed).length;
  }

  async create(context: TaskContext): Promise<Connection> {
    this.attempts++;
    const connection = await dial(this.#port);
    if (context.signal.aborted) return connection;
    this.#all.push(connection);
    this.peak = Math.max(this.peak, this.open);
    // The system accepts connections for a paused server, so only a reply proves one.
    await send(connection, ["PING"], context);
    return connection;
  }

  async validate(connection: Connection, context: TaskContext) {
    return await send(connection, ["PING"], context) === "PONG";
  }

  async destroy(connection: Connection, context: TaskContext) {
    await send(connection, ["QUIT"], context).finally(connection.close);
  }
}

function connect(port: number, settings?: Partial<ResourcePoolSettings>) {
  const connections = new Connections(port);
  const errors: string[] = [];
  const pool = new ResourcePool(connections, {
    min: MIN,
    max: MAX,
    createTimeout: 100,
    validateTimeout: 100,
    destroyTimeout: 100,
    onError: (error) => errors.push((error as Error).message),
    ...settings,
  });
  return { pool, connections, errors };
}

redisTest(
  "ResourcePool recovers under load from a server that is paused, killed and restarted",
  async () => {
    await using server = await startServer();
    const { pool, connections, errors } = connect(server.port);
    await pool.ready();
    const tally = { calls: 0, answered: 0, failed: 0, wrong: 0, streak: 0 };
    let loading = true;
    const load = Promise.all(
      range(24).map(async () => {
        while (loading) {
          const text = String(++tally.calls);
          try {
            const reply = await pool.use(
              (connection, context) =>
                send(connection, ["ECHO", text], context),
              { timeout: 400 },
            );
            tally[reply === text ? "answered" : "wrong"]++;
            tally.streak++;
          } catch {
            tally.failed++;
            tally.streak = 0;
          }
          await sleep(5);
        }
      }),
    );

    async function outage(begin: () => unknown, end: () => unknown) {
      await begin();
      const before = { ...tally, attempts: connections.attempts };
      await sleep(700);
      await until(() => tally.failed > before.failed);
      // A call pays for one attempt at most. The margin is for calls made earlier, and for `min`.
      const attempts = connections.attempts - before.attempts;
      assert(attempts <= tally.calls - before.calls + 40, `${attempts} tries`);
      await end();
      tally.streak = 0;
      await until(() => tally.streak >= 200);
    }

    try {
      await until(() => tally.streak >= 200);
      await outage(() => server.pause(), () => server.resume());
      await outage(() => server.kill(), () => server.start());
      await outage(() => server.pause(), () => server.restart());
    } finally {
      loading = false;
      await load;
    }
    assertEquals(tally.wrong, 0);
    assert(errors.some((message) => message.includes("longer than 100 ms")));
    assert(connections.peak <= MAX, `${connections.peak} sockets at once`);
    // One more is the connection that asks.
    const clients = async () => await server.info("connected_clients") - 1;
    await until(async () => await clients() === pool.size);
    await pool.close();
    assertEquals(connections.open, 0);
    await until(async () => await clients() === 0);
  },
);

redisTest(
  "ResourcePool with no callers backs off while the server is away, and refills once it is back",
  async () => {
    await using server = await startServer();
    const { pool, connections } = connect(server.port, { maxLifetime: 200 });
    await pool.ready();
    await server.kill();
    const before = connections.attempts;
    const began = performance.now();
    await until(() => pool.idle === 0);
    await sleep(500);
    await until(() => connections.attempts > before + 1);
    const pauses = Math.log2((performance.now() - began) / 100 + 1);
    const attempts = connections.attempts - before;
    assert(attempts <= MIN + pauses, `${attempts} tries`);
    await server.start();
    await until(() => pool.idle === MIN);
    assertEquals(await pool.use((link) => link.send(["PING"])), "PONG");

    server.pause();
    await pool.close();
    assertEquals(connections.open, 0);
    server.resume();
    await until(async () => await server.info("connected_clients") === 1);
  },
);
