import { PriorityQueue } from "../../queue/priority_queue.ts";
import { type Job, Lane } from "./job.ts";

/** Jobs by priority, smallest first, and then in the order that they came. Priority 0, the default, costs no look-up. */
export class JobLine {
  /** Read only. */
  size = 0;
  readonly #plain: Lane = new Lane((job) => this.#unlink(job));
  /** The lanes of other priorities, each for as long as it has a job. */
  readonly #lanes = new Map<number, Lane>();
  readonly #ranking = new PriorityQueue<Lane>();

  /** The job whose turn is next. */
  get first(): Job | undefined {
    const plain = this.#plain.first;
    if (this.#lanes.size === 0) return plain;
    const ranked = this.#ranking.peek()!.first!;
    return plain === undefined || ranked.priority < 0 ? ranked : plain;
  }

  /** Adds a job behind the others of its priority, or before them if it is `returning`. */
  add(job: Job, returning = false): void {
    const lane = job.lane = job.priority === 0
      ? this.#plain
      : this.#lanes.get(job.priority) ?? this.#open(job.priority);
    if (returning) lane.link(job, undefined, lane.first);
    else lane.link(job, lane.last, undefined);
    this.size++;
  }

  #open(priority: number): Lane {
    const lane: Lane = new Lane((job) => {
      this.#unlink(job);
      if (lane.first !== undefined) return;
      this.#lanes.delete(priority);
      this.#ranking.delete(handle);
    });
    const handle = this.#ranking.push(lane, priority);
    this.#lanes.set(priority, lane);
    return lane;
  }

  #unlink(job: Job): void {
    job.lane!.release(job);
    this.size--;
  }
}
