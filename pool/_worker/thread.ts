// One worker, Web or Node, behind one set of events.

import { Alarm } from "../../_internal/alarm.ts";
import { invalid } from "../../_internal/check.ts";
import type { Board } from "./board.ts";
import { Desk } from "./desk.ts";
import { type Packed, unpackThrown } from "./errors.ts";
import {
  CALL,
  CLAIM,
  DESK,
  type Endpoint,
  EXIT,
  listen,
  READY,
  REST,
  RETURN,
  RING,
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
  /** Its desk needs looking at. */
  rang(thread: Thread<Call>): void;
  /** It has found nothing more to claim. */
  rested(thread: Thread<Call>): void;
  /** `how` completes "the worker …". The owner must stop it. */
  lost(thread: Thread<Call>, how: string, cause?: unknown): void;
}

export class Thread<Call> {
  /** Tells it from every other worker of its pool. */
  readonly id: number;
  /** The calls that it has been given or has claimed, and not answered, oldest first. For the owner to keep. */
  readonly calls: Call[] = [];
  /** Whether it was sent to the board, and has not said that it has left. For the owner to clear. */
  claiming = false;
  /** Whether it has answered any call. For the owner to keep. */
  proven = false;
  /** Whether it has called `expose`. Read only. */
  ready = false;
  /** Whether it is about to be lost, and is only heard out. Read only. */
  crashed = false;
  /** The memory that it shares, if any, once it is ready. Read only. */
  desk: Desk | undefined = undefined;
  #offered: unknown = undefined;
  #hasBoard = false;
  #ended: Promise<unknown> | undefined;
  readonly #worker: AnyWorker;
  readonly #deadline: Alarm;
  #events: ThreadEvents<Call> | undefined;

  constructor(
    id: number,
    spawned: unknown,
    startTimeout: number,
    events: ThreadEvents<Call>,
  ) {
    const worker = this.#worker = spawned as AnyWorker;
    if (typeof worker?.terminate !== "function") {
      throw invalid("start worker", "spawn must return a worker", worker);
    }
    this.id = id;
    this.#events = events;
    const lose = (how: string, cause?: unknown) =>
      this.#events?.lost(this, how, cause);
    listen(
      worker,
      (message) => this.#hear(message),
      // Before it is ready, that is its desk, on a channel that carries no shared memory.
      () => this.ready && lose("sent an unreadable message"),
    );
    // These stay after stop(): an error that nobody hears ends the process.
    if (worker.on) {
      worker.on("error", (error) => {
        // Node can report a crash ahead of the last reply, but delivers that before the worker has ended.
        this.crashed = true;
        const report = () => lose("crashed", error);
        this.#end().then(report, report);
      });
      worker.on("exit", (code) => {
        if (!this.crashed) lose(`exited with code ${code}`);
      });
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
    this.desk?.expectCall();
    this.#worker.postMessage([CALL, name, ...args], transfer);
  }

  /** Has it claim the calls now on the board, for as long as any is left. It must have a desk. */
  sendTo(board: Board<Call>): void {
    const message: unknown[] = [CLAIM, board.start, board.end];
    if (!this.#hasBoard) message.push(board.buffer, this.id);
    this.#hasBoard = true;
    this.claiming = true;
    this.desk!.expectResults();
    this.#worker.postMessage(message);
  }

  /** Sets whether the worker keeps the process alive, where the runtime allows a choice. */
  keepAlive(keep: boolean): void {
    // One that is ending must keep it, or a wait for that end would be cut short.
    if (keep || this.crashed) this.#worker.ref?.();
    else this.#worker.unref?.();
  }

  /** Ends the worker, and resolves once it has ended if the runtime tells. */
  stop(): Promise<unknown> {
    this.#events = undefined;
    this.#deadline.stop();
    this.desk?.giveUpNow();
    return this.#end();
  }

  #end(): Promise<unknown> {
    return this.#ended ??= new Promise((resolve) =>
      resolve(this.#worker.terminate())
    );
  }

  #hear([tag, content]: unknown[]): void {
    if (tag === RETURN) this.#events?.replied(this, false, content);
    else if (tag === RING) this.#events?.rang(this);
    else if (tag === REST) this.#events?.rested(this);
    else if (tag === THROW) {
      this.#events?.replied(this, true, unpackThrown(content as Packed));
    } else if (tag === EXIT) this.#events?.lost(this, "exited");
    else if (tag === DESK) this.#offered = content;
    else if (tag === READY && !this.ready && !this.crashed) {
      this.desk = Desk.accept(this.#offered);
      this.ready = true;
      this.#deadline.stop();
      this.#events?.ready(this);
    }
  }
}
