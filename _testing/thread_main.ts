// The worker's end of `Thread`.
import { parentPort } from "node:worker_threads";
import { port } from "./thread.ts";

async function call([module, name, args]: unknown[]): Promise<void> {
  try {
    const jobs = await import(module as string);
    port.post([false, await jobs[name as string](...args as unknown[])]);
  } catch (error) {
    port.post([true, error]);
  }
}

function receive(message: unknown): void {
  if (Array.isArray(message)) call(message);
  else port.onMessage(message as never);
}

if (typeof Worker === "function") {
  const scope = globalThis as unknown as Worker;
  port.post = (message) => scope.postMessage(message);
  scope.onmessage = (event) => receive(event.data);
} else {
  port.post = (message) => parentPort!.postMessage(message);
  parentPort!.on("message", receive);
}
