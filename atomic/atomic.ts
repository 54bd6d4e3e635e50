import { checkFunction, checkOptions } from "../_internal/check.ts";
import { park, type Sleeper, wake } from "../_internal/context.ts";
import { dispose } from "../_internal/dispose.ts";
import { reportListenerError } from "../_internal/errors.ts";
import { inspect, inspectAs } from "../_internal/inspect.ts";
import { attempt, LazyContext, type TaskContext } from "../_internal/task.ts";
import type { Tether } from "../_internal/tether.ts";
import { type Waiter, WaitList } from "../_internal/wait_list.ts";
import { checkWait, type WaitOptions } from "../_internal/wait_options.ts";

export type { TaskContext, WaitOptions };

/** Options for {@linkcode Atomic}. */
export interface AtomicOptions<T> {
  /** Tells whether two values are the same, for `compareAndSwap` and `subscribe`. `Object.is` by default. */
  equals?: ((a: T, b: T) => boolean) | undefined;
}

/** A listener or predicate. It sees only the writes after version `since`. */
interface Observer<F> {
  callback: F;
  since: number;
}

type Listener<T> = (value: T, previous: T) => unknown;
type Write<T> = [value: T, previous: T, version: number];
type Watcher<T> = Observer<(value: T) => unknown>;

interface Update<T> extends Sleeper {
  fn: (value: T, context: TaskContext) => T | PromiseLike<T>;
  context: LazyContext;
}

/** An update pauses after this many lost runs in a row, so that timers and aborts still get their turn. */
const RUNS_BETWEEN_PAUSES = 100;

/**
 * One value that async tasks share: they can update it across an `await`
 * without losing a write, wait for it to reach a state, and hear of changes.
 * With `T | undefined`, `swap(undefined)` makes it a one-value slot. Choose
 * `SharedInt32` and its kin between threads.
 *
 * A read is a field read, and a write little more while nobody subscribes or
 * waits. Otherwise a write calls each listener and predicate before it returns. All of
 * them see writes in the order that they happened: one made from a listener is
 * announced after the write that is being announced. They therefore run in the
 * writer's async context; the function of an update runs in its own caller's.
 *
 * @example
 * ```ts
 * import { Atomic } from "@millrace/std/atomic";
 * import { assertEquals } from "@std/assert";
 *
 * const total = new Atomic(0);
 * const reached = total.waitFor((value) => value >= 100);
 * const update = total.updateAsync(async (value) => value + await Promise.resolve(1));
 * total.store(100); // Comes between that read and its write, so the update runs again.
 * assertEquals(await reached, 100);
 * assertEquals(await update, 101);
 * ```
 */
export class Atomic<T> {
  #value: T;
  /** Goes up with each write that is observed, of an equal value too, so that a change and a change back are noticed. */
  #version = 0;
  /** Whether anyone may care about the next write: the one test that a plain write pays for. */
  #observed = false;
  readonly #equals: (a: T, b: T) => boolean;
  readonly #listeners = new Set<Observer<Listener<T>>>();
  readonly #watchers = new WaitList<T, Watcher<T>>();
  /** The writes that wait their turn to be announced. Set only while one is being announced. */
  #writes: Write<T>[] | undefined = undefined;
  readonly #updates = new WaitList<T, Update<T>>((update, reason) =>
    LazyContext.abort(update.data.context, reason)
  );
  /** Whether an update has the turn. */
  #updating = false;
  /** On workerd, ties the turn to the request that has it. */
  #tether: Tether | undefined = undefined;

  /** Creates a cell that holds `initial`. */
  constructor(initial: T, options: AtomicOptions<T> = {}) {
    checkOptions("create atomic", options);
    const { equals = Object.is } = options;
    checkFunction("create atomic", "equals", equals);
    this.#value = initial;
    this.#equals = equals;
  }

  /** The value. */
  load(): T {
    return this.#value;
  }

  /** Replaces the value. */
  store(value: T): void {
    this.swap(value);
  }

  /** Replaces the value, and returns the one that it replaced. */
  swap(value: T): T {
    const previous = this.#value;
    this.#value = value;
    // Comparing with `true` spares the engine a conversion to boolean.
    if (this.#observed === true) this.#announce(value, previous);
    return previous;
  }

  /** Stores `next` if the value equals `expected`, and says whether it did. */
  compareAndSwap(expected: T, next: T): boolean {
    const version = this.#observe();
    if (!this.#equals(this.#value, expected)) return false;
    this.#storeOver(version, next);
    return true;
  }

  /**
   * Stores what `fn` makes of the value, and returns it. If `fn` throws, nothing
   * is stored. If `fn` itself writes, that write stands and this call throws a
   * `TypeError`. For an async `fn`, use {@linkcode Atomic.updateAsync}.
   */
  update(fn: (value: T) => T): T {
    checkFunction("update atomic", "fn", fn);
    const version = this.#observe();
    const next = fn(this.#value);
    this.#storeOver(version, next);
    return next;
  }

  /**
   * Stores what an async `fn` makes of the value, and resolves with it. Such
   * updates run one at a time, in the order asked, so `fn` must not await
   * another. If a plain write comes while `fn` runs, `fn` runs again on the new
   * value, so it should be safe to repeat.
   *
   * A cancelled call rejects at once and stores nothing. If `fn` had started,
   * its signal aborts, and the next update starts when it ends.
   */
  updateAsync(
    fn: (value: T, context: TaskContext) => T | PromiseLike<T>,
    wait?: WaitOptions,
  ): Promise<T> {
    try {
      checkFunction("update atomic", "fn", fn);
      checkWait("update atomic", wait);
    } catch (error) {
      return Promise.reject(error);
    }
    const data = { fn, context: new LazyContext(), resume: undefined };
    const update = this.#updates.add(data, wait);
    if (this.#updating) park(data, () => this.#run(update));
    else {
      this.#admit(update);
      this.#run(update);
    }
    return update.promise;
  }

  /** Resolves with the first value that passes a type guard, narrowed. Otherwise as for any predicate. */
  waitFor<S extends T>(
    predicate: (value: T) => value is S,
    wait?: WaitOptions,
  ): Promise<S>;
  /**
   * Resolves with the first value, from the present one on, that satisfies
   * `predicate`, however briefly it is held. `predicate` is not awaited; if it
   * throws, the call rejects. A cancelled call changes nothing, and its predicate
   * is not called again.
   */
  waitFor(predicate: (value: T) => unknown, wait?: WaitOptions): Promise<T>;
  waitFor(
    predicate: (value: T) => unknown,
    wait?: WaitOptions,
  ): Promise<T> {
    try {
      checkFunction("wait for value", "predicate", predicate);
      checkWait("wait for value", wait);
    } catch (error) {
      return Promise.reject(error);
    }
    // Joins before the first test, in case the predicate writes or aborts.
    const watcher = this.#watchers.add({
      callback: predicate,
      since: this.#observe(),
    }, wait);
    offer(watcher, this.#value);
    return watcher.promise;
  }

  /**
   * Calls `listener` after each later write that changes the value, as `equals`
   * judges. Its errors are logged, and reach neither the writer nor other
   * listeners. Returns a function that unsubscribes, which `using` also accepts.
   */
  subscribe(
    listener: (value: T, previous: T) => unknown,
  ): (() => void) & Disposable {
    checkFunction("subscribe", "listener", listener);
    const observer = { callback: listener, since: this.#observe() };
    this.#listeners.add(observer);
    const unsubscribe = () => void this.#listeners.delete(observer);
    return Object.assign(unsubscribe, { [dispose]: unsubscribe });
  }

  /** Shows the value under `console.log`. */
  [inspect](...args: unknown[]): string {
    return inspectAs("Atomic", 1, [this.#value], args);
  }

  /** Stores a value that a callback made from the one at `version`. */
  #storeOver(version: number, next: T): void {
    if (version !== this.#version) {
      throw new TypeError(
        "Cannot update atomic: it was written from inside the callback",
      );
    }
    this.swap(next);
  }

  /** Gives the version, and makes sure that the next write changes it. */
  #observe(): number {
    this.#observed = true;
    return this.#version;
  }

  #announce(value: T, previous: T): void {
    this.#version++;
    this.#observed = this.#listeners.size + this.#watchers.size > 0;
    if (!this.#observed) return;
    const write: Write<T> = [value, previous, this.#version];
    // A write from a callback leaves its announcement to the loop that called it.
    if (this.#writes !== undefined) return void this.#writes.push(write);
    for (let due = [write]; due.length > 0; due = this.#writes) {
      this.#writes = [];
      for (const [value, previous, version] of due) {
        this.#tellWatchers(value, version);
        this.#tellListeners(value, previous, version);
      }
    }
    this.#writes = undefined;
  }

  #tellWatchers(value: T, version: number): void {
    // A copy, as a predicate may cancel any watcher.
    const due = [];
    for (let watcher = this.#watchers.first; watcher; watcher = watcher.next) {
      if (watcher.data.since < version) due.push(watcher);
    }
    for (const watcher of due) offer(watcher, value);
  }

  #tellListeners(value: T, previous: T, version: number): void {
    try {
      if (this.#listeners.size === 0 || this.#equals(previous, value)) return;
    } catch (error) {
      // The write has happened, so it counts as a change.
      reportListenerError(error);
    }
    for (const { callback, since } of this.#listeners) {
      if (since >= version) continue;
      attempt(() => callback(value, previous), undefined)
        .catch(reportListenerError);
    }
  }

  /** Gives an update the turn. */
  #admit(update: Waiter<T, Update<T>>): void {
    this.#updating = true;
    this.#tether = this.#updates.tethers?.add(
      () => this.#passTurn(),
      update.tether,
    );
    update.leave();
  }

  #passTurn(): void {
    this.#updating = false;
    const next = this.#updates.first;
    if (next === undefined) return;
    this.#admit(next);
    wake(next.data);
  }

  async #run(update: Waiter<T, Update<T>>): Promise<void> {
    const tether = this.#tether;
    try {
      await this.#apply(update);
    } catch (error) {
      update.reject(error);
    }
    if (tether?.drop() !== false) this.#passTurn();
  }

  async #apply(update: Waiter<T, Update<T>>): Promise<void> {
    const { fn, context } = update.data;
    for (let runs = 1; update.wanted; runs++) {
      const version = this.#observe();
      const next = await fn(this.#value, context);
      if (version === this.#version && update.wanted) {
        // Settled first, so that a listener cannot abort a call whose write has happened.
        update.resolve(next);
        this.swap(next);
      } else if (runs % RUNS_BETWEEN_PAUSES === 0 && update.wanted) {
        await pause(context.signal);
      }
    }
  }
}

/** Settles a watcher if `value` satisfies its predicate, or the predicate throws. */
function offer<T>(watcher: Waiter<T, Watcher<T>>, value: T): void {
  const { callback } = watcher.data;
  try {
    if (watcher.wanted && callback(value) && watcher.wanted) {
      watcher.resolve(value);
    }
  } catch (error) {
    watcher.reject(error);
  }
}

/** Resolves after a turn of the event loop, or as soon as `signal` aborts. */
function pause(signal: AbortSignal): Promise<void> {
  return new WaitList<void>().add(undefined, { signal, timeout: 0 }).promise
    .catch(() => {});
}
