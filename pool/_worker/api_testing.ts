// The worker of the WorkerPool tests.
import { SharedMutex } from "../../atomic/shared_mutex.ts";
import { jsonCodec } from "../../queue/codecs.ts";
import { SharedQueue } from "../../queue/shared_queue.ts";
import { SharedRing } from "../../ring/shared_ring.ts";
import { expose, withTransfer } from "../expose.ts";

const id = crypto.randomUUID();
const never = () => new Promise<never>(() => {});
let kept = new Uint8Array();

const queue = (buffer: SharedArrayBuffer) =>
  SharedQueue.from(buffer, jsonCodec());
const ring = (buffer: SharedArrayBuffer) => SharedRing.from(buffer, Uint8Array);
const OVERSTAYS = {
  takeSync: (buffer) => queue(buffer).takeSync(),
  take: (buffer) => queue(buffer).take(),
  tryRead: (buffer) => ring(buffer).tryRead(new Uint8Array(1)),
  lockSync: (buffer) => SharedMutex.from(buffer).lockSync(),
} satisfies Record<string, (buffer: SharedArrayBuffer) => unknown>;
export type Overstay = keyof typeof OVERSTAYS;

const api = {
  id: () => id,
  add: (a: number, b: number) => a + b,
  echo: (value: unknown) => Promise.resolve(value),
  /** Returns once `count` calls are inside it at the same time. */
  meet(inside: Int32Array, count: number) {
    Atomics.add(inside, 0, 1);
    for (let now; (now = Atomics.load(inside, 0)) < count;) {
      Atomics.wait(inside, 0, now, 1);
    }
    return id;
  },
  double(bytes: Uint8Array<ArrayBuffer>) {
    kept = bytes.map((byte) => byte * 2);
    return withTransfer(kept, [kept.buffer]);
  },
  keptLength: () => kept.length,
  fail() {
    const error = new RangeError("too far", { cause: new Error("inner") });
    throw Object.assign(error, { name: "LimitError", code: 7 });
  },
  uncloneable: () => () => {},
  hang: never,
  /** Raises the flag, and never yields until it is lowered. */
  spin(flag: Int32Array) {
    Atomics.store(flag, 0, 1);
    while (Atomics.load(flag, 0) === 1);
  },
  /** Raises the flag, waits for it to be lowered, and then uses a shared structure for ever. */
  async overstay(flag: Int32Array, how: Overstay, buffer: SharedArrayBuffer) {
    const step = OVERSTAYS[how];
    api.spin(flag);
    try {
      while (true) await step(buffer);
    } finally {
      Atomics.store(flag, 0, 2);
    }
  },
  /** Under a lock: takes a message, spins, puts it on `to`, and takes again. */
  relay(
    flag: Int32Array,
    buffers: Record<"mutex" | "from" | "to", SharedArrayBuffer>,
  ) {
    using from = queue(buffers.from);
    using _lock = SharedMutex.from(buffers.mutex).lockSync();
    const message = from.takeSync();
    api.spin(flag);
    SharedMutex.create().lockSync().release();
    queue(buffers.to).putSync(message);
    from.takeSync();
  },
  crash() {
    setTimeout(() => {
      throw new Error("stray, on purpose");
    });
    return never();
  },
  rejectUnheard() {
    Promise.reject(new Error("stray, on purpose"));
    return never();
  },
  exit: () => Deno.exit(3),
  close() {
    globalThis.close();
    return never();
  },
};
export type Api = typeof api;

// A pool must not send calls to a worker that is still loading.
await new Promise((resolve) => setTimeout(resolve));
expose(api);
