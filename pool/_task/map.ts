import { abortError } from "../../_internal/abort_error.ts";
import { checkIterable, checkLimit, invalid } from "../../_internal/check.ts";
import type { TaskContext } from "../../_internal/task.ts";
import { type Waiter, WaitList } from "../../_internal/wait_list.ts";
import { checkWait, type WaitOptions } from "../../_internal/wait_options.ts";
import { Deque } from "../../deque/deque.ts";

/** What the function of `TaskPool.map` is called with, after its item. */
export interface TaskMapContext extends TaskContext {
  /** The position of the item in the source, from 0. */
  readonly index: number;
}

/** Options for `TaskPool.map`. Either of its own keeps the pool busy while one item is slow. */
export interface TaskMapOptions extends WaitOptions {
  /** With `false`, each result is yielded as soon as it is ready. */
  ordered?: boolean | undefined;
  /**
   * The most items that are read beyond the last result taken, and so the most
   * results that are held. By default it is the pool's concurrency, or 1,024 if that is `Infinity`.
   */
  readAhead?: number | undefined;
}

type Call = Pick<Waiter<unknown>, "promise" | "cancel">;

/** Stands in for a concurrency of `Infinity`, so that an endless source cannot hang the loop. */
const UNBOUNDED_READ_AHEAD = 1024;

/**
 * Starts a call for each item, and yields their results. It keeps no more calls
 * unsettled than the pool can run, so it never floods the line that others share.
 * A slow source never holds back a result that is ready. However the iteration
 * ends, the calls left over are cancelled and the source is closed.
 */
export async function* mapItems<T>(
  items: Iterable<T> | AsyncIterable<T>,
  options: TaskMapOptions | undefined,
  pool: { readonly concurrency: number },
  start: (item: T, index: number) => Call,
): AsyncGenerator<unknown, void> {
  const { ordered = true, readAhead } = options ?? {};
  if (typeof ordered !== "boolean") {
    throw invalid("map items", "ordered must be a boolean", ordered);
  }
  if (readAhead !== undefined) {
    checkLimit("map items", "readAhead", readAhead, 1);
  }
  const isAsync = Symbol.asyncIterator in Object(items);
  if (!isAsync) checkIterable("map items", "items", items);
  const source = isAsync
    ? (items as AsyncIterable<T>)[Symbol.asyncIterator]()
    : (items as Iterable<T>)[Symbol.iterator]();

  const unsettled = new Set<Call>();
  /** The calls to yield, in order: from when they start if `ordered`, and otherwise from when they settle. */
  const due = new Deque<Call>();
  let started = 0;
  let taken = 0;
  /** Where the consumer waits for the source, or for any call to settle. */
  const starved = new WaitList<void>();
  /** Whether a read of an async source is under way. */
  let reading = false;
  /** Whether the source has ended or failed, and so needs no closing. */
  let exhausted = false;
  /** Set once nothing more is to be started. An error is thrown after the results before it. */
  let end: { error: unknown } | "done" | undefined;

  function accept(step: IteratorResult<T>): void {
    if (step.done) {
      exhausted = true;
      end ??= "done";
    }
    if (end) return;
    try {
      const call = start(step.value, started);
      started++;
      unsettled.add(call);
      if (ordered) due.pushBack(call);
      // Its failure is heard in its turn, which may never come.
      call.promise.then(() => settled(call), () => settled(call, true));
    } catch (error) {
      end = { error };
    }
  }

  function settled(call: Call, failed = false): void {
    unsettled.delete(call);
    if (!ordered) due.pushBack(call);
    if (readAhead !== undefined) {
      if (failed) end ??= "done";
      read();
    }
    if (!ordered) starved.resolveAll();
  }

  function mayRead(): boolean {
    const { concurrency } = pool;
    const most = concurrency < Infinity ? concurrency : UNBOUNDED_READ_AHEAD;
    return unsettled.size < most && started - taken < (readAhead ?? most);
  }

  function fail(error: unknown): void {
    exhausted = true;
    end ??= { error };
  }

  function read(): void {
    while (!end && !reading && mayRead()) {
      try {
        const step = source.next();
        if (isAsync) {
          reading = true;
          Promise.resolve(step).then(accept).catch(fail).then(resume);
        } else accept(step as IteratorResult<T>);
      } catch (error) {
        fail(error);
      }
    }
  }

  function resume(): void {
    reading = false;
    read();
    starved.resolveAll();
  }

  try {
    while (true) {
      checkWait("map items", options);
      read();
      const call = due.peekFront();
      if (call) {
        const result = await call.promise;
        due.popFront();
        taken++;
        yield result;
      } else if (unsettled.size > 0) await starved.add(undefined).promise;
      else if (end === "done") return;
      else if (end) throw end.error;
      else await starved.add(undefined, options).promise;
    }
  } finally {
    end = "done";
    for (const call of [...unsettled]) {
      call.cancel(abortError("The iteration has ended"));
    }
    if (!exhausted) {
      const closing = (async () => await source.return?.())().catch(ignore);
      // A generator closes only after the read under way, which may never end.
      if (!reading) await closing;
    }
  }
}

function ignore(): void {}
