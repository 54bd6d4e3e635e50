// What a waiting method must supply to be held to the waiting rules.

import { AsyncLocalStorage } from "node:async_hooks";
import { assertEquals } from "@std/assert";
import type { Lock } from "../../_internal/lock.ts";
import type { TaskContext } from "../../_internal/task.ts";
import type { WaitOptions } from "../../_internal/wait_options.ts";
import { range } from "../../_testing/seeded.ts";
import type { FakeClock } from "../../_testing/testing.ts";

/** A call that resolved. */
export interface Served {
  id: number;
  value: unknown;
}

/** A structure in a state where the method has to wait. */
export interface Rig {
  /** Calls the method as caller `id`. It must not hide a synchronous throw. */
  call(id: number, wait?: WaitOptions): Promise<unknown>;
  /** Supplies what the method waits for. It is not called again until that has been used. */
  allow(): void;
  /** Calls the method's `try…` twin, and gives what the method would have, or `undefined` on a miss. */
  tryCall?(id: number): { value: unknown } | undefined;
  /** Asserts that the structure shows the effects of exactly these calls. Called last, so it may empty it. */
  audit?(served: Served[]): void | Promise<void>;
  /** The structure's own count of waiting calls. */
  waiting?(): number;
  /** For a method that runs a user's task: the tasks that started. */
  tasks?: Tasks;
  /** The structure, if closing it rejects this method's waiters. */
  closable?: { close(): unknown } & Partial<Disposable & AsyncDisposable>;
  /** What rejects this method's waiters with `ClosedError`. It is `closable.close()` by default. */
  close?(): unknown;
  /** Frees what the rig holds outside the heap. */
  tearDown?(): void | Promise<void>;
}

/** One waiting method, in one of the states where it waits. */
export interface Case {
  /** Whether one `allow()` serves one call, or lets every call through from then on. */
  serves: "one" | "all";
  setUp(clock: FakeClock): Rig | Promise<Rig>;
  /** Whether a call resolves with a {@linkcode Lock}, whose release serves the next. */
  givesLock?: boolean;
  /** Finds the reason in the error of a call that was stopped. It is the error itself by default. */
  unwrap?(error: unknown): unknown;
  /** Whether the rig keeps a short timer going, so that the clock cannot be moved on by months. */
  polls?: boolean;
  /** Whether calls are woken as by another thread, which takes real time. */
  threaded?: boolean;
  /** Whether calls only look, and stand in no line, so that a newcomer may resolve before those being woken. */
  unordered?: boolean;
  /** Whether an item that arrives in the tick of a cancellation is still delivered, with the error left for the next step. */
  deliversLate?: boolean;
}

/** Cases by name: the method as `Class.method`, then any words that tell its cases apart. */
export type Cases = Record<string, Case>;

/** Holds the id of the caller, during its call. */
export const callers = new AsyncLocalStorage<number>();

/** Makes tasks that end at once, and notes which have started. */
export class Tasks {
  /** In the order of starting. Methods that cannot interrupt a task give it no context. */
  readonly started = new Map<number, TaskContext | undefined>();
  /** The caller in whose async context each ran. */
  readonly ranAs = new Map<number, number | undefined>();

  for(id: number): (context?: TaskContext) => number {
    return (context) => {
      this.started.set(id, context);
      this.ranAs.set(id, callers.getStore());
      return id;
    };
  }
}

/** What a `try…` twin gave, for one that tells a miss by `undefined` or `false`. */
export function hit(value: unknown): { value: unknown } | undefined {
  return value === undefined || value === false ? undefined : { value };
}

/** A rig for a method that gives a lock. `held` is the lock that is in the way. */
export function lockRig(
  held: Lock,
  lock: (wait?: WaitOptions) => Promise<Lock>,
  tryLock?: () => Lock | undefined,
): Rig {
  return {
    call: (_, wait) => lock(wait).then((next) => held = next),
    allow: () => held.release(),
    tryCall: tryLock && (() => {
      const next = tryLock();
      return next && { value: held = next };
    }),
  };
}

/** A rig for a method that runs a task once `allow` has cleared the way. */
export function taskRig(
  allow: () => void,
  run: (
    task: (context?: TaskContext) => number,
    wait?: WaitOptions,
  ) => Promise<unknown>,
): Rig {
  const tasks = new Tasks();
  return { call: (id, wait) => run(tasks.for(id), wait), allow, tasks };
}

/** The callers of `served`, in order. */
export function ids(served: Served[]): number[] {
  return served.map(({ id }) => id);
}

/** Adds a method's own options to `wait`. One that is malformed as a whole is passed on as it is. */
export function withOptions<O extends object>(
  wait: WaitOptions | undefined,
  options: O,
): WaitOptions & O {
  return wait === undefined || wait?.constructor === Object
    ? { ...wait, ...options }
    : wait as WaitOptions & O;
}

/** Items numbered from 0 that a rig feeds to its takers. */
export class Feed {
  #count = 0;

  /** Offers the next item to `put`, which says whether it went in. */
  give(put: (item: number) => boolean): void {
    if (put(this.#count)) this.#count++;
  }

  /** Asserts that `items`, those taken and then those left, are all that went in, in order. */
  audit(items: unknown[]): void {
    assertEquals(items, range(this.#count));
  }
}

/** Longer than any scene, so that a batch's timer is set but never rings. */
export const NEVER = 2 ** 40;

/** What a rig fills a queue with, so that puts have to wait. More than any scene takes out. */
export const FILLERS: readonly number[] = range(32).fill(-1);

/** Asserts that `items` are those of exactly the puts that resolved, fillers aside. */
export function auditPuts(items: number[], served: Served[]): void {
  assertEquals(items.filter((item) => item >= 0), ids(served));
}

/** Holds up a rig's own tasks and handlers. */
export class Turnstile {
  readonly #held: (() => void)[] = [];
  #open = false;

  /** Resolves when let through. */
  pass(): Promise<void> {
    return new Promise((go) => this.#open ? go() : this.#held.push(go));
  }

  /** Lets through the one that has been held longest. */
  letOne(): void {
    this.#held.shift()!();
  }

  /** Lets all through, now and later. */
  open(): void {
    this.#open = true;
    for (const go of this.#held.splice(0)) go();
  }
}
