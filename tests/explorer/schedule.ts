import { AsyncLocalStorage } from "node:async_hooks";
import type { WaitOptions } from "../../_internal/wait_options.ts";
import { seededRandom } from "../../_testing/seeded.ts";
import { type FakeClock, listenerCount } from "../../_testing/testing.ts";
import { Call } from "./call.ts";

/** One structure under test, with a model of what it owes its callers. */
export interface Subject {
  /** What a user may do next. List one twice to make it likelier. */
  actions: (() => void)[];
  /** Closes the structure: in some schedules early, and in all at the end. */
  close?(): void;
  /** Checks limits and progress. Called when no promise reaction is due. */
  check(): void;
  /** Whether it may hold a timer although no call is pending. */
  needsTimer?(): boolean;
  /** Gives back what the users hold. Called until every call has settled. */
  letGo?(): void;
  /** Accounts for every item, permit and resource, at the end. */
  audit(): void;
}

/** What a user's callback fails with on purpose. */
export class Failure {
  readonly id: number;

  constructor(id: number) {
    this.id = id;
  }

  toString(): string {
    return `failure#${this.id}`;
  }
}

/** How deep callbacks may call back in. */
const MAX_DEPTH = 2;

const contexts = new AsyncLocalStorage<object>();

/** The world of one run: every choice in it follows from the seed. */
export class Schedule {
  /** The first broken rule. It is recorded, not thrown, as a structure would swallow a throw from a callback. */
  fault: string | undefined;
  /** Whether nothing has happened since the last check, so that the model is exact. */
  quiet = true;
  /** Set for the end of the run, in which callbacks neither hang nor call back in. */
  ending = false;
  /** Every timer due before this time has fired. It lags behind `now` after a stall. */
  firedUpTo = 0;
  /** The signals whose abort may not have reached the structure yet. */
  readonly aborting = new Set<AbortSignal>();
  readonly #subject: Subject;
  readonly #random: () => number;
  readonly #clock: FakeClock;
  readonly #trace: string[] | undefined;
  readonly #controllers: AbortController[] = [];
  /** The signals that have a listener of the user's. */
  readonly #listened = new Set<AbortSignal>();
  /** Each ends a callback that hangs. */
  readonly #hung: (() => void)[] = [];
  #calls: Call[] = [];
  #lastId = 0;
  #depth = 0;

  constructor(
    seed: number,
    clock: FakeClock,
    create: (schedule: Schedule) => Subject,
    trace?: string[],
  ) {
    this.#random = seededRandom(seed);
    this.#clock = clock;
    this.#trace = trace;
    this.#subject = create(this);
  }

  get now(): number {
    return this.#clock.now;
  }

  /** The async context of the code now running. */
  get context(): unknown {
    return contexts.getStore();
  }

  nextId(): number {
    return ++this.#lastId;
  }

  /** An integer from `min` to `max`, both included. */
  int(min: number, max: number): number {
    return min + Math.floor(this.#random() * (max - min + 1));
  }

  chance(probability: number): boolean {
    return this.#random() < probability;
  }

  pick<T>(items: readonly T[]): T {
    return items[this.int(0, items.length - 1)]!;
  }

  /** Removes any one of `items`, if there is one. */
  draw<T>(items: T[]): T | undefined {
    return items.splice(this.int(0, items.length - 1), 1)[0];
  }

  /** Adds a line to the trace, if one is kept. */
  note(...words: unknown[]): void {
    const text = this.#trace &&
      words.map((word) =>
        word?.constructor === Object ? Deno.inspect(word) : String(word)
      );
    this.#trace?.push("  ".repeat(this.#depth) + text!.join(" "));
  }

  readonly expect = (holds: unknown, fault: string, who?: unknown): void => {
    if (holds || this.fault !== undefined) return;
    this.fault = who === undefined ? fault : `${who} ${fault}`;
    this.note("FAULT:", this.fault);
  };

  /** Begins a call, with a signal, a timeout, both or neither if it is `cancellable`. */
  call(label: string, cancellable = true): Call {
    const call = new Call(this, label, cancellable ? this.#wait() : undefined);
    this.#calls.push(call);
    if (this.#trace) {
      const { signal, timeout } = call.wait ?? {};
      const index = this.#controllers.findIndex((c) => c.signal === signal);
      this.note(call, signal ? `signal ${index}` : "", timeout ?? "");
    }
    return call;
  }

  /**
   * The body of a user's callback. It may call back into the structure, and then
   * gives `value` or a {@linkcode Failure}: at once, in a promise, or after
   * hanging until a later step. `onEnd` hears which, before the structure can.
   */
  callback<T>(
    label: unknown,
    value: T,
    onEnd?: (failure: Failure | undefined) => void,
  ): T | Promise<T> {
    this.note("callback of", label);
    this.reenter();
    const end = (): T => {
      const failure = this.chance(0.2) ? new Failure(this.nextId()) : undefined;
      this.note("callback of", label, "ends", failure ?? "");
      onEnd?.(failure);
      if (failure) throw failure;
      return value;
    };
    const style = this.int(0, this.ending ? 1 : 3);
    if (style === 0) return end();
    if (style === 1) return Promise.resolve().then(end);
    return new Promise<void>((wake) => this.#hung.push(wake)).then(end);
  }

  /** Now and then acts from inside a callback. */
  reenter(probability = 0.2): void {
    if (this.ending || this.#depth >= MAX_DEPTH) return;
    if (!this.chance(probability)) return;
    this.quiet = false;
    this.#depth++;
    this.act();
    this.#depth--;
  }

  /** Does one thing, within the present tick, in a new async context. */
  act(): void {
    contexts.run({}, () => this.#act());
  }

  #act(): void {
    const roll = this.int(0, 99);
    try {
      if (roll < 9) this.#abort();
      // Time stands still inside a callback.
      else if (roll < 19 && this.#depth === 0) this.#tick(this.int(0, 5));
      else if (roll < 22 && this.#depth === 0) this.stall(this.int(1, 5));
      else if (roll < 40 && this.#hung.length > 0) this.draw(this.#hung)!();
      else if (roll === 99 && this.#subject.close) this.#subject.close();
      else this.pick(this.#subject.actions)();
    } catch (error) {
      this.expect(false, `threw ${error}`);
    }
    this.quiet = false;
  }

  /** Ends a step by firing the timers that a stall has made late. */
  catchUp(): void {
    if (this.firedUpTo < this.now) this.#tick(0);
  }

  /** Checks the rules that hold for every structure, and then the subject's own. */
  check(): void {
    this.note("--- settled at", this.now);
    const calls = this.#calls = this.#calls.filter((call) => call.pending);
    for (const call of calls) {
      const late = call.mustBeCancelled && !call.committed;
      this.expect(!late, "outlived its cancellation", call);
    }
    for (const { signal } of this.#controllers) {
      const used = calls.some((call) => call.wait?.signal === signal);
      const allowed = Number(used) + Number(this.#listened.has(signal));
      this.expect(listenerCount(signal) <= allowed, "left a listener behind");
    }
    this.#subject.check();
    if (calls.length === 0 && !this.#subject.needsTimer?.()) {
      this.expect(this.#clock.keepingAlive === 0, "left a timer behind");
    }
    this.quiet = true;
  }

  /**
   * One round of the end of the run, and whether another is needed. It aborts
   * nothing, so a call with no timeout can settle only by being served or refused.
   */
  windDown(round: number): boolean {
    this.ending = true;
    const busy = round === 0 ||
      this.#calls.length + this.#hung.length + this.#clock.keepingAlive > 0;
    this.quiet = false;
    for (const wake of this.#hung.splice(0)) wake();
    this.#subject.letGo?.();
    if (round === 0) this.#subject.close?.();
    else if (busy) this.#tick(10);
    return busy;
  }

  audit(): void {
    this.expect(this.#calls.length === 0, "never settled", this.#calls[0]);
    this.expect(this.#clock.pending === 0, "left a timer behind");
    this.#subject.audit();
  }

  #wait(): WaitOptions | undefined {
    if (this.chance(0.4)) return undefined;
    const wait: WaitOptions = {};
    if (this.chance(0.65)) wait.signal = this.#controller().signal;
    if (this.chance(0.45)) wait.timeout = this.int(0, 9);
    return wait;
  }

  /** Mostly one of the two newest, so that calls share signals and a few meet an aborted one. */
  #controller(): AbortController {
    const controllers = this.#controllers;
    const chosen = controllers[controllers.length - this.int(1, 2)];
    if (chosen && (!chosen.signal.aborted || this.chance(0.15))) return chosen;
    const controller = new AbortController();
    controllers.push(controller);
    if (this.chance(0.3)) {
      // The user's own listener, which acts before the structure hears of the abort.
      const { signal } = controller;
      this.#listened.add(signal);
      signal.addEventListener("abort", () => this.reenter(0.8));
    }
    return controller;
  }

  #abort(): void {
    const index = this.#controllers.length - this.int(1, 3);
    const controller = this.#controllers[index];
    if (!controller || controller.signal.aborted) return;
    this.note("abort signal", index);
    if (this.#listened.has(controller.signal)) {
      this.aborting.add(controller.signal);
    }
    controller.abort(`abort of signal ${index}`);
    this.aborting.delete(controller.signal);
  }

  #tick(ms: number): void {
    this.note("tick", ms);
    this.#clock.tick(ms);
    this.firedUpTo = this.now;
  }

  /** Lets time pass as in a blocked thread: no timer fires. */
  stall(ms: number): void {
    this.note("stall", ms);
    this.#clock.now += ms;
  }
}
