import { abortError } from "../../_internal/abort_error.ts";
import { checkIterable } from "../../_internal/check.ts";
import { type Waiter, WaitList } from "../../_internal/wait_list.ts";
import { checkWait, type WaitOptions } from "../../_internal/wait_options.ts";
import { Deque } from "../../deque/deque.ts";

type Call = Pick<Waiter<unknown>, "promise" | "cancel">;

/**
 * Starts a call for each item, at most `ahead()` beyond the last result that was
 * taken, and yields the results in order. A slow source never holds back a result
 * that is ready. However the iteration ends, the calls left over are cancelled
 * and the source is closed.
 */
export async function* mapInOrder<T>(
  items: Iterable<T> | AsyncIterable<T>,
  start: (item: T) => Call,
  ahead: () => number,
  wait: WaitOptions | undefined,
): AsyncGenerator<unknown, void> {
  const isAsync = Symbol.asyncIterator in Object(items);
  if (!isAsync) checkIterable("map items", "items", items);
  const source = isAsync
    ? (items as AsyncIterable<T>)[Symbol.asyncIterator]()
    : (items as Iterable<T>)[Symbol.iterator]();

  const calls = new Deque<Call>();
  /** Where the consumer waits for the source. */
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
      const call = start(step.value);
      // Its failure is heard in its turn, which may never come.
      call.promise.catch(ignore);
      calls.pushBack(call);
    } catch (error) {
      end = { error };
    }
  }

  function fail(error: unknown): void {
    exhausted = true;
    end ??= { error };
  }

  function read(): void {
    while (!end && !reading && calls.size < ahead()) {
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
      checkWait("map items", wait);
      read();
      const call = calls.peekFront();
      if (call) {
        const result = await call.promise;
        calls.popFront();
        yield result;
      } else if (end === "done") return;
      else if (end) throw end.error;
      else await starved.add(undefined, wait).promise;
    }
  } finally {
    end = "done";
    for (const call of calls.drain()) {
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
