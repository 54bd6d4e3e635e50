import type { Sleeper } from "../../_internal/context.ts";
import type { LazyContext, Task } from "../../_internal/task.ts";
import type { Tether } from "../../_internal/tether.ts";
import type { Waiter } from "../../_internal/wait_list.ts";
import { Chain } from "../../deque/_chain.ts";

/** A task on its way through a pool. */
export class Job implements Sleeper {
  task: Task<unknown>;
  readonly priority: number;
  /**
   * Hears how it ends. A `run` that cannot be cancelled has none, and hears by
   * the promise that it parked on: a long line costs in step with its bytes.
   */
  readonly owner: Owner | undefined;
  /** Where it waits. It has none once started or dropped. */
  lane: Lane | undefined = undefined;
  prev: Job | undefined = undefined;
  next: Job | undefined = undefined;
  resume: Sleeper["resume"] = undefined;

  constructor(task: Task<unknown>, priority: number, owner?: Owner) {
    this.task = task;
    this.priority = priority;
    this.owner = owner;
  }
}

/** Jobs of one priority, in the order that they came. */
export class Lane extends Chain<Job> {
  /** Takes a job out of it, and out of its line's count. */
  readonly remove: (job: Job) => void;

  constructor(remove: (job: Job) => void) {
    super();
    this.remove = remove;
  }

  /** Unlinks a job, for `remove`. */
  release(job: Job): void {
    this.unlink(job);
    job.lane = job.prev = job.next = undefined;
  }
}

/** The call behind a job. This one is a `run`, which ends as its task does. */
export class Owner {
  /** The call, for as long as its signal and timeout can cancel the job. */
  call: Waiter<unknown, Job> | undefined = undefined;
  /** Set once the task has started. */
  context: LazyContext | undefined = undefined;
  /** On workerd, ties the job to its request until it ends. */
  tether: Tether | undefined = undefined;

  /** The job has a place in the line, or a slot. */
  accepted(): void {}

  /** The call was cancelled. */
  withdrawn(): void {}

  succeeded(value: unknown): void {
    this.call!.resolve(value);
  }

  failed(error: unknown): void {
    this.call!.reject(error);
  }
}
