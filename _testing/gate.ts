import type { TaskContext } from "../_internal/task.ts";

/** One call of a {@linkcode Gate}, which the test ends by hand. */
export interface GateCall<A, T> {
  argument: A;
  resolve(value: T): void;
  reject(reason: unknown): void;
}

/** A callback whose calls hang until the test settles them. */
export class Gate<T = unknown, A = TaskContext> {
  readonly calls: GateCall<A, T>[] = [];
  readonly fn = (argument: A): Promise<T> =>
    new Promise((resolve, reject) => {
      this.calls.push({ argument, resolve, reject });
    });

  /** The call with this index, which must have been made. */
  at(index: number): GateCall<A, T> {
    const call = this.calls[index];
    if (!call) throw new Error(`Call ${index} has not been made`);
    return call;
  }
}

/** A callback that throws `error`. */
export function throwing(error: unknown): () => never {
  return () => {
    throw error;
  };
}

/** The `name` of the error that a watched promise rejected with. */
export function errorName({ reason }: { reason?: unknown }): unknown {
  return (reason as Error | undefined)?.name;
}
