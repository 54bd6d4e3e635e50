import { EventEmitter } from "node:events";
import { expose } from "../expose.ts";

/**
 * Runs `expose(api)` on this thread, behind the interface of Node's `Worker`.
 * Messages take one microtask, so that a scene can place events around them.
 */
export class LocalWorker extends EventEmitter {
  terminated = false;
  readonly #port = Object.assign(new EventEmitter(), {
    postMessage: (message: unknown) => this.#deliver(this, message),
  });
  readonly #copy: (message: unknown) => unknown;

  /** `copy` stands for the channel's serialising. */
  constructor(
    api: object,
    copy: (message: unknown) => unknown = structuredClone,
  ) {
    super();
    this.#copy = copy;
    expose(api, this.#port);
  }

  postMessage(message: unknown): void {
    this.#deliver(this.#port, message);
  }

  terminate(): void {
    this.terminated = true;
  }

  #deliver(to: EventEmitter, message: unknown): void {
    const copy = this.#copy.call(undefined, message);
    queueMicrotask(() => this.terminated || to.emit("message", copy));
  }
}
