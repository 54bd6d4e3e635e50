import { EventEmitter } from "node:events";
import { assertEquals } from "@std/assert";
import { expose, WorkerPool } from "../../pool/mod.ts";
import { settle } from "../../_testing/testing.ts";
import { type Cases, ids, Turnstile } from "./case.ts";

/**
 * Runs `expose(api)` on this thread, behind the interface of Node's `Worker`.
 * Messages take one microtask, so that a scene can place events around them.
 */
export class LocalWorker extends EventEmitter {
  terminated = false;
  readonly #port = Object.assign(new EventEmitter(), {
    postMessage: (message: unknown) => this.#deliver(this, message),
  });

  constructor(api: object) {
    super();
    expose(api, this.#port);
  }

  postMessage(message: unknown): void {
    this.#deliver(this.#port, message);
  }

  terminate(): void {
    this.terminated = true;
  }

  #deliver(to: EventEmitter, message: unknown): void {
    queueMicrotask(() => this.terminated || to.emit("message", message));
  }
}

export const workerCases: Cases = {
  "WorkerPool.close": {
    serves: "all",
    async setUp() {
      const gate = new Turnstile();
      const api = { hold: () => gate.pass() };
      const pool = new WorkerPool<typeof api>({
        size: 1,
        startTimeout: Infinity,
        spawn: () => new LocalWorker(api),
      });
      pool.run("hold", []).catch(() => {});
      await settle();
      return {
        call: (_, wait) => pool.close(wait),
        allow: () => gate.open(),
        tearDown: () => pool.terminate(),
      };
    },
  },
  "WorkerPool.run": {
    serves: "all",
    async setUp() {
      const gate = new Turnstile();
      const started = new Map<number, LocalWorker>();
      const pool = new WorkerPool<{ hold(): void; note(id: number): void }>({
        size: 1,
        startTimeout: Infinity,
        spawn() {
          const worker: LocalWorker = new LocalWorker({
            hold: () => gate.pass(),
            note: (id: number) => void started.set(id, worker),
          });
          return worker;
        },
      });
      pool.run("hold", []).catch(() => {});
      await settle();
      return {
        call: (id, wait) => pool.run("note", [id], wait),
        allow: () => gate.open(),
        audit(served) {
          // A task that started and whose call rejected was stopped with its worker.
          const unstopped = [...started].filter(([id, worker]) =>
            ids(served).includes(id) || !worker.terminated
          );
          assertEquals(unstopped.map(([id]) => id), ids(served));
        },
        waiting: () => pool.queued,
        // `close()` lets the calls in the line finish.
        close: () => pool.terminate(),
        tearDown: () => pool.terminate(),
      };
    },
  },
};
