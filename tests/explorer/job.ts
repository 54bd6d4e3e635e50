import type { TaskContext } from "../../_internal/task.ts";
import type { Call } from "./call.ts";
import type { Failure, Schedule } from "./schedule.ts";

/** A user's task, whose call gives its result and can be cancelled both before and while it runs. */
export class Job {
  readonly call: Call;
  state: "new" | "running" | "ended" = "new";
  failure: Failure | undefined;
  readonly #schedule: Schedule;
  #context: TaskContext | undefined;

  constructor(schedule: Schedule, call: Call) {
    this.#schedule = schedule;
    this.call = call;
  }

  /** The body of the task. Its result is the id of its call. */
  run(context: TaskContext, onEnd?: () => void): number | Promise<number> {
    const s = this.#schedule;
    s.expect(this.state === "new", "started twice", this.call);
    this.call.expectContext();
    this.state = "running";
    this.#context = context;
    if (s.chance(0.15)) {
      context.signal.addEventListener("abort", () => s.reenter());
    }
    return s.callback(this.call, this.call.id, (failure) => {
      this.state = "ended";
      this.failure = failure;
      onEnd?.();
    });
  }

  /** As {@linkcode Job.run}, for a task that must not start once its call is cancelled. */
  runForCall(context: TaskContext, onEnd?: () => void): unknown {
    const { call } = this;
    const wanted = call.pending && !call.aborted && !call.mustBeCancelled;
    this.#schedule.expect(wanted, "started after its cancellation", call);
    return this.run(context, onEnd);
  }

  /** Watches the call, which must settle as the task did unless `explains` accepts its error. */
  follow(
    promise: Promise<unknown>,
    explains?: (error: unknown) => boolean,
  ): void {
    const { call } = this;
    call.follow(
      promise,
      (value) => this.#schedule.expect(value === call.id, "is wrong", call),
      (error) =>
        this.state === "new" ? !!explains?.(error) : error === this.failure,
    );
  }

  /** Checks that an ended task has settled its call, and that a running one knows if it is unwanted. */
  check(): void {
    const { call, state } = this;
    const { expect } = this.#schedule;
    expect(state !== "ended" || !call.pending, "missed its result", call);
    if (state === "running" && call.state === "cancelled") {
      expect(this.#context!.signal.aborted, "did not tell its task", call);
    }
  }
}
