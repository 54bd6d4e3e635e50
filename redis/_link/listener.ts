// Hears wake-ups for any number of watchers, on one connection.
//
// A wake-up is an entry in a stream that keeps only its last. Reading it
// consumes nothing, so none is lost to an abort or a resend. One XREAD blocks on
// all the streams that are watched, and on one of the listener's own, through
// which it is interrupted when there is a stream to add.

import { Alarm } from "../../_internal/alarm.ts";
import { type Waiter, WaitList } from "../../_internal/wait_list.ts";
import type { Client, Connection } from "./clients.ts";
import { messageOf } from "./failures.ts";
import { randomId } from "./keys.ts";
import { Script, toText } from "./script.ts";
import { backoff } from "./waits.ts";

/** The longest that one XREAD blocks, in milliseconds. */
export const BLOCK = 4000;
/** A connection that says nothing for this long after its block should have ended is replaced. */
const SILENCE = 2000;
/** A connection that nobody needs stays open for this long, or up to twice as long. */
const LINGER = 1000;

// KEYS: the listener's own stream.
const INTERRUPT = /* @__PURE__ */ new Script(`
call('XTRIM', KEYS[1], 'MAXLEN', '0') -- Frees memory, so a full server allows the rest.
wake(KEYS[1])
call('PEXPIRE', KEYS[1], '${SILENCE}')
return {}
`);

/** An entry of a stream. `fields` alternates names and values. */
export interface StreamEntry {
  readonly id: string;
  readonly fields: string[];
}

/** One wait for a stream to pass a cursor. */
export interface Watch {
  readonly key: string;
  readonly cursor: string;
  /** Gets the entries after the cursor, or none if the connection failed. Must remove the watch. */
  wake(entries: StreamEntry[]): void;
}

export class Listener {
  readonly #client: Client;
  readonly #stem: string;
  readonly #onEnd: () => void;
  readonly #watches = new Set<Watch>();
  /** Not restarted for each watch, which would cost a timer each. */
  readonly #linger: Alarm = new Alarm(() => {
    if (!this.#used) return this.closeIfIdle();
    this.#used = false;
    if (this.#watches.size === 0) this.#linger.start(LINGER);
  }, { background: true });
  /** Whether a watch was added since the linger began. */
  #used = false;
  /** The loop's one wait, for a reply or for a pause to end. */
  readonly #waits = new WaitList<unknown>();
  readonly #ownKey: string;
  #ownCursor = "0-0";
  #connection: Connection | undefined;
  /** The cursors of the XREAD that is blocking, unless it has been interrupted. */
  #reading: Map<string, string> | undefined;
  #running = false;

  /** Its own stream's key starts with `stem`. `onEnd` hears that it has closed, and must not be used again. */
  constructor(client: Client, stem: string, onEnd: () => void) {
    this.#client = client;
    this.#stem = stem;
    this.#onEnd = onEnd;
    this.#ownKey = `${stem}listener:${randomId()}`;
  }

  add(watch: Watch): void {
    this.#watches.add(watch);
    this.#used = true;
    if (!this.#running) return void this.#run();
    if (this.#reading === undefined) return;
    const cursor = this.#reading.get(watch.key);
    if (cursor !== undefined && !isBefore(watch.cursor, cursor)) return;
    this.#reading = undefined;
    // If this fails, the block still ends by itself.
    INTERRUPT.run(this.#client, [this.#ownKey], []).catch(() => {});
  }

  delete(watch: Watch): void {
    this.#watches.delete(watch);
    if (this.#watches.size === 0 && !this.#linger.pending) {
      this.#used = false;
      this.#linger.start(LINGER);
    }
  }

  /** Closes the connection now, unless somebody is watching. */
  closeIfIdle(): void {
    if (this.#watches.size > 0) return;
    this.#linger.stop();
    this.#waits.resolveAll(null);
    this.#disconnect();
    this.#onEnd();
  }

  async #run(): Promise<void> {
    this.#running = true;
    for (let failures = 0; this.#watches.size > 0;) {
      try {
        this.#hear(await this.#read());
        failures = 0;
      } catch (error) {
        this.#reading = undefined;
        this.#disconnect();
        // A proxy, or a user's link, can hide a Cluster.
        if (/CROSSSLOT/.test(messageOf(error))) this.#client.sharded = true;
        if (this.#watches.size === 0) break;
        // Until a connection works, this is polling.
        await this.#waits.add(undefined, { timeout: backoff(++failures) })
          .promise.catch(() => {});
        for (const watch of [...this.#watches]) this.#wake(watch, []);
      }
    }
    this.#running = false;
  }

  #read(): Promise<unknown> {
    const cursors = new Map([[this.#ownKey, this.#ownCursor]]);
    for (const { key, cursor } of this.#watches) {
      const other = cursors.get(key);
      if (other === undefined || isBefore(cursor, other)) {
        cursors.set(key, cursor);
      }
    }
    this.#reading = cursors;
    this.#connection ??= this.#client.open!();
    const reply = this.#connection.send(
      ["XREAD", "BLOCK", `${BLOCK}`, "STREAMS"]
        .concat([...cursors.keys()], [...cursors.values()]),
      this.#stem,
    );
    const waiter: Waiter<unknown> = this.#waits.add(undefined, {
      timeout: BLOCK + SILENCE,
    });
    reply.then((value) => waiter.resolve(value), (e) => waiter.reject(e));
    return waiter.promise;
  }

  #hear(reply: unknown): void {
    this.#reading = undefined;
    const keyPrefix = this.#client.keyPrefix ?? "";
    const latest = new Map<string, StreamEntry[]>();
    for (const [key, entries] of streamsOf(reply)) {
      latest.set(
        toText(key).slice(keyPrefix.length),
        entries.map(([id, fields]) => ({
          id: toText(id),
          fields: fields.map(toText),
        })),
      );
    }
    this.#ownCursor = latest.get(this.#ownKey)?.at(-1)?.id ?? this.#ownCursor;
    for (const watch of [...this.#watches]) {
      const entries = latest.get(watch.key)
        ?.filter(({ id }) => isBefore(watch.cursor, id));
      if (entries?.length) this.#wake(watch, entries);
    }
  }

  /** An earlier wake may have removed this watch. */
  #wake(watch: Watch, entries: StreamEntry[]): void {
    if (this.#watches.has(watch)) watch.wake(entries);
  }

  #disconnect(): void {
    this.#connection?.close();
    this.#connection = undefined;
  }
}

type Stream = [key: unknown, entries: [id: unknown, fields: unknown[]][]];

/** XREAD's reply is pairs in RESP2. In RESP3 it is a map, which clients give as a `Map`, an object, pairs or a flat array. */
function streamsOf(reply: unknown): Stream[] {
  if (reply === null || reply === undefined) return [];
  if (reply instanceof Map) return [...reply];
  if (!Array.isArray(reply)) return Object.entries(reply);
  if (Array.isArray(reply[0])) return reply;
  return reply.flatMap((key, i) =>
    i % 2 ? [] : [[key, reply[i + 1]] as Stream]
  );
}

/** Compares stream ids, which are `<milliseconds>-<sequence>`. */
function isBefore(a: string, b: string): boolean {
  if (a === b) return false;
  const [aTime, aSequence] = a.split("-");
  const [bTime, bSequence] = b.split("-");
  return (+aTime! - +bTime! || +aSequence! - +bSequence!) < 0;
}
