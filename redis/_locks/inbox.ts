import { randomId } from "../_link/keys.ts";
import { Nap } from "../_link/nap.ts";
import type { Session } from "../_link/session.ts";
import type { Watcher } from "../_link/watcher.ts";

/** One call for permits. */
export interface Ticket {
  readonly id: string;
  readonly nap: Nap;
  /** The token of the last grant heard of. One from before the ticket lapsed and joined again does not match. */
  heard: number | undefined;
}

/** Brings the server's grants to one handle's tickets. Not for constructors, as it draws an id. */
export class Inbox {
  /** The stream's key, or nothing if the client cannot listen. */
  readonly keys: string[];
  readonly #id = randomId();
  readonly #tickets = new Map<string, Ticket>();
  readonly #watcher: Watcher | undefined;
  #issued = 0;
  #cursor = "0-0";
  #watching = false;

  constructor(session: Session) {
    const key = session.key(`inbox:${this.#id}`);
    this.keys = session.listens ? [key] : [];
    if (!session.listens) return;
    this.#watcher = session.watcher(key, (entries) => {
      this.#watching = false;
      // With no entries the connection may have failed, or the server's clock, which numbers them, gone back.
      this.#cursor = entries.at(-1)?.id ?? "0-0";
      for (const { fields } of entries) this.deliver(fields);
      if (entries.length === 0) this.wakeAll();
      else if (this.#tickets.size > 0) this.listen();
    });
  }

  /** Makes a ticket, which hears of grants until it is dropped. */
  issue(): Ticket {
    const id = `${this.#id}:${++this.#issued}`;
    const ticket = { id, nap: new Nap(), heard: undefined };
    this.#tickets.set(id, ticket);
    return ticket;
  }

  drop(ticket: Ticket): void {
    this.#tickets.delete(ticket.id);
    ticket.nap.wake();
    if (this.#tickets.size > 0) return;
    this.#watching = false;
    this.#watcher?.stop();
  }

  /** Reads the stream for as long as there are tickets. */
  listen(): void {
    if (this.#watching) return;
    this.#watching = true;
    this.#watcher?.start(this.#cursor);
  }

  /** Takes ticket ids and tokens in turn, and ignores those of other handles. */
  deliver(grants: string[]): void {
    for (let i = 0; i < grants.length; i += 2) {
      const ticket = this.#tickets.get(grants[i]!);
      if (ticket === undefined) continue;
      ticket.heard = Number(grants[i + 1]);
      ticket.nap.wake();
    }
  }

  /** Has every waiting ticket ask the server how it stands. */
  wakeAll(): void {
    for (const ticket of this.#tickets.values()) ticket.nap.wake();
  }
}
