import type { WaitOptions } from "../../_internal/wait_options.ts";
import { PartialPutError } from "../../queue/partial_put_error.ts";
import type { Schedule } from "./schedule.ts";

/** One call of a waiting method, held to the rules that all of them share. */
export class Call {
  /** Counts up in the order that calls were made. */
  readonly id: number;
  readonly wait: WaitOptions | undefined;
  state: "pending" | "fulfilled" | "cancelled" | "failed" = "pending";
  /** Set once the call has passed the point up to which it can be cancelled. */
  committed = false;
  /** The async context that it was made in. Each act has one of its own. */
  readonly context: unknown;
  readonly #schedule: Schedule;
  readonly #label: string;
  readonly #deadline: number;
  readonly #abortedBefore: boolean;

  constructor(schedule: Schedule, label: string, wait?: WaitOptions) {
    this.id = schedule.nextId();
    this.wait = wait;
    this.context = schedule.context;
    this.#schedule = schedule;
    this.#label = label;
    this.#deadline = schedule.now + (wait?.timeout ?? Infinity);
    this.#abortedBefore = this.aborted;
  }

  get pending(): boolean {
    return this.state === "pending";
  }

  /** Whether it is pending, and still in its line. */
  get waiting(): boolean {
    return this.pending && !this.committed;
  }

  get aborted(): boolean {
    return this.wait?.signal?.aborted ?? false;
  }

  /** Whether its signal or timeout may have ended it. */
  get mayBeCancelled(): boolean {
    return this.aborted || this.#schedule.now >= this.#deadline;
  }

  /** Whether its signal or timeout must have ended it. */
  get mustBeCancelled(): boolean {
    const { aborting, firedUpTo } = this.#schedule;
    return (this.aborted && !aborting.has(this.wait!.signal!)) ||
      firedUpTo > this.#deadline;
  }

  /** Checks that the code now running does so in this call's async context. */
  expectContext(): void {
    const { context, expect } = this.#schedule;
    expect(context === this.context, "ran in another's context", this);
  }

  /** Watches the call's promise. A rejection must be its own cancellation, or one that `explains` accepts. */
  follow<T>(
    promise: Promise<T>,
    onValue?: (value: T) => void,
    explains?: (error: unknown) => boolean,
  ): void {
    const schedule = this.#schedule;
    promise.then((value) => {
      this.state = "fulfilled";
      schedule.note(this, "resolves");
      schedule.expect(!this.#abortedBefore, "ignored an aborted signal", this);
      onValue?.(value);
    }, (error) => {
      const cause = error instanceof PartialPutError ? error.cause : error;
      this.state = this.#isCancellation(cause) ? "cancelled" : "failed";
      schedule.note(this, "rejects with", cause);
      const known = this.state === "cancelled" || explains?.(cause);
      schedule.expect(known, "rejected without cause", this);
    });
  }

  toString(): string {
    return `${this.#label}#${this.id}`;
  }

  #isCancellation(error: unknown): boolean {
    return (this.aborted && error === this.wait!.signal!.reason) ||
      (this.#schedule.now >= this.#deadline &&
        (error as Error)?.name === "TimeoutError");
  }
}

/** The calls that stand in one first-come, first-served line. A `Job` leaves it when it starts. */
export class Line<C extends { call: Call; state?: string }> {
  #entries: C[] = [];
  #lastServed = 0;
  readonly #schedule: Schedule;

  constructor(schedule: Schedule) {
    this.#schedule = schedule;
  }

  join(entry: C): void {
    this.#entries.push(entry);
  }

  /** Notes that the call with this id had its turn. A `try…` that succeeds takes a new id. */
  served(id: number = this.#schedule.nextId()): void {
    this.#lastServed = Math.max(this.#lastServed, id);
  }

  /** Those still waiting, oldest first. Checks that nobody overtook them, and that the structure counts as many, if it counts. */
  waiting(reported?: number): C[] {
    const entries = this.#entries = this.#entries.filter((
      { call, state = "new" },
    ) => call.waiting && state === "new");
    const first = entries[0]?.call;
    const { expect } = this.#schedule;
    expect(!first || first.id > this.#lastServed, "was overtaken", first);
    expect(
      entries.length === (reported ?? entries.length),
      "miscounts its waiters",
    );
    return entries;
  }
}
