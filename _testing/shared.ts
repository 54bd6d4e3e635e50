// Helpers for the tests of the structures that threads share.
import { ASLEEP } from "../_internal/shared_gate.ts";
import { settle } from "./testing.ts";

/** Replaces a property until disposed, to imitate another runtime. */
export function patch(owner: object, key: string, value: unknown): Disposable {
  const real = Object.getOwnPropertyDescriptor(owner, key)!;
  Object.defineProperty(owner, key, { value, configurable: true });
  return {
    [Symbol.dispose]: () => void Object.defineProperty(owner, key, real),
  };
}

/** Makes this thread refuse to block, as a browser's main thread does. */
export function forbidBlocking(): Disposable {
  return patch(Atomics, "wait", () => {
    throw new TypeError("Atomics.wait cannot be called in this context");
  });
}

/** Resolves once some thread has gone to sleep on the gate at word `index`. */
export async function asleep(
  buffer: SharedArrayBuffer,
  index: number,
): Promise<void> {
  const words = new Int32Array(buffer, 0, index + 1);
  while (!(Atomics.load(words, index) & ASLEEP)) await settle();
}
