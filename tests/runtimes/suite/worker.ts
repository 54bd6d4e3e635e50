// The script of every runtime's workers.

import { SharedFloat64, SharedInt32, SharedMutex } from "@millrace/std/atomic";
import { expose, withTransfer } from "@millrace/std/pool";
import { jsonCodec, SharedQueue, stringCodec } from "@millrace/std/queue";
import { SharedRing } from "@millrace/std/ring";

/** How often each call of a storm has started. It comes in a message of the test's own. */
let starts: Int32Array;

function hear(message: unknown): void {
  starts = (message as { starts?: Int32Array }).starts ?? starts;
}

const port = (globalThis as {
  process?: { getBuiltinModule?(id: string): { parentPort?: NodePort } };
}).process?.getBuiltinModule?.("worker_threads").parentPort;
if (port) port.on("message", hear);
else addEventListener("message", (event) => hear((event as MessageEvent).data));

interface NodePort {
  on(type: string, listener: (message: unknown) => void): void;
}

interface Result {
  id: number;
  payload: unknown;
}

const scratch = {};

const JOBS = {
  echo: (result) => result,
  /** The next such job overwrites this one's result. */
  scratch: (result) => Object.assign(scratch, result),
  large: (result) => ({ ...result, padding: "x".repeat(2000) }),
  giveFunction: () => () => {},
  throw() {
    throw new RangeError("on purpose");
  },
  slow(result) {
    for (const end = performance.now() + 6; performance.now() < end;);
    return result;
  },
  await: (result) => new Promise((resolve) => setTimeout(resolve, 1, result)),
  exit: (): unknown => api.exit(),
  crash: (): unknown => api.crash(),
  crashAfter: (result): unknown => (api.crash(), result),
  hang: (): unknown => api.hang(),
} satisfies Record<string, (result: Result) => unknown>;

export type Job = keyof typeof JOBS;

const api = {
  job(id: number, job: Job, payload: unknown) {
    Atomics.add(starts, id, 1);
    return JOBS[job]({ id, payload }) as Result;
  },
  /** Replies, and crashes as soon as it can after that. */
  lastWords(flag: Int32Array) {
    setTimeout(() => {
      Atomics.store(flag, 0, 1);
      throw new Error("boom");
    });
    return "said";
  },
  throwSuppressed() {
    using _ = { [Symbol.dispose ?? Symbol.for("Symbol.dispose")]: api.fail };
    throw new URIError("first");
  },
  double(bytes: Uint8Array<ArrayBuffer>) {
    const doubled = bytes.map((byte) => byte * 2);
    return withTransfer(doubled, [doubled.buffer]);
  },
  fail() {
    const cause = new DOMException("inner", "AbortError");
    throw Object.assign(new RangeError("outer", { cause }), {
      name: "Custom",
      code: 7,
    });
  },
  negate: (n: number) => -n,
  giveFunction: () => () => {},
  hang: () => new Promise(() => {}),
  crash: () =>
    new Promise(() =>
      setTimeout(() => {
        throw new Error("boom");
      })
    ),
  exit() {
    const scope = globalThis as { process?: { exit(): void }; close(): void };
    if (scope.process) scope.process.exit();
    else scope.close();
    return api.hang();
  },
  produce(buffer: SharedArrayBuffer, producer: number, count: number) {
    const queue = SharedQueue.from(buffer, jsonCodec());
    for (let i = 0; i < count; i++) queue.putSync([producer, i, "é"]);
  },
  /** Ends one wait of the caller's at each step, once it has had time to fall asleep. */
  wake(...buffers: SharedArrayBuffer[]) {
    const queue = SharedQueue.from(buffers[0]!, stringCodec);
    const ring = SharedRing.from(buffers[1]!, Uint8Array);
    const lock = SharedMutex.from(buffers[2]!).lockSync();
    const step = SharedInt32.from(buffers[3]!);
    const byte = Uint8Array.of(1);
    const nap = new Int32Array(new SharedArrayBuffer(4));
    [
      () => step.store(-1),
      () => lock.release(),
      () => queue.putSync(""),
      () => queue.putSync(""),
      () => queue.takeSync(),
      () => ring.writeSync(byte),
      () => ring.readSync(byte),
      () => {},
    ].forEach((act, index) => {
      while (step.load() <= index) Atomics.wait(nap, 0, 0, 1);
      Atomics.wait(nap, 0, 0, 10);
      act();
    });
  },
  sum(buffer: SharedArrayBuffer, count: number) {
    const ring = SharedRing.from(buffer, Float64Array);
    const chunk = new Float64Array(3);
    let total = 0;
    while (count > 0) {
      const read = ring.readSync(chunk);
      for (let i = 0; i < read; i++) total += chunk[i]!;
      count -= read;
    }
    return total;
  },
  count(
    mutex: SharedArrayBuffer,
    guarded: SharedArrayBuffer,
    free: SharedArrayBuffer,
    times: number,
  ) {
    const lock = SharedMutex.from(mutex);
    const [inside, outside] = [
      SharedInt32.from(guarded),
      SharedFloat64.from(free),
    ];
    for (let i = 0; i < times; i++) {
      outside.add(0.5);
      using _held = lock.lockSync();
      inside.store(inside.load() + 1);
    }
  },
};

export type Api = typeof api;
expose(api);
