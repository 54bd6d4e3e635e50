import { abortError } from "../_internal/abort_error.ts";
import { checkFunction } from "../_internal/check.ts";
import { park, type Sleeper, wake } from "../_internal/context.ts";
import { attempt, LazyContext, type TaskContext } from "../_internal/task.ts";
import { newTethers, type Tether } from "../_internal/tether.ts";
import { type Waiter, WaitList } from "../_internal/wait_list.ts";
import { checkWait, type WaitOptions } from "../_internal/wait_options.ts";

type Loader<K, V> = (key: K, context: TaskContext) => V | PromiseLike<V>;

/** One call of `getOrLoad`. On workerd it is parked, to take over if the request that runs the load ends. */
interface Call<K, V> extends Sleeper {
  // Methods, so that a map of a narrower key or value is assignable to a wider one.
  loader(key: K, context: TaskContext): V | PromiseLike<V>;
  store(value: V): void;
  /** Set once it is this call's turn to run the load. */
  context: LazyContext | undefined;
}

/** A load in flight, and the callers that share it. */
interface Load<K, V> {
  key: K;
  callers: WaitList<V, Call<K, V>>;
  /** The call whose loader counts, though its caller may have left. Cleared once the load has ended. */
  runner: Call<K, V> | undefined;
  /** On workerd, ties the runner to its request. */
  tether: Tether | undefined;
}

/** Throws if the arguments of a `getOrLoad` are malformed, or its signal has aborted. */
export function checkLoad(load: unknown, wait: WaitOptions | undefined): void {
  checkFunction("load value", "load", load);
  checkWait("load value", wait);
}

/** The loads of a map, one for each key. */
export class Loads<K, V> {
  /** Those whose value is still to be stored. */
  readonly #loads = new Map<K, Load<K, V>>();
  readonly #tethers = newTethers();
  readonly #onStored: (() => void) | undefined;

  /** `onStored` runs once the callers have a loaded value, too late for what it does to cancel them. */
  constructor(onStored?: () => void) {
    this.#onStored = onStored;
  }

  /**
   * Waits for the load of `key`, starting it if there is none. Its value goes
   * to `store` before any caller, and if that throws the load has failed.
   */
  join(
    key: K,
    loader: Loader<K, V>,
    store: (value: V) => void,
    wait: WaitOptions | undefined,
  ): Promise<V> {
    // All is in place before the loader runs, as it may call back into the map.
    const load = this.#loads.get(key) ?? this.#open(key);
    const call: Call<K, V> = {
      loader,
      store,
      context: undefined,
      resume: undefined,
    };
    const caller = load.callers.add(call, wait);
    if (load.runner === undefined) {
      this.#assign(load, caller);
      this.#run(load, call);
    } else if (this.#tethers) park(call, () => this.#run(load, call));
    return caller.promise;
  }

  /** Gives the callers of `key` a value that was set meanwhile, and aborts their load, which runs the user's listeners. */
  answer(key: K, value: V): void {
    const load = this.#loads.size > 0 ? this.#loads.get(key) : undefined;
    if (load === undefined) return;
    load.callers.resolveAll(value);
    this.#abandon(load, abortError("The key was given a value"));
  }

  /** Leaves the load of `key` to the callers that it has, and will not store its value. */
  forget(key: K): void {
    this.#loads.delete(key);
  }

  /** Forgets every load. */
  clear(): void {
    this.#loads.clear();
  }

  #open(key: K): Load<K, V> {
    const callers: Load<K, V>["callers"] = new WaitList((_, reason) => {
      if (callers.size === 0) this.#abandon(load, reason);
    }, this.#tethers);
    const load = { key, callers, runner: undefined, tether: undefined };
    this.#loads.set(key, load);
    return load;
  }

  /** Makes it the turn of `caller` to run the load. If its request ends first, the oldest caller left has the next. */
  #assign(load: Load<K, V>, caller: Waiter<V, Call<K, V>>): void {
    load.runner = caller.data;
    const context = caller.data.context = new LazyContext();
    load.tether = this.#tethers?.add((reason) => {
      const heir = load.callers.first;
      if (heir === undefined) return this.#abandon(load, reason);
      this.#assign(load, heir);
      wake(heir.data);
      LazyContext.abort(context, reason);
    }, caller.tether);
  }

  #run(load: Load<K, V>, call: Call<K, V>): void {
    if (load.runner !== call) return;
    const { key, callers } = load;
    const { loader } = call;
    attempt((context) => loader(key, context), call.context!).then((value) => {
      if (load.runner !== call) return;
      try {
        // There is no caller if the last has been aborted, and has yet to hear of it.
        if (this.#end(load) && callers.size > 0) call.store(value);
        callers.resolveAll(value);
      } catch (error) {
        callers.rejectAll(error);
      }
      this.#onStored?.();
    }, (error) => {
      if (load.runner !== call) return;
      this.#end(load);
      callers.rejectAll(error);
    });
  }

  #abandon(load: Load<K, V>, reason: unknown): void {
    const context = load.runner?.context;
    this.#end(load);
    if (context) LazyContext.abort(context, reason);
  }

  /** Ends `load`, and says whether it was still the load of its key. */
  #end(load: Load<K, V>): boolean {
    load.runner = undefined;
    load.tether?.drop();
    return this.#loads.get(load.key) === load && this.#loads.delete(load.key);
  }
}
