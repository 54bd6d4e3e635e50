import {
  SharedBigInt64,
  SharedFloat64,
  SharedInt32,
  SharedMutex,
} from "@millrace/std/atomic";
import { WorkerPool } from "@millrace/std/pool";
import {
  bytesCodec,
  type Codec,
  jsonCodec,
  pooledBytesCodec,
  SharedQueue,
  stringCodec,
} from "@millrace/std/queue";
import { SharedRing } from "@millrace/std/ring";
import { type Case, collect, equal, fails, type Host, range } from "./case.ts";
import { storm } from "./storm.ts";
import type { Api } from "./worker.ts";

function workers(host: Host, size = 1): WorkerPool<Api> {
  return new WorkerPool({ spawn: () => host.spawn!("worker.js"), size });
}

function queueOf<T>(codec: Codec<T>): SharedQueue<T> {
  return SharedQueue.create({ capacity: 3, maxMessageBytes: 4096, codec });
}

export const threadCases: Case[] = [{
  name: "WorkerPool moves buffers, and carries errors whole",
  needs: ["workers"],
  async run(host) {
    await using pool = workers(host);
    const bytes = Uint8Array.of(1, 2);
    equal(await pool.run("double", [bytes], { transfer: [bytes.buffer] }), [
      2,
      4,
    ]);
    equal(bytes.length, 0);
    const error = await fails(pool.run("fail", []), /^Custom: outer$/);
    const { cause, code } = error as Error & { cause: Error; code: number };
    equal([
      error instanceof RangeError,
      code,
      cause.name,
      cause instanceof DOMException,
    ], [true, 7, "AbortError", true]);
    const both = await fails(pool.run("throwSuppressed", []), /^Suppressed/);
    const { error: last, suppressed } = both as SuppressedError;
    equal([last.code, `${suppressed}`], [7, "URIError: first"]);
    await fails(pool.run("giveFunction", []), /^DataCloneError/);
    await fails(pool.run("double", [Symbol() as never]), /^DataCloneError/);
  },
}, {
  name: "WorkerPool replaces a worker that crashes, exits or is aborted",
  needs: ["workers"],
  async run(host) {
    await using pool = workers(host);
    const works = async () =>
      equal(await pool.run("double", [Uint8Array.of(1)]), [2]);
    await fails(pool.run("crash", []), /^WorkerError: .* crashed: .*boom/s);
    await works();
    await fails(pool.run("exit", []), /^WorkerError: .* exited/);
    await works();
    await fails(pool.run("hang", [], { timeout: 5 }), /^TimeoutError/);
    await works();
  },
}, {
  name: "WorkerPool keeps a reply, and the next call, from a crash just after",
  needs: ["workers", "shared memory"],
  async run(host) {
    await using pool = workers(host);
    for (const _ of range(5)) {
      await pool.run("double", [Uint8Array.of(0)]);
      const crashing = new Int32Array(new SharedArrayBuffer(4));
      const calls = [
        pool.run("lastWords", [crashing]),
        pool.run("double", [Uint8Array.of(1)]),
      ];
      // This thread then finds the reply and the crash waiting together.
      while (Atomics.load(crashing, 0) === 0);
      for (const end = performance.now() + 20; performance.now() < end;);
      const [said, next] = await Promise.allSettled(calls);
      equal(said, { status: "fulfilled", value: "said" });
      // A browser's worker outlives its error, and may be ended in the next call.
      if (host.features.includes("blocking")) {
        equal(next, { status: "fulfilled", value: [2] });
      }
    }
  },
}, {
  name: "WorkerPool runs no call twice and loses none, amid aborts and crashes",
  needs: ["workers", "shared memory"],
  run: (host) =>
    storm(() => host.spawn!("worker.js"), {
      seed: 1,
      calls: 8000,
      fatalOneIn: 1000,
    }),
}, {
  name: "WorkerPool runs a long line of quick calls",
  needs: ["workers"],
  async run(host) {
    await using pool = workers(host, 2);
    const calls = range(1000).map((n) => pool.run("negate", [n + 1]));
    equal(await Promise.all(calls), range(1000).map((n) => -1 - n));
  },
}, {
  name: "WorkerPool rejects a call when the worker's script is missing",
  needs: ["workers"],
  async run(host) {
    const spawn = () => host.spawn!("missing.js");
    await using pool = new WorkerPool<Api>({ spawn, size: 1 });
    await fails(pool.run("hang", []), /^WorkerError: Cannot start worker/);
  },
}, {
  // The launcher fails a process that does not then exit.
  name: "WorkerPool may be left open",
  needs: ["workers", "process"],
  async run(host) {
    equal(await workers(host).run("double", [Uint8Array.of(2)]), [4]);
  },
}, {
  name: "SharedQueue delivers each message of two workers once, in order",
  needs: ["workers", "shared memory"],
  async run(host) {
    await using pool = workers(host, 2);
    const queue = queueOf(jsonCodec<[number, number, string]>());
    Promise.all(
      range(2).map((id) => pool.run("produce", [queue.buffer, id, 300])),
    )
      .then(() => queue.close(), (error) => queue.close(error));
    const messages = await collect(queue);
    for (const id of range(2)) {
      equal(
        messages.filter(([from]) => from === id),
        range(300).map((i) => [id, i, "é"]),
      );
    }
  },
}, {
  name: "each kind of wait is woken by a worker, with nothing else going on",
  needs: ["workers", "shared memory"],
  async run(host) {
    await using pool = workers(host);
    const queue = queueOf(stringCodec);
    const ring = SharedRing.create(Uint8Array, 1);
    const [mutex, step] = [SharedMutex.create(), SharedInt32.create()];
    // The worker sends no message before the end, as that would wake this thread too.
    const done = pool.run("wake", [
      queue.buffer,
      ring.buffer,
      mutex.buffer,
      step.buffer,
    ]);
    const byte = Uint8Array.of(1);
    const wait = { timeout: 20_000 };
    const waits = [
      () => step.waitFor((value) => value < 0, wait),
      () => mutex.run(() => {}, wait),
      () => queue.take(wait),
      () => queue.takeBatch(2, wait),
      () => Promise.all(range(4).map(() => queue.put("", wait))),
      () => ring.read(byte, wait),
      () => Promise.all(range(2).map(() => ring.write(byte, wait))),
    ];
    for (const [index, start] of waits.entries()) {
      step.store(index + 1);
      await start();
    }
    step.store(waits.length + 1);
    await done;
  },
}, {
  name: "SharedRing streams numbers to a blocked worker",
  needs: ["workers", "shared memory"],
  async run(host) {
    await using pool = workers(host);
    using ring = SharedRing.create(Float64Array, 5);
    const total = pool.run("sum", [ring.buffer, 600]);
    for (const i of range(300)) await ring.write(Float64Array.of(i, 0.5));
    equal(await total, 45_000);
  },
}, {
  name: "SharedMutex and shared numbers lose no update between threads",
  needs: ["workers", "shared memory"],
  async run(host) {
    await using pool = workers(host, 2);
    const mutex = SharedMutex.create();
    const [guarded, free] = [SharedInt32.create(), SharedFloat64.create()];
    const calls = range(2).map(() =>
      pool.run("count", [mutex.buffer, guarded.buffer, free.buffer, 2000])
    );
    await free.waitFor((value) => value > 0);
    for (const _ of range(100)) {
      await mutex.run(() => guarded.store(guarded.load() + 1));
    }
    await Promise.all(calls);
    equal([guarded.load(), free.load()], [4100, 2000]);
  },
}, {
  name: "each codec carries short and long messages through shared memory",
  needs: ["shared memory"],
  async run() {
    async function carry<T>(codec: Codec<T>, message: T) {
      using queue = queueOf(codec);
      const taken = queue.take();
      await queue.put(message);
      equal(await taken, message);
    }
    for (const length of [0, 1, 500]) {
      await carry(
        stringCodec,
        "\uFEFFé😀".slice(0, length * 4) + "é".repeat(length),
      );
      await carry(jsonCodec(), { text: "é".repeat(length) });
      await carry(bytesCodec, Uint8Array.from(range(length)));
      await carry(pooledBytesCodec, Uint8Array.from(range(length)));
    }
    await fails(queueOf(stringCodec).put("\uD800"), /^RangeError/);
  },
}, {
  name: "one handle wakes, times out and closes another on the same thread",
  needs: ["shared memory"],
  async run() {
    const number = SharedBigInt64.create();
    const changed = number.waitFor((value) => value > 0n);
    SharedBigInt64.from(number.buffer).add(2n ** 62n);
    equal(await changed, 2n ** 62n);
    const queue = queueOf(stringCodec);
    await fails(queue.take({ timeout: 2 }), /^TimeoutError/);
    const taken = queue.take();
    SharedQueue.from(queue.buffer, stringCodec).close(new RangeError("é"));
    await fails(taken, /^RangeError: é$/);
  },
}, {
  name: "a blocking call times out",
  needs: ["shared memory", "blocking"],
  run: () =>
    fails(() => queueOf(stringCodec).takeSync({ timeout: 2 }), /^TimeoutError/),
}, {
  name: "a blocking call names its async twin on a thread that may not block",
  needs: ["shared memory", "no blocking"],
  run: () =>
    fails(
      () => SharedMutex.create().lockSync(),
      /^TypeError: .*"await lock\(\)"/,
    ),
}, {
  name: "shared structures say that they need cross-origin isolation",
  needs: ["no shared memory"],
  async run() {
    for (
      const create of [
        () => SharedInt32.create(),
        () => SharedBigInt64.create(),
        () => SharedFloat64.create(),
        () => SharedMutex.create(),
        () => SharedRing.create(Uint8Array, 1),
        () => queueOf(stringCodec),
      ]
    ) await fails(create, /^TypeError: .*cross-origin isolation/);
  },
}];
