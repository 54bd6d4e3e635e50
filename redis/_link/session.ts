import { Alarm } from "../../_internal/alarm.ts";
import { show } from "../../_internal/check.ts";
import { WaitList } from "../../_internal/wait_list.ts";
import type { RedisClient } from "../link.ts";
import {
  ClientClosedError,
  explain,
  isOutage,
  mayHaveRun,
  NoAnswerError,
} from "./failures.ts";
import { escapeText, keyStem } from "./keys.ts";
import { RECEIPT_LIFE, type Script, toText } from "./script.ts";
import { Server } from "./server.ts";
import { backoff } from "./waits.ts";
import { type OnWake, Watcher } from "./watcher.ts";

/** For how many milliseconds a call that keeps failing is sent again. */
export const PATIENCE = 30_000;
/** After this many milliseconds with no reply, a try counts as failed. */
const SILENCE = 10_000;

/** A caller's view of one call while it is under way. */
export interface Trip {
  /** Kept up to date by the session: whether the script may have run. */
  inDoubt?: boolean;
  /** Asked before each try but the first. */
  wanted?(): boolean;
  /** Hears of each failure that is followed by a pause and, if wanted, another try. */
  onError?(error: unknown): void;
}

/** One handle's dealings with the server: its keys, its calls and its wake-ups. Making one sends nothing. */
export class Session {
  /** The two keys that hold the structure's receipts. They expire by themselves. */
  readonly receiptKeys: string[];
  readonly #server: Server;
  readonly #stem: string;
  readonly #subject: string;
  readonly #pauses = new WaitList<void>();
  #closed = false;

  /** Checks the client, name and prefix. `kind` is a word, such as `"queue"`, for keys and messages. */
  constructor(
    kind: string,
    client: RedisClient,
    name: string,
    prefix: string | undefined,
  ) {
    const act = `create ${kind}`;
    this.#server = Server.of(act, client);
    this.#stem = (this.#server.client.missingPrefix ?? "") +
      keyStem(act, kind, name, prefix);
    this.#subject = `${kind} ${show(name)}`;
    this.receiptKeys = [this.key("receipts"), this.key("receipts-older")];
  }

  /** Whether a watcher hears its stream. If not, it polls. */
  get listens(): boolean {
    return this.#server.client.open !== undefined;
  }

  /** The structure's key for `part`, which may be any string but those that start with `receipts` or `listener:`. */
  key(part: string): string {
    return this.#stem + escapeText(part);
  }

  /** A watcher of the stream at `key`, which scripts write with `wake`. Stop it before closing the session. */
  watcher(key: string, onWake: OnWake): Watcher {
    return new Watcher(this.#server, this.#stem, key, onWake);
  }

  /**
   * Runs a script, and gives its reply as strings. Through an outage it sends the
   * same call again, for up to {@linkcode PATIENCE}. It rejects with a
   * `NoAnswerError` if the script may have run, and otherwise with the cause.
   */
  async call(
    script: Script,
    keys: string[],
    args: string[],
    trip: Trip = {},
  ): Promise<string[]> {
    if (!script.receipts) {
      return this.#persist(trip, () => this.#run(script, keys, args));
    }
    const server = this.#server;
    const lane = server.takeLane();
    const number = `${++lane.calls}`;
    const allKeys = keys.concat(this.receiptKeys);
    const began = Date.now();
    const send = () => {
      const madeAt = `${began + server.skew}`;
      return this.#run(script, allKeys, args.concat(lane.id, number, madeAt));
    };
    try {
      return await this.#persist(trip, async () => {
        const reply = await send();
        if (Array.isArray(reply)) return reply;
        // The call seemed old. If it is not, the clocks differ, and an earlier run would have left a receipt.
        const age = Date.now() - began;
        if (Math.abs(age) > RECEIPT_LIFE / 2) return reply;
        server.skew = Number(reply) - Date.now();
        return send();
      });
    } finally {
      server.freeLane(lane);
    }
  }

  /** Resolves after `delay` milliseconds, or as soon as the session is closed. */
  async pause(delay: number): Promise<void> {
    if (this.#closed) return;
    await this.#pauses.add(undefined, { timeout: delay }).promise
      .catch(() => {});
  }

  /** Ends all pauses and tries, and closes idle connections. A later call is tried once. */
  close(): void {
    this.#closed = true;
    this.#pauses.resolveAll();
    this.#server.closeIdle();
  }

  async #run(script: Script, keys: string[], args: string[]): Promise<unknown> {
    const reply = await unlessSilent(
      script.run(this.#server.client, keys, args),
    );
    if (Array.isArray(reply) || /^\d+$/.test(toText(reply))) return reply;
    throw new Error(`The Redis client gave ${show(reply)} for a reply`);
  }

  async #persist(trip: Trip, send: () => Promise<unknown>): Promise<string[]> {
    let firstFailure: number | undefined;
    for (let failures = 1;; failures++) {
      const doubtedBefore = trip.inDoubt === true;
      let error: unknown = this.#unreachable();
      if (error === undefined) {
        trip.inDoubt = true;
        try {
          const reply = await send();
          if (Array.isArray(reply)) return reply.map(toText);
          error = new Error("the call outlived its receipt");
          firstFailure = -Infinity;
        } catch (thrown) {
          error = explain(thrown, this.#subject);
          trip.inDoubt = mayHaveRun(thrown, doubtedBefore);
        }
      }
      firstFailure ??= performance.now();
      if (isOutage(error) && performance.now() - firstFailure < PATIENCE) {
        trip.onError?.(error);
        if (trip.wanted?.() !== false) await this.pause(backoff(failures));
        if (!this.#closed && trip.wanted?.() !== false) continue;
      }
      throw trip.inDoubt ? new NoAnswerError(error) : error;
    }
  }

  /** Why not to send now, if the client knows that it has no connection. */
  #unreachable(): Error | undefined {
    const state = this.#server.client.state?.() ?? "up";
    if (state === "up") return undefined;
    const start = `Cannot use ${this.#subject}: the Redis client is`;
    return state === "down"
      ? new Error(`${start} not connected`)
      : new ClientClosedError(`${start} closed, or was never connected`);
  }
}

/** Rejects if a reply takes too long. Its timer keeps no process alive: that is up to the client's socket. */
function unlessSilent(reply: Promise<unknown>): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const alarm = new Alarm(
      () => reject(new Error(`No reply came from Redis in ${SILENCE} ms`)),
      { background: true },
    );
    alarm.start(SILENCE);
    reply.then((value) => {
      alarm.stop();
      resolve(value);
    }, (error) => {
      alarm.stop();
      reject(error);
    });
  });
}
