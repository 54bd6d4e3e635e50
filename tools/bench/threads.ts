// Measures what a ratio of throughputs does not show: the time for one message
// to reach a worker and come back, and the CPU that waiting uses.
// Usage: deno run -A tools/bench/threads.ts
import process from "node:process";
import { pooledBytesCodec } from "../../queue/codecs.ts";
import { SharedQueue } from "../../queue/shared_queue.ts";
import { Thread } from "../../_testing/thread.ts";
import type * as jobs from "./_threads_testing.ts";
import { median } from "../../_testing/median.ts";

type Echo = Thread<typeof jobs>;

const WARM_UP = 5000;
const TRIPS = 10_000;
const IDLE = 1000;

function newQueue(): SharedQueue<Uint8Array> {
  const codec = pooledBytesCodec;
  return SharedQueue.create({ capacity: 16, maxMessageBytes: 32, codec });
}

/** The median and the 99th percentile of a round trip, in microseconds. */
async function latency(
  trip: (message: Uint8Array) => Uint8Array | Promise<Uint8Array>,
): Promise<string> {
  const message = new Uint8Array(32);
  const times: number[] = [];
  for (let i = 0; i < WARM_UP + TRIPS; i++) {
    message[0] = i;
    const start = performance.now();
    const reply = await trip(message);
    if (i >= WARM_UP) times.push((performance.now() - start) * 1000);
    if (reply[0] !== message[0]) throw new Error("The wrong reply came back");
  }
  const slow = times.toSorted((a, b) => a - b)[TRIPS * 0.99]!;
  return `${median(times).toFixed(1)} µs | ${slow.toFixed(1)} µs`;
}

/** Milliseconds of CPU that the whole process uses in a second of doing nothing. */
async function idleCpu(): Promise<string> {
  const sleep = (ms: number) => new Promise((wake) => setTimeout(wake, ms));
  // Lets the compiler and the collector finish what the round trips left them.
  await sleep(IDLE / 2);
  const before = process.cpuUsage();
  await sleep(IDLE);
  const { user, system } = process.cpuUsage(before);
  return `${((user + system) / IDLE).toFixed(1)} ms`;
}

async function queueRow(thread: Echo, blocking: boolean): Promise<string> {
  const [there, back] = [newQueue(), newQueue()];
  const count = WARM_UP + TRIPS + 1;
  const done = thread.run("echo", there.buffer, back.buffer, blocking, count);
  const times = await latency((message) => {
    there.tryPut(message);
    return blocking ? back.takeSync() : back.take();
  });
  // The worker is now waiting for its last message.
  const idle = await idleCpu();
  there.tryPut(new Uint8Array(32));
  await done;
  return `${times} | ${idle}`;
}

async function postRow(thread: Echo): Promise<string> {
  await thread.run("echoPosts");
  const times = await latency((message) =>
    new Promise((resolve) => {
      thread.onMessage = resolve;
      thread.post(message);
    })
  );
  return `${times} | ${await idleCpu()}`;
}

/** Measures round trips and idle waiters, in about six seconds, and gives a Markdown table. */
export async function threadsTable(): Promise<string> {
  const module = new URL("_threads_testing.ts", import.meta.url);
  const thread: Echo = new Thread(module);
  try {
    return [
      "| 32 bytes to a worker and back | Median | 99th percentile | Process CPU in an idle second |",
      "|---|--:|--:|--:|",
      `| \`SharedQueue\`, \`takeSync\` | ${await queueRow(thread, true)} |`,
      `| \`SharedQueue\`, \`await take\` | ${await queueRow(thread, false)} |`,
      `| \`postMessage\` | ${await postRow(thread)} |`,
    ].join("\n");
  } finally {
    thread.terminate();
  }
}

if (import.meta.main) console.log(await threadsTable());
