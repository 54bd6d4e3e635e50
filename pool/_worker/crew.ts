// The workers of a pool: which there are, which are idle, and whether to try for another.

import { Thread, type ThreadEvents } from "./thread.ts";
import { type WorkerError, workerError } from "./worker_error.ts";

export interface CrewOptions {
  spawn: () => unknown;
  size: number;
  startTimeout: number;
}

export class Crew<Call> {
  /** Every worker, by id: starting, idle or running. Read only. */
  readonly threads = new Map<number, Thread<Call>>();
  /** Why the latest start failed. While set nothing is spawned, or a broken script would be for ever. */
  failure: WorkerError | undefined = undefined;
  readonly #options: CrewOptions;
  readonly #events: ThreadEvents<Call>;
  readonly #idle: Thread<Call>[] = [];
  /** Workers that were told to end and have not yet. */
  readonly #stopping = new Set<Promise<unknown>>();
  #keepsAlive = false;
  #nextId = 0;

  constructor(options: CrewOptions, events: ThreadEvents<Call>) {
    this.#options = options;
    this.#events = events;
  }

  /** Whether to spawn, for this many unfinished calls and no idle worker. Those that are starting will each take a call. */
  isShortFor(calls: number): boolean {
    return this.failure === undefined &&
      this.threads.size < Math.min(this.#options.size, calls);
  }

  /** Spawns a worker, or notes the failure. */
  add(): void {
    const { spawn, startTimeout } = this.#options;
    try {
      const id = this.#nextId++;
      const thread = new Thread(id, spawn(), startTimeout, this.#events);
      this.threads.set(id, thread);
      thread.keepAlive(this.#keepsAlive);
    } catch (cause) {
      this.failure = workerError("start worker", "could not be spawned", cause);
    }
  }

  /** Takes the worker that has been idle for the shortest time, and so is warmest. */
  takeIdle(): Thread<Call> | undefined {
    let thread;
    do thread = this.#idle.pop(); while (thread?.crashed);
    return thread;
  }

  /** Makes a worker idle, unless it has been retired. */
  free(thread: Thread<Call>): void {
    thread.claiming = false;
    if (this.threads.has(thread.id)) this.#idle.push(thread);
  }

  retire(thread: Thread<Call>): void {
    this.threads.delete(thread.id);
    const index = this.#idle.indexOf(thread);
    if (index >= 0) this.#idle.splice(index, 1);
    const forget = () => this.#stopping.delete(stopped);
    const stopped: Promise<unknown> = thread.stop().then(forget, forget);
    this.#stopping.add(stopped);
  }

  /** Retires every worker, and resolves once all that were ever retired have ended. */
  disband(): Promise<unknown> {
    for (const thread of this.threads.values()) this.retire(thread);
    return Promise.all(this.#stopping);
  }

  /** Sets whether the workers keep the process alive. */
  keepAlive(keep: boolean): void {
    if (keep === this.#keepsAlive) return;
    this.#keepsAlive = keep;
    for (const thread of this.threads.values()) thread.keepAlive(keep);
  }
}
