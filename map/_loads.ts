import { abortError } from "../_internal/abort_error.ts";
import { checkFunction } from "../_internal/check.ts";
import { attempt, LazyContext, type TaskContext } from "../_internal/task.ts";
import { WaitList } from "../_internal/wait_list.ts";
import { checkWait, type WaitOptions } from "../_internal/wait_options.ts";

type Loader<K, V> = (key: K, context: TaskContext) => V | PromiseLike<V>;

/** A load in flight, and the callers that share it. */
interface Load<V> {
  context: LazyContext;
  callers: WaitList<V>;
}

/** Throws if the arguments of a `getOrLoad` are malformed, or its signal has aborted. */
export function checkLoad(load: unknown, wait: WaitOptions | undefined): void {
  checkFunction("load value", "load", load);
  checkWait("load value", wait);
}

/** The loads of a map whose values are still to be stored, one for each key. */
export class Loads<K, V> {
  readonly #loads = new Map<K, Load<V>>();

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
    const running = this.#loads.get(key);
    if (running) return running.callers.add(undefined, wait).promise;

    const context = new LazyContext();
    const callers: WaitList<V> = new WaitList((_, reason) => {
      if (callers.size > 0) return;
      this.#retire(key, load);
      LazyContext.abort(context, reason);
    });
    const load = { context, callers };
    const fail = (error: unknown) => {
      this.#retire(key, load);
      callers.rejectAll(error);
    };
    // All is in place before the loader runs, as it may call back into the map.
    this.#loads.set(key, load);
    const { promise } = callers.add(undefined, wait);
    attempt((context) => loader(key, context), context).then((value) => {
      try {
        if (this.#retire(key, load)) store(value);
        callers.resolveAll(value);
      } catch (error) {
        fail(error);
      }
    }, fail);
    return promise;
  }

  /** Gives the callers of `key` a value that was set meanwhile, and aborts their load, which runs the user's listeners. */
  answer(key: K, value: V): void {
    const load = this.#loads.size > 0 ? this.#loads.get(key) : undefined;
    if (load === undefined) return;
    this.#loads.delete(key);
    load.callers.resolveAll(value);
    LazyContext.abort(load.context, abortError("The key was given a value"));
  }

  /** Leaves the load of `key` to the callers that it has, and will not store its value. */
  forget(key: K): void {
    this.#loads.delete(key);
  }

  /** Forgets every load. */
  clear(): void {
    this.#loads.clear();
  }

  /** Forgets `load`, and says whether it was still the load of `key`. */
  #retire(key: K, load: Load<V>): boolean {
    return this.#loads.get(key) === load && this.#loads.delete(key);
  }
}
