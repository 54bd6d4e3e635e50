import { assertEquals } from "@std/assert";
import { LocalWorker } from "../../pool/_worker/local_testing.ts";
import { WorkerPool } from "../../pool/mod.ts";
import { settle } from "../../_testing/testing.ts";
import { type Cases, ids, Turnstile } from "./case.ts";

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
