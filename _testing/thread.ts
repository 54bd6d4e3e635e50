// Runs the exported functions of a module on a real worker, for tests and
// benchmarks: a Web Worker on Deno, and `worker_threads` on Node.
//
// Arrays on the port are calls and their results. Any other message is the
// module's own, and crosses with nothing wrapped around it.
import { Worker as NodeWorker } from "node:worker_threads";

// deno-lint-ignore no-explicit-any
type Job = (...args: any[]) => unknown;

/** A worker that runs the functions of `Jobs`, one at a time. */
export class Thread<Jobs> {
  /** Hears what a job sends with `port.post`. */
  onMessage: (message: never) => void = () => {};
  readonly #module: string;
  readonly #worker: Worker | NodeWorker;
  #settle: (failed: boolean, outcome: unknown) => void = () => {};

  constructor(module: URL) {
    this.#module = module.href;
    const entry = new URL("thread_main.ts", import.meta.url);
    const receive = (message: unknown) =>
      Array.isArray(message)
        ? this.#settle(message[0], message[1])
        : this.onMessage(message as never);
    if (typeof Worker === "function") {
      this.#worker = new Worker(entry, { type: "module" });
      this.#worker.onmessage = (event) => receive(event.data);
    } else this.#worker = new NodeWorker(entry).on("message", receive);
  }

  /** Calls a function of the module, and settles as it does. */
  run<Name extends keyof Jobs>(
    name: Name,
    ...args: Parameters<Extract<Jobs[Name], Job>>
  ): Promise<Awaited<ReturnType<Extract<Jobs[Name], Job>>>> {
    return new Promise((resolve, reject) => {
      this.#settle = (failed, outcome) =>
        (failed ? reject : resolve)(outcome as never);
      this.post([this.#module, name, args]);
    });
  }

  /** Sends a message to the job's `port.onMessage`. */
  post(message: unknown): void {
    this.#worker.postMessage(message);
  }

  terminate(): void {
    this.#worker.terminate();
  }

  [Symbol.dispose](): void {
    this.terminate();
  }
}

/** Several workers on one module, to be terminated together. */
export function threads<Jobs>(
  module: URL,
  count: number,
): Thread<Jobs>[] & Disposable {
  const all = Array.from({ length: count }, () => new Thread<Jobs>(module));
  return Object.assign(all, {
    [Symbol.dispose]: () => all.forEach((thread) => thread.terminate()),
  });
}

/** Within a job, the line to the thread that started it. */
export const port: {
  post(message: unknown): void;
  onMessage(message: never): void;
} = { post() {}, onMessage() {} };
