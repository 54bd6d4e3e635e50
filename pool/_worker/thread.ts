// One worker, Web or Node, behind one set of events.

import { Alarm } from "../../_internal/alarm.ts";
import { invalid } from "../../_internal/check.ts";
import { type Packed, unpackThrown } from "./errors.ts";
import {
  CALL,
  type Endpoint,
  EXIT,
  listen,
  READY,
  RETURN,
  THROW,
} from "./protocol.ts";

interface AnyWorker extends Endpoint {
  terminate(): unknown;
  ref?(): void;
  unref?(): void;
}

/** What a thread tells its owner. It tells nothing more once it is lost or stopped. */
export interface ThreadEvents<Call> {
  ready(thread: Thread<Call>): void;
  replied(thread: Thread<Call>, threw: boolean, outcome: unknown): void;
  /** `how` completes "the worker …". The owner must stop it. */
  lost(thread: Thread<Call>, how: string, cause?: unknown): void;
}

export class Thread<Call> {
  /** The call that it is running. For the owner to keep. */
  call: Call | undefined = undefined;
  /** Whether it has called `expose`. Read only. */
  ready = false;
  readonly #worker: AnyWorker;
  readonly #deadline: Alarm;
  #events: ThreadEvents<Call> | undefined;

  constructor(
    spawned: unknown,
    startTimeout: number,
    events: ThreadEvents<Call>,
  ) {
    const worker = this.#worker = spawned as AnyWorker;
    if (typeof worker?.terminate !== "function") {
      throw invalid("start worker", "spawn must return a worker", worker);
    }
    this.#events = events;
    const lose = (how: string, cause?: unknown) =>
      this.#events?.lost(this, how, cause);
    listen(
      worker,
      (message) => this.#hear(message),
      () => lose("sent an unreadable message"),
    );
    // These stay after stop(): an error that nobody hears ends the process.
    if (worker.on) {
      worker.on("error", (error) => lose("crashed", error));
      worker.on("exit", (code) => lose(`exited with code ${code}`));
    } else {
      worker.addEventListener("error", (event) => {
        event.preventDefault();
        const { error, message } = event as ErrorEvent;
        lose("crashed", error ?? new Error(message || "No reason was given"));
      });
      // Only Bun fires this.
      worker.addEventListener("close", () => lose("exited"));
    }
    this.#deadline = new Alarm(
      () => lose(`did not call expose() within ${startTimeout} ms`),
      { background: true },
    );
    this.#deadline.start(startTimeout);
  }

  /** Sends a call. Throws, having sent nothing, if it cannot be cloned. */
  send(
    name: string,
    args: readonly unknown[],
    transfer: readonly object[] | undefined,
  ): void {
    this.#worker.postMessage([CALL, name, ...args], transfer);
  }

  /** Sets whether the worker keeps the process alive, where the runtime allows a choice. */
  keepAlive(keep: boolean): void {
    if (keep) this.#worker.ref?.();
    else this.#worker.unref?.();
  }

  /** Ends the worker, and resolves once it has ended if the runtime tells. */
  async stop(): Promise<void> {
    this.#events = this.call = undefined;
    this.#deadline.stop();
    await this.#worker.terminate();
  }

  #hear([tag, content]: unknown[]): void {
    if (tag === RETURN) this.#events?.replied(this, false, content);
    else if (tag === THROW) {
      this.#events?.replied(this, true, unpackThrown(content as Packed));
    } else if (tag === EXIT) this.#events?.lost(this, "exited");
    else if (tag === READY && !this.ready) {
      this.ready = true;
      this.#deadline.stop();
      this.#events?.ready(this);
    }
  }
}
