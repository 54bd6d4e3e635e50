import { park, type Sleeper, wake } from "../../_internal/context.ts";

/** Runs functions, any number of times, in the async context in which it was opened. */
export class Mailbox implements Sleeper {
  resume: Sleeper["resume"] = undefined;
  #chores: (() => void)[] | undefined = undefined;

  /** Takes the present context. What was posted earlier runs in it too. */
  open(): void {
    if (this.finished && this.#chores === undefined) return;
    park(this, Mailbox.#deliver);
    if (this.#chores !== undefined) wake(this);
  }

  /** Runs `chore`, which must not throw, a microtask later. */
  post(chore: () => void): void {
    if (this.#chores === undefined) this.#chores = [chore];
    else this.#chores.push(chore);
    wake(this);
  }

  /** Whether nothing more will be posted. */
  get finished(): boolean {
    return false;
  }

  static #deliver(mailbox: Mailbox): void {
    const chores = mailbox.#chores!;
    mailbox.#chores = undefined;
    mailbox.open();
    for (const chore of chores) chore();
  }
}
