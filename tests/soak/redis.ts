// Four processes put a million items through one RedisQueue and take turns at one
// RedisMutex, while they are killed and their connections are cut. It fails unless
// every item whose put resolved was acknowledged or is dead, no item or lock had
// two holders at once, and the server's memory is back where it began.
// Usage: deno task soak:redis [ITEMS]
import { join } from "node:path";
import { checkInteger } from "../../_internal/check.ts";
import { check, scratchFolder } from "../../_testing/install.ts";
import { Child } from "../../_testing/redis/child.ts";
import { CLIENTS } from "../../_testing/redis/clients.ts";
import { Relay } from "../../_testing/redis/relay.ts";
import { startServer } from "../../_testing/redis/server.ts";
import { sleep } from "../../_testing/redis/until.ts";
import { seededRandom } from "../../_testing/seeded.ts";
import { SEED } from "../../_testing/testing.ts";
import { RedisQueue } from "../../redis/mod.ts";
import { audit } from "./redis_audit.ts";
import { EVENTS, readLog } from "./redis_log.ts";
import { QUEUE } from "./redis_worker.ts";

const total = Number(Deno.args[0] ?? 1_000_000);
checkInteger("soak", "the number of items", total, 1, 10_000_000);

/** The milliseconds between faults, on average. */
const FAULT_GAP = 250;
/** The run fails after this many milliseconds in which the queue's counts did not change. */
const STALL = 60_000;
/** The bytes that may stay: the scripts, the queue's empty frame, and receipts that expire within minutes. */
const SLACK = 256 * 1024;

const folder = scratchFolder();
// Its histograms take memory for each kind of command.
await using server = await startServer({
  config: { "latency-tracking": "no", "slowlog-max-len": 0 },
});
const memoryBefore = await server.info("used_memory");
const lives: { log: string; ended: number }[] = [];

/** One of the four places in which a process runs, behind a relay of its own. */
class Seat {
  child!: Child;
  readonly relay: Relay;
  readonly #client: keyof typeof CLIENTS;
  #life!: typeof lives[number];
  #toPut = Math.ceil(total / 4);

  constructor(client: keyof typeof CLIENTS, relay: Relay) {
    this.#client = client;
    this.relay = relay;
    this.#start();
  }

  async replace(): Promise<void> {
    await this.child.kill();
    this.#life.ended = Date.now();
    for (const { kind } of readLog(this.#life.log)) {
      if (kind === EVENTS.put) this.#toPut--;
    }
    this.#start();
  }

  #start(): void {
    const log = join(folder, `${lives.length}`);
    Deno.writeFileSync(log, new Uint8Array());
    // Each life numbers its items from a new start, as nobody knows what became of the last one's final puts.
    const first = lives.push(this.#life = { log, ended: Infinity }) * 2 ** 32;
    const worker = import.meta.resolve("./redis_worker.ts");
    const { port } = this.relay;
    this.child = Child.script(
      worker,
      port,
      this.#client,
      log,
      first,
      this.#toPut,
    );
    this.child.exited.then((code) => {
      if (code) throw new Error(`A process failed with ${code}`);
    });
  }
}

const seats: Seat[] = [];
for (
  const client of ["ioredis", "iovalkey", "node-redis", "node-redis 4"] as const
) {
  seats.push(new Seat(client, await Relay.start(server)));
}
const observer = await CLIENTS.link(server);
const queue = new RedisQueue<number>(observer.client, "soak", QUEUE);

const random = seededRandom(SEED);
const made = { kills: 0, cuts: 0, lostReplies: 0, stalls: 0 };

async function makeFault(): Promise<void> {
  const seat = seats[Math.floor(random() * seats.length)]!;
  const choice = random();
  if (choice < 0.1) {
    made.kills++;
    await seat.replace();
  } else if (choice < 0.5) {
    made.cuts++;
    seat.relay.cut();
  } else if (choice < 0.85) {
    seat.relay.dropReply().then(() => made.lostReplies++);
  } else {
    made.stalls++;
    seat.relay.stall(random() < 0.5 ? "both" : "replies");
    await sleep(random() * 2 * FAULT_GAP);
    if (random() < 0.5) seat.relay.cut();
    seat.relay.resume();
  }
}

const produced = () => seats.every(({ child }) => child.lines.length > 0);
const began = performance.now();
let lastStats = "", changedAt = began;
for (;;) {
  await sleep(random() * 2 * FAULT_GAP);
  const allPut = produced();
  const stats = await queue.stats();
  if (allPut && stats.ready + stats.delayed + stats.leased === 0) break;
  if (lastStats !== (lastStats = JSON.stringify(stats))) {
    changedAt = performance.now();
  } else if (performance.now() - changedAt > STALL) {
    throw new Error(`The queue has stood at ${lastStats} for ${STALL} ms`);
  }
  if (!allPut) await makeFault();
}
const seconds = ((performance.now() - began) / 1000).toFixed(1);

const dead = new Set<number>();
for await (const { value } of queue.deadLetters()) dead.add(value!);
await queue.deleteDead();
await queue.close();
await observer[Symbol.asyncDispose]();
for (const { child, relay } of seats) {
  await child.stop();
  await relay[Symbol.asyncDispose]();
}

const { counts, faults } = audit(
  lives.map(({ log, ended }) => ({ events: readLog(log), ended })),
  dead,
);
console.log(`In ${seconds} s:`, JSON.stringify({ ...counts, ...made }));

await check("every item whose put resolved was acknowledged or is dead", () => {
  if (counts.put < total) throw new Error(`Only ${counts.put} were put`);
  if (faults.lost > 0) throw new Error(`${faults.lost} were lost`);
});
await check("no item, and no lock, had two holders at once", () => {
  if (faults.heldTwice + faults.lockedTwice === 0) return;
  throw new Error(JSON.stringify(faults));
});
await check("the server's memory is back where it began", async () => {
  const [after, peak] = [
    await server.info("used_memory"),
    await server.info("used_memory_peak"),
  ];
  const figures =
    `${memoryBefore} bytes before, ${peak} at most, ${after} after`;
  if (after > memoryBefore + SLACK) throw new Error(figures);
  return figures;
});
