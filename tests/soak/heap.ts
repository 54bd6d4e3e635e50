// Checks that the heap stays flat over ten million waits that share one signal
// and over ten million submitted tasks, and that a million waiters take linear time. Exits with 1 if either fails.
// Usage: deno run -A --v8-flags=--expose-gc --import-map _testing/offline/import_map.json tests/soak/heap.ts [heap | linear]

import { Mutex, type WaitOptions } from "../../atomic/mod.ts";
import { TaskPool } from "../../pool/mod.ts";
import { heldBytes } from "../../_testing/held_bytes.ts";
import { median } from "../../_testing/median.ts";
import { range } from "../../_testing/seeded.ts";
import { collectGarbage, listenerCount } from "../../_testing/testing.ts";
import {
  leakyWorkload,
  ROUND,
  type Workload,
  workloads,
} from "./_workloads.ts";

const WAITS = 10_000_000;
/** Bytes a wait. The smallest leak, one array slot, costs four. */
const MOST_GROWTH = 1;
/** How much more a waiter may cost in a line ten times as long. Caches and the collector add some; quadratic time would give 10. */
const MOST_SLOWDOWN = 4;

const { signal } = new AbortController();

function report(passed: boolean, text: string): void {
  console.log(`${passed ? "ok    " : "FAILED"} ${text}`);
  if (!passed) Deno.exitCode = 1;
}

function ignoreTimeout(error: Error): void {
  if (error.name !== "TimeoutError") throw error;
}

/** Of every 50 rounds, one times out, five have a timeout that is not reached, and the rest have only the signal. */
async function play(workload: Workload, waits: number): Promise<void> {
  const calls = (wait: WaitOptions) =>
    range(ROUND).map(() => workload.call(wait));
  for (let round = 0; round < waits / ROUND; round++) {
    const serve = await workload.block();
    if (round % 50 === 1) {
      await Promise.all(
        calls({ signal, timeout: 0 }).map((call) => call.catch(ignoreTimeout)),
      );
      await serve();
    } else {
      const waiting = calls({
        signal,
        timeout: round % 10 ? undefined : 60_000,
      });
      await Promise.all([...waiting, serve()]);
    }
  }
}

/** The bytes by which the heap grows over `waits` waits, once the code is compiled. */
async function growth(workload: Workload, waits: number): Promise<number> {
  await play(workload, 25_000);
  const before = await heldBytes();
  await play(workload, waits);
  const after = await heldBytes();
  // Used again, so that the structure and whatever it holds were alive when measured.
  await play(workload, ROUND);
  return after - before;
}

/** Ten million tasks, of which one in a hundred fails, go through a pool that has `onError`. */
async function checkSubmissions(): Promise<void> {
  let failures = 0;
  const onError = () => failures++;
  const pool = new TaskPool({ concurrency: 8, capacity: 64, onError });
  async function heapAfter(count: number): Promise<number> {
    for (let i = 0; i < count; i++) {
      await pool.submit(() => i % 100 ? { i } : Promise.reject(i));
    }
    await pool.idle();
    return await heldBytes();
  }
  const before = await heapAfter(100_000);
  const bytes = await heapAfter(WAITS) - before;
  report(
    bytes < WAITS * MOST_GROWTH && failures * 100 === pool.finished,
    `TaskPool.submit with onError: ${bytes} bytes over ${WAITS} tasks`,
  );
}

async function checkHeap(): Promise<void> {
  // The first use of these loads code, which would count as growth.
  await heldBytes();
  listenerCount(signal);
  const count = Object.keys(workloads).length;
  const each = Math.ceil(WAITS / count / ROUND) * ROUND;
  let total = 0;
  for (const [name, create] of Object.entries(workloads)) {
    const bytes = await growth(create(), each);
    const listeners = listenerCount(signal);
    total += bytes;
    report(
      bytes < each * MOST_GROWTH && listeners === 0,
      `${name}: ${bytes} bytes over ${each} waits, ${listeners} listeners left`,
    );
  }
  report(
    total < WAITS * MOST_GROWTH,
    `In all: ${total} bytes over ${each * count} waits`,
  );

  const workload = leakyWorkload();
  // It ignores timeouts, so it is played for one round at a time, which has none that is reached.
  const before = await heldBytes();
  for (let i = 0; i < 100; i++) await play(workload, ROUND);
  const leaked = (await heldBytes() - before) / (100 * ROUND);
  await play(workload, ROUND);
  report(
    leaked >= MOST_GROWTH,
    `A planted leak shows: ${leaked.toFixed(0)} bytes a wait`,
  );
}

/** Ways for `count` waiters to join a held mutex and leave it again. */
const lines: Record<
  string,
  (mutex: Mutex, count: number) => Promise<unknown>[]
> = {
  "served in turn": (mutex, count) => {
    const held = mutex.tryLock()!;
    const calls = range(count).map(() =>
      mutex.lock({ signal }).then((lock) => lock.release())
    );
    held.release();
    return calls;
  },
  "aborted in 1,000 interleaved groups": (mutex, count) => {
    const held = mutex.tryLock()!;
    const controllers = range(1000).map(() => new AbortController());
    const calls = range(count).map((index) =>
      mutex.lock({ signal: controllers[index % 1000]!.signal }).catch(() => {})
    );
    for (const controller of controllers.reverse()) controller.abort();
    held.release();
    return calls;
  },
};

async function checkLinear(): Promise<void> {
  for (const [name, line] of Object.entries(lines)) {
    const mutex = new Mutex();
    const nanosecondsEach = async (count: number) => {
      const times = [];
      for (let i = 0; i < 3; i++) {
        await collectGarbage();
        const start = performance.now();
        for (const call of line(mutex, count)) await call;
        times.push((performance.now() - start) * 1e6 / count);
      }
      return Math.round(median(times));
    };
    const short = await nanosecondsEach(100_000);
    const long = await nanosecondsEach(1_000_000);
    report(
      long < short * MOST_SLOWDOWN && !mutex.locked,
      `Mutex waiters ${name}: ${short} ns each for 100,000, ${long} ns for a million`,
    );
  }
}

const [part] = Deno.args;
if (part !== undefined && part !== "heap" && part !== "linear") {
  throw new Error(
    `Cannot soak: the part must be heap or linear, received ${part}`,
  );
}
if (part !== "linear") await checkHeap().then(checkSubmissions);
if (part !== "heap") await checkLinear();
