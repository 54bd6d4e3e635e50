// Seeded random calls, aborts, timeouts and crashes on a pool of real workers.
// Each task counts its own start in shared memory, which no crash takes back.

import { type WorkerLike, WorkerPool } from "@millrace/std/pool";
import { seededRandom } from "../../../_testing/seeded.ts";
import { equal, range } from "./case.ts";
import type { Api, Job } from "./worker.ts";

/** A call's job, or what is odd about its argument. */
type Kind = Job | "map" | "transfer" | "uncloneable";

/** How often each comes, in 1,000 calls. The rest are "echo". */
const ODDS: [Kind, number][] = [
  ["map", 10],
  ["transfer", 5],
  ["uncloneable", 5],
  ["scratch", 100],
  ["large", 10],
  ["giveFunction", 5],
  ["throw", 10],
  ["slow", 3],
  ["await", 3],
];
const FATAL: Kind[] = ["exit", "crash", "crashAfter", "hang"];

/** How a call must fail, if nothing interferes. */
const FAILURES: Partial<Record<Kind, string>> = {
  uncloneable: "DataCloneError",
  giveFunction: "DataCloneError",
  throw: "RangeError",
  exit: "WorkerError",
  crash: "WorkerError",
  hang: "TimeoutError",
};

export interface Storm {
  seed: number;
  calls: number;
  /** One call in this many ends its worker, and about as many again are cancelled while they run. */
  fatalOneIn: number;
}

/** Throws if a call ran twice, got another's result, or failed through no fault of its own. Gives a summary. */
export async function storm(
  spawn: () => WorkerLike,
  { seed, calls, fatalOneIn }: Storm,
): Promise<string> {
  const random = seededRandom(seed);
  const starts = new Int32Array(new SharedArrayBuffer(4 * calls));
  let spawned = 0;
  const pool = new WorkerPool<Api>({
    size: 1 + seed % 3,
    spawn() {
      const worker = spawn();
      spawned++;
      worker.postMessage({ starts });
      return worker;
    },
  });
  /** By the call at whose making they abort. */
  const aborts = new Map<number, AbortController>();
  const faults: string[] = [];
  let unstarted = 0;
  /** Crashes that come after a reply, less the calls that they have taken down. */
  let strays = 0;

  function pick(id: number): Kind {
    if (id % fatalOneIn === fatalOneIn - 1) {
      return FATAL[(seed + Math.floor(id / fatalOneIn)) % FATAL.length]!;
    }
    let roll = random() * 1000;
    return ODDS.find(([, odds]) => (roll -= odds) < 0)?.[0] ?? "echo";
  }

  async function call(id: number): Promise<void> {
    const kind = pick(id);
    const bytes = Uint8Array.of(id);
    const [job, payload]: [Job, unknown] = kind === "map"
      ? ["echo", new Map([[id, id]])]
      : kind === "transfer"
      ? ["echo", bytes]
      : kind === "uncloneable"
      ? ["echo", Symbol()]
      : [kind, { id, half: id / 2, text: `é${id}` }];
    let timeout = kind === "hang" ? 30 : undefined;
    let signal;
    if (random() * fatalOneIn < 4) timeout = random() * 4;
    if (random() * fatalOneIn < 20) {
      const at = id + 1 + Math.floor(random() * 70);
      if (!aborts.has(at)) aborts.set(at, new AbortController());
      signal = aborts.get(at)!.signal;
    }
    aborts.get(id)?.abort();
    if (kind === "crashAfter") strays++;
    const transfer = kind === "transfer" ? [bytes.buffer] : undefined;
    const expected = kind === "transfer" ? [id & 255] : payload;
    try {
      const options = { timeout, signal, transfer };
      const result = await pool.run("job", [id, job, payload], options);
      equal([result.id, starts[id], FAILURES[kind]], [id, 1, undefined]);
      equal(result.payload, expected);
    } catch (thrown) {
      const { name } = thrown as Error;
      if (name === "AbortError" && signal?.aborted) {
        if (starts[id] === 0) unstarted++;
      } else if (
        name !== FAILURES[kind] &&
        !(name === "TimeoutError" && timeout !== undefined) &&
        !(name === "WorkerError" && strays-- > 0)
      ) faults.push(`${id}, ${kind}, ${starts[id]} starts: ${thrown}`);
    }
  }

  let next = 0;
  await Promise.all(
    range(64).map(async () => {
      while (next < calls) await call(next++);
    }),
  );
  equal([pool.queued, pool.running], [0, 0]);
  await pool.close();
  equal(faults, []);
  equal(range(calls).filter((id) => starts[id]! > 1), []);
  return `${calls} calls on ${spawned} workers, ${unstarted} aborted before they started`;
}
