import { invalid, show } from "../_internal/check.ts";
import { packThrown } from "./_worker/errors.ts";
import {
  CALL,
  type Endpoint,
  EXIT,
  listen,
  READY,
  RETURN,
  THROW,
} from "./_worker/protocol.ts";

/** The parts of a worker's global scope that differ between runtimes. */
interface Scope extends Endpoint {
  /** Not `WorkerGlobalScope`, which Deno 2.0 hides from npm packages. */
  DedicatedWorkerGlobalScope?: unknown;
  close(): void;
  process?: {
    getBuiltinModule?(id: string): { parentPort: Endpoint | null } | undefined;
  };
}

const transfers = /* @__PURE__ */ new WeakMap<object, readonly object[]>();
const served = /* @__PURE__ */ new WeakSet<Endpoint>();

/**
 * In a worker, offers the functions of `api` to the `WorkerPool` that spawned
 * it. Call it once, when the worker is ready: no call arrives before that, so
 * it may come after a top-level `await`. Calls arrive one at a time.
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
  const parent = port as Endpoint | undefined ??
    scope.process?.getBuiltinModule?.("worker_threads")?.parentPort ??
    (scope.DedicatedWorkerGlobalScope ? scope : undefined);
  if (typeof parent?.postMessage !== "function") {
    throw invalid(act, "this must be a worker, or be given a port", port);
  }
  if (served.has(parent)) {
    throw new TypeError(`Cannot ${act}: this worker has already done so`);
  }
  served.add(parent);
  listen(parent, (message) => {
    if (message[0] !== CALL) return;
    answer(parent, api, message[1] as string, message.slice(2));
  }, () => {
    const error = cloneError("Cannot run task: its arguments were unreadable");
    parent.postMessage([THROW, packThrown(error)]);
  });
  if (parent === scope) announceExit(scope);
  parent.postMessage([READY]);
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

function cloneError(message: string): DOMException {
  return new DOMException(message, "DataCloneError");
}

async function answer(
  parent: Endpoint,
  api: object,
  name: string,
  args: unknown[],
): Promise<void> {
  let outcome: unknown;
  let threw = false;
  try {
    const fn: unknown = Reflect.get(api, name);
    // What every object inherits was not offered.
    if (
      typeof fn !== "function" || fn === Reflect.get({}, name) ||
      name === "constructor"
    ) throw invalid("run task", "name must be of an exposed function", name);
    outcome = await fn.apply(api, args);
  } catch (error) {
    outcome = error;
    threw = true;
  }
  try {
    if (threw) return parent.postMessage([THROW, packThrown(outcome)]);
    const transfer = transfers.get(outcome as object);
    transfers.delete(outcome as object);
    parent.postMessage([RETURN, outcome], transfer);
  } catch (error) {
    const what = `what ${show(name)} ${threw ? "threw" : "returned"}`;
    const refusal = cloneError(`Cannot send ${what}: ${error}`);
    parent.postMessage([THROW, packThrown(refusal)]);
  }
}
