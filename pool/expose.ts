import { invalid } from "../_internal/check.ts";
import { haltWhen } from "../_internal/shared_halt.ts";
import { Desk } from "./_worker/desk.ts";
import { DESK, type Endpoint, EXIT, READY } from "./_worker/protocol.ts";
import { Responder, transfers } from "./_worker/responder.ts";

/** The parts of a worker's global scope that differ between runtimes. */
interface Scope extends Endpoint {
  /** Not `WorkerGlobalScope`, which Deno 2.0 hides from npm packages. */
  DedicatedWorkerGlobalScope?: unknown;
  close(): void;
  process?: {
    getBuiltinModule?(id: string): { parentPort: Endpoint | null } | undefined;
  };
}

const served = /* @__PURE__ */ new WeakSet<Endpoint>();

/**
 * In a worker, offers the functions of `api` to the `WorkerPool` that spawned
 * it. Call it once, when the worker is ready: no call arrives before that, so
 * it may come after a top-level `await`. Calls run one at a time.
 *
 * It finds its parent by itself, except on Node before 20.16 (or 22.3): there,
 * pass the `parentPort` of `worker_threads` as `port`.
 *
 * @example
 * ```ts ignore
 * // worker.ts
 * import { expose } from "@millrace/std/pool";
 *
 * const api = { add: (a: number, b: number) => a + b };
 * export type Api = typeof api;
 * expose(api);
 * ```
 */
export function expose(
  api: object,
  port?: { postMessage(message: unknown): void } | null,
): void {
  const act = "expose functions";
  if (typeof api !== "object" || api === null) {
    throw invalid(act, "api must be an object of functions", api);
  }
  const scope = globalThis as unknown as Scope;
  const nodePort = scope.process?.getBuiltinModule?.("worker_threads")
    ?.parentPort;
  const parent = port as Endpoint | undefined ?? nodePort ??
    (scope.DedicatedWorkerGlobalScope ? scope : undefined);
  if (typeof parent?.postMessage !== "function") {
    throw invalid(act, "this must be a worker, or be given a port", port);
  }
  if (served.has(parent)) {
    throw new TypeError(`Cannot ${act}: this worker has already done so`);
  }
  served.add(parent);
  const desk = Desk.offer((buffer) => parent.postMessage([DESK, buffer]));
  const responder = new Responder(parent, api, desk);
  responder.listen();
  // Behind any other port, the pool does not own this thread.
  if (desk && (parent === scope || parent === nodePort)) {
    haltWhen(() => desk.givenUp);
  }
  if (parent === scope) announceExit(scope);
  parent.postMessage([READY]);
  if (!desk) return;
  responder.follow(parent);
  // On Bun, both lead to the parent.
  if (parent === nodePort && "postMessage" in scope) responder.follow(scope);
}

/**
 * Marks the result of an exposed function so that `transfer`, such as its
 * buffers, is moved to the caller rather than copied. Returns `result`.
 */
export function withTransfer<T extends object>(
  result: T,
  transfer: readonly object[],
): T {
  const act = "transfer result";
  if (typeof result !== "object" || result === null) {
    throw invalid(act, "result must be an object", result);
  }
  if (!Array.isArray(transfer)) {
    throw invalid(act, "transfer must be an array", transfer);
  }
  transfers.set(result, transfer);
  return result;
}

function announceExit(scope: Scope): void {
  const announce = () => scope.postMessage([EXIT]);
  // Deno.exit() fires this. close() fires nothing, in any runtime.
  scope.addEventListener("unload", announce);
  const { close } = scope;
  scope.close = () => {
    announce();
    close.call(scope);
  };
}
