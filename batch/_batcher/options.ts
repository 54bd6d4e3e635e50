import {
  checkDuration,
  checkFunction,
  checkLimit,
  checkOptions,
  invalid,
} from "../../_internal/check.ts";

/** What a {@linkcode BatchHandler} is told about its batch. */
export interface BatchContext {
  /** Numbers the batches in the order that they leave, from 1. One that workerd makes leave again keeps its number. */
  readonly id: number;
}

/**
 * Handles one batch. It gives nothing, or one result for each item in the same
 * order. A result may be a promise, which the batch waits for. An `Error` or a
 * rejection among the results fails that item alone; a throw or a wrong count
 * fails them all.
 */
export type BatchHandler<T, R = void> = (
  items: T[],
  context: BatchContext,
) =>
  | void
  | readonly (R | Error | PromiseLike<R | Error>)[]
  | PromiseLike<void | readonly (R | Error | PromiseLike<R | Error>)[]>;

/** Options for a `Batcher`. */
export interface BatcherOptions<T> {
  /** The most items in a batch. Defaults to 100. */
  maxSize?: number | undefined;
  /** Milliseconds from a batch's first item until it leaves though not full. Defaults to 10. */
  maxWait?: number | undefined;
  /** The most weight in a batch. Needs `weigh`. A heavier item is refused with a `RangeError`. */
  maxWeight?: number | undefined;
  /** The weight of an item, such as its bytes. */
  weigh?: ((item: T) => number) | undefined;
  /** How many batches are handled at once. Defaults to 1, which keeps their order. */
  concurrency?: number | undefined;
  /** How many items may be unhandled, those with the handler included, before calls wait. Defaults to `Infinity`. */
  capacity?: number | undefined;
  /** Receives `put` items that failed. If it is missing or fails too, the batcher stops and keeps them for a `BatchError`. */
  onError?: ((error: unknown, items: T[]) => unknown) | undefined;
  /**
   * Counts failed items against `capacity` until their `onError` has ended, so
   * that a slow one holds producers back. It must then put items back with
   * `retry`: a `put` could wait for the room that it holds itself. Defaults to `false`.
   */
  holdFailed?: boolean | undefined;
}

/** What a `Batcher` has finished so far. */
export interface BatcherStats {
  /** Batches whose handler has ended, well or not. */
  batches: number;
  /** Items in those batches. */
  items: number;
  /** Those of the items that failed. */
  failed: number;
}

/** A batcher's arguments, checked and with the defaults filled in. */
export interface Settings<T, R> {
  readonly handler: BatchHandler<T, R>;
  readonly maxSize: number;
  readonly maxWait: number;
  readonly maxWeight: number;
  readonly concurrency: number;
  readonly capacity: number;
  readonly weigh: BatcherOptions<T>["weigh"];
  readonly onError: BatcherOptions<T>["onError"];
  readonly holdFailed: boolean;
}

export function readSettings<T, R>(
  handler: BatchHandler<T, R>,
  options: BatcherOptions<T>,
): Settings<T, R> {
  const act = "create batcher";
  checkFunction(act, "handler", handler);
  checkOptions(act, options);
  const {
    maxSize = 100,
    maxWait = 10,
    maxWeight = Infinity,
    concurrency = 1,
    capacity = Infinity,
    weigh,
    onError,
    holdFailed = false,
  } = options;
  checkLimit(act, "maxSize", maxSize, 1);
  checkDuration(act, "maxWait", maxWait);
  checkLimit(act, "concurrency", concurrency, 1);
  checkLimit(act, "capacity", capacity, 1);
  if (typeof maxWeight !== "number" || !(maxWeight > 0)) {
    throw invalid(
      act,
      "maxWeight must be a positive number",
      maxWeight,
      "number",
    );
  }
  if (weigh !== undefined || maxWeight < Infinity) {
    checkFunction(act, "weigh", weigh);
  }
  if (onError !== undefined) checkFunction(act, "onError", onError);
  if (typeof holdFailed !== "boolean") {
    throw invalid(act, "holdFailed must be a boolean", holdFailed);
  }
  return {
    handler,
    // A batch that holds all the capacity cannot grow, so it is full.
    maxSize: Math.min(maxSize, capacity),
    maxWait,
    maxWeight,
    concurrency,
    capacity,
    weigh,
    onError,
    holdFailed,
  };
}

/** Weighs an item, and throws if no batch could hold it. */
export function weightOf<T, R>(
  { weigh, maxWeight }: Settings<T, R>,
  item: T,
): number {
  if (weigh === undefined) return 0;
  const weight = weigh(item);
  if (Number.isFinite(weight) && weight >= 0 && weight <= maxWeight) {
    return weight;
  }
  throw invalid(
    "add item",
    `its weight must be a finite number from 0 to maxWeight, ${maxWeight}`,
    weight,
    "number",
  );
}
