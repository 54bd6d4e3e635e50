// The worker's end of the protocol: it runs calls, one at a time, and answers them.

import { invalid, show } from "../../_internal/check.ts";
import { BoardReader } from "./board.ts";
import type { Desk } from "./desk.ts";
import { packThrown } from "./errors.ts";
import {
  CALL,
  CLAIM,
  type Endpoint,
  listen,
  REST,
  RETURN,
  RING,
  THROW,
} from "./protocol.ts";

/**
 * A worker claims calls for this many milliseconds at most, and then lets its
 * event loop turn. A task that takes longer gains nothing from being sent ahead.
 */
const STINT = 4;

/** What `withTransfer` has marked, until it is sent. */
export const transfers = /* @__PURE__ */ new WeakMap<
  object,
  readonly object[]
>();

export class Responder {
  readonly #parent: Endpoint;
  readonly #api: object;
  readonly #desk: Desk | undefined;
  #board: BoardReader | undefined;
  /** Whether the worker has posted a message of its own, which a result on the desk would overtake. */
  #posted = false;

  constructor(parent: Endpoint, api: object, desk: Desk | undefined) {
    this.#parent = parent;
    this.#api = api;
    this.#desk = desk;
  }

  listen(): void {
    listen(this.#parent, (message) => {
      if (message[0] === CALL) {
        this.#answer(message[1] as string, message.slice(2));
      } else if (message[0] === CLAIM) {
        const [, start, end, board, id] = message as never[];
        this.#board ??= new BoardReader(board!, id!);
        this.#claim(this.#desk!, this.#board, start!, end!);
      }
    }, () => {
      // Then it was a message of the user's own.
      if (this.#desk?.claiming) return;
      const text = "Cannot run task: its arguments were unreadable";
      this.#reply("", true, cloneError(text));
    });
  }

  /** Keeps results behind the messages that the worker's own code posts through `endpoint`. */
  follow(endpoint: Endpoint): void {
    const { postMessage } = endpoint;
    // This leaves a read-only method as it is.
    Reflect.set(endpoint, "postMessage", (...args: unknown[]) => {
      this.#posted = true;
      return Reflect.apply(postMessage, endpoint, args);
    });
  }

  async #answer(name: string, args: unknown[]): Promise<void> {
    const desk = this.#desk;
    if (desk?.startCall() === false) return;
    const began = performance.now();
    let outcome: unknown;
    let threw = false;
    try {
      outcome = await this.#invoke(name, args);
    } catch (error) {
      outcome = error;
      threw = true;
    }
    if (desk) desk.quick = performance.now() - began < STINT;
    this.#reply(name, threw, outcome);
  }

  /** Ends with a reply, if an outcome cannot go on the desk or time is up, and otherwise with REST. */
  async #claim(
    desk: Desk,
    board: BoardReader,
    start: number,
    end: number,
  ): Promise<void> {
    let now = performance.now();
    const deadline = now + STINT;
    for (let call = board.claim(start, end); call;) {
      const [name, args] = call;
      const began = now;
      let result: unknown;
      try {
        result = await this.#invoke(name, args);
      } catch (error) {
        return this.#reply(name, true, error);
      }
      now = performance.now();
      if (
        now >= deadline || this.#posted || transfers.has(result as object) ||
        !desk.leaveResult(result)
      ) {
        desk.quick = now - began < STINT;
        return this.#reply(name, false, result);
      }
      call = board.claim(board.next, end);
      // The next task may be long, so the pool hears of this result first.
      if (call && desk.ring()) this.#post([RING]);
    }
    desk.quick = true;
    this.#post([REST]);
  }

  #invoke(name: string, args: unknown[]): unknown {
    const fn: unknown = Reflect.get(this.#api, name);
    // What every object inherits was not offered.
    if (
      typeof fn !== "function" || fn === Reflect.get({}, name) ||
      name === "constructor"
    ) throw invalid("run task", "name must be of an exposed function", name);
    return fn.apply(this.#api, args);
  }

  #reply(name: string, threw: boolean, outcome: unknown): void {
    try {
      if (threw) return this.#post([THROW, packThrown(outcome)]);
      const transfer = transfers.get(outcome as object);
      transfers.delete(outcome as object);
      this.#post([RETURN, outcome], transfer);
    } catch (error) {
      const what = `what ${show(name)} ${threw ? "threw" : "returned"}`;
      const refusal = cloneError(`Cannot send ${what}: ${error}`);
      this.#post([THROW, packThrown(refusal)]);
    }
  }

  #post(message: unknown[], transfer?: readonly object[]): void {
    this.#parent.postMessage(message, transfer);
    this.#posted = false;
  }
}

function cloneError(message: string): DOMException {
  return new DOMException(message, "DataCloneError");
}
