import { reportListenerError } from "../../_internal/errors.ts";
import { attempt } from "../../_internal/task.ts";
import { Owner } from "./job.ts";
import type { ResultLog, Ticket } from "./result_log.ts";

/** A `submit` call. It ends on acceptance, and its task goes on without it. */
abstract class Submission extends Owner {
  override accepted(): void {
    this.call?.resolve(undefined);
    this.call = undefined;
  }
}

/** A submission whose result is kept for `results`. */
export class LoggedSubmission<R> extends Submission {
  readonly #log: ResultLog<R>;
  readonly #ticket: Ticket<R>;

  constructor(log: ResultLog<R>) {
    super();
    this.#log = log;
    this.#ticket = log.open();
  }

  override withdrawn(): void {
    this.#log.withdraw(this.#ticket);
  }

  override succeeded(value: unknown): void {
    this.#log.record(this.#ticket, { status: "fulfilled", value: value as R });
  }

  override failed(reason: unknown): void {
    this.#log.record(this.#ticket, { status: "rejected", reason });
  }
}

/** A submission that keeps nothing, and reports its failure. */
export class ReportedSubmission extends Submission {
  readonly #onError: (error: unknown) => unknown;

  constructor(onError: (error: unknown) => unknown) {
    super();
    this.#onError = onError;
  }

  override succeeded(): void {}

  override failed(error: unknown): void {
    attempt(this.#onError, error).catch(reportListenerError);
  }
}
