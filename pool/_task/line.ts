import { attempt, LazyContext, type Task } from "../../_internal/task.ts";
import {
  type CancelHandler,
  type Waiter,
  WaitList,
} from "../../_internal/wait_list.ts";
import type { WaitOptions } from "../../_internal/wait_options.ts";
import { Deque } from "../../deque/deque.ts";
import { startTask, type Work } from "../_running.ts";

type Resolve = (result: unknown) => void;

/**
 * The accepted tasks of a pool, in order. `D` is what else its waiters may note.
 *
 * A long line spends its time in the garbage collector, in step with the bytes
 * that each call holds. A call with no signal and no timeout can only leave by
 * starting, so a run of such calls shares one waiter, which notes their count,
 * and each keeps just its task and its `resolve`. That halves the time of a call.
 */
export class TaskLine<D> {
  readonly #list: WaitList<unknown, Work | D | number>;
  /** The task, then the `resolve`, of each call that shares a waiter. */
  readonly #shared = new Deque<Task<unknown> | Resolve>();
  readonly #keep = (resolve: Resolve): void => this.#shared.pushBack(resolve);
  /** How many more calls there are than waiters. */
  #surplus = 0;
  readonly #onEnd: () => void;

  /** `onEnd` hears that a task has ended, once its call is settled. */
  constructor(
    onCancel: CancelHandler<unknown, Work | D | number>,
    onEnd: () => void,
  ) {
    this.#list = new WaitList(onCancel);
    this.#onEnd = onEnd;
  }

  /** How many tasks are in line. */
  get size(): number {
    return this.#list.size + this.#surplus;
  }

  /** Adds a call that can be cancelled. */
  add(
    task: Task<unknown>,
    wait: WaitOptions | undefined,
  ): Waiter<unknown, Work | D | number> {
    return this.#list.add(task, wait);
  }

  /** Adds a call that cannot be cancelled, and gives its result. */
  addFirm(task: Task<unknown>): Promise<unknown> {
    const { last } = this.#list;
    if (last === undefined) return this.#list.add(task).promise;
    if (typeof last.data === "number") {
      last.data++;
      this.#surplus++;
    } else this.#list.add(1);
    this.#shared.pushBack(task);
    return new Promise(this.#keep);
  }

  /** Moves a call here from another list. */
  adopt(call: Waiter<unknown, Work | D | number>): void {
    this.#list.adopt(call);
  }

  /** Starts the first task, which must exist. */
  startFirst(): void {
    const call = this.#list.first!;
    if (typeof call.data !== "number") return this.#startOwn(call);
    if (--call.data === 0) call.leave();
    else this.#surplus--;
    const task = this.#shared.popFront() as Task<unknown>;
    const resolve = this.#shared.popFront() as Resolve;
    attempt(task, new LazyContext()).then((value) => {
      resolve(value);
      this.#onEnd();
    }, (error) => {
      resolve(Promise.reject(error));
      this.#onEnd();
    });
  }

  #startOwn(call: Waiter<unknown, Work | D | number>): void {
    startTask(call).then((value) => {
      call.resolve(value);
      this.#onEnd();
    }, (error) => {
      call.reject(error);
      this.#onEnd();
    });
  }
}
