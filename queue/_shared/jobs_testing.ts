// Worker jobs for the SharedQueue tests and the soak, and a run that accounts for every message.
import { ClosedError } from "../../_internal/errors.ts";
import type { Thread } from "../../_testing/thread.ts";
import { HEAD, SLOTS, slotWords, TAIL } from "./slots.ts";
import { jsonCodec, pooledBytesCodec } from "../codecs.ts";
import { SharedQueue } from "../shared_queue.ts";

export const JOBS: URL = new URL(import.meta.url);
export type Jobs = typeof import("./jobs_testing.ts");

/** Moves a new queue's counters to `laps` laps before `boundary`. */
export function startBefore(
  queue: SharedQueue<unknown>,
  boundary: number,
  laps: number,
): void {
  const words = new Int32Array(queue.buffer);
  const start = boundary - laps * 2 ** (33 - Math.clz32(queue.capacity));
  words[HEAD] = words[TAIL] = start;
  for (let i = 0; i < queue.capacity; i++) {
    words[SLOTS + i * slotWords(queue.maxMessageBytes)] = start + i;
  }
}

const LONGEST = 40;
const lengthOf = (id: number) => 4 + id % (LONGEST - 3);
const byteOf = (id: number, index: number) =>
  index < 4
    ? (id >>> 8 * index) & 255
    : Math.imul(id + 1, 0x9e3779b1 + 2 * index) >>> 24;

/** Each worker of a run waits in another way. */
const STYLES = ["blocking", "async", "impatient"] as const;
type Style = typeof STYLES[number];

/** Repeats a call that keeps timing out. */
async function insist<T>(
  call: (wait: { timeout: number }) => Promise<T>,
): Promise<T> {
  while (true) {
    try {
      return await call({ timeout: 0 });
    } catch (error) {
      if ((error as Error).name !== "TimeoutError") throw error;
    }
  }
}

/** Puts `count` messages from id `first` on, until the queue closes, and gives how many went in. */
export async function produce(
  buffer: SharedArrayBuffer,
  style: Style,
  first: number,
  count: number,
): Promise<number> {
  const queue = SharedQueue.from(buffer, pooledBytesCodec);
  const scratch = new Uint8Array(LONGEST);
  let sent = 0;
  try {
    for (; sent < count; sent++) {
      const id = first + sent;
      const message = scratch.subarray(0, lengthOf(id));
      for (let i = 0; i < message.length; i++) message[i] = byteOf(id, i);
      if (style === "blocking") queue.putSync(message);
      else if (style === "async") await queue.put(message);
      else if (!queue.tryPut(message)) {
        await insist((wait) => queue.put(message, wait));
      }
    }
  } catch (error) {
    if (!(error instanceof ClosedError)) throw error;
  }
  return sent;
}

/** What went wrong in a run. */
export interface Faults {
  lost: number;
  repeated: number;
  torn: number;
  outOfOrder: number;
  /** Delivered although its put failed. */
  unsent: number;
}

export const NO_FAULTS: Faults = {
  lost: 0,
  repeated: 0,
  torn: 0,
  outOfOrder: 0,
  unsent: 0,
};

/** Takes messages until the queue ends, checks each, and sets its bit in `seen`. */
export async function consume(
  buffer: SharedArrayBuffer,
  style: Style,
  seen: Int32Array,
  each: number,
): Promise<Faults> {
  const queue = SharedQueue.from(buffer, pooledBytesCodec);
  const faults = { ...NO_FAULTS };
  const latest: number[] = [];
  const check = (message: Uint8Array) => {
    let id = 0;
    for (let i = 0; i < 4; i++) id |= message[i]! << 8 * i;
    let whole = message.length === lengthOf(id) && id >>> 5 < seen.length;
    for (let i = 4; i < message.length; i++) {
      whole &&= message[i] === byteOf(id, i);
    }
    if (!whole) return void faults.torn++;
    if (Atomics.or(seen, id >>> 5, 1 << id) & (1 << id)) faults.repeated++;
    const producer = Math.floor(id / each);
    if (id < (latest[producer] ?? 0)) faults.outOfOrder++;
    latest[producer] = id;
  };
  try {
    while (style === "blocking") check(queue.takeSync());
    while (style === "impatient") {
      const batch = await insist((wait) =>
        queue.takeBatch(7, { min: 2, ...wait })
      );
      batch.forEach(check);
    }
    for await (const message of queue) check(message);
  } catch (error) {
    if (!(error instanceof ClosedError)) throw error;
  }
  return faults;
}

/** A queue for {@linkcode exchange}. */
export function exchangeQueue(capacity: number): SharedQueue<Uint8Array> {
  const codec = pooledBytesCodec;
  return SharedQueue.create({ capacity, maxMessageBytes: LONGEST, codec });
}

/**
 * Three of six workers put `each` messages, or as many as they can before
 * `queue` is closed, and three take them.
 */
export async function exchange(
  workers: Thread<Jobs>[],
  queue: SharedQueue<Uint8Array>,
  each: number,
): Promise<{ sent: number; faults: Faults }> {
  const seen = new Int32Array(new SharedArrayBuffer(4 * ((3 * each >> 5) + 1)));
  const consumers = STYLES.map((style, i) =>
    workers[i]!.run("consume", queue.buffer, style, seen, each)
  );
  const counts = await Promise.all(
    STYLES.map((style, i) =>
      workers[3 + i]!.run("produce", queue.buffer, style, i * each, each)
    ),
  );
  queue.close();
  const faults = { ...NO_FAULTS };
  for (const found of await Promise.all(consumers)) {
    for (const kind of Object.keys(faults) as (keyof Faults)[]) {
      faults[kind] += found[kind];
    }
  }
  for (let id = 0; id < 3 * each; id++) {
    const sent = id % each < counts[Math.floor(id / each)]!;
    const arrived = (seen[id >>> 5]! & (1 << id)) !== 0;
    if (sent !== arrived) faults[sent ? "lost" : "unsent"]++;
  }
  return { sent: counts.reduce((a, b) => a + b), faults };
}

/** Makes one call on a queue of JSON, and gives its result, or its error as text. */
export async function call(
  buffer: SharedArrayBuffer,
  method: "put" | "putSync" | "take" | "takeSync" | "close",
  argument?: unknown,
): Promise<unknown> {
  try {
    return await SharedQueue.from(buffer, jsonCodec())[method](
      argument as never,
    );
  } catch (error) {
    return String(error);
  }
}
