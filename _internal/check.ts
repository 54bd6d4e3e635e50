// Argument checks. `act` completes "Cannot …", as in "create queue".

/** The most slots that a structure allocates in one array: engines abort the process, rather than throw, not far above. */
export const MAX_SLOTS = 2 ** 26;

/** Describes a value for an error message, without running its code. Of a long string it shows the start. */
export function show(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value.slice(0, 80));
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value === "function") return "a function";
  if (Array.isArray(value)) return "an array";
  return typeof value === "object" && value ? "an object" : String(value);
}

/** Builds the error for a bad argument: a `RangeError` if `value` is of the right `type`, and otherwise a `TypeError`. */
export function invalid(
  act: string,
  rule: string,
  value: unknown,
  type?: "number" | "string" | "bigint" | "object",
): TypeError | RangeError {
  return new (typeof value as string === type ? RangeError : TypeError)(
    `Cannot ${act}: ${rule}, received ${show(value)}`,
  );
}

/** Requires an integer from `min` to `max`, both included. */
export function checkInteger(
  act: string,
  name: string,
  value: number,
  min = 0,
  max = Infinity,
): void {
  if (Number.isInteger(value) && value >= min && value <= max) return;
  throw invalid(
    act,
    `${name} must be an integer from ${min} to ${max}`,
    value,
    "number",
  );
}

/** Requires a bound: an integer of at least `min`, or `Infinity` for none. */
export function checkLimit(
  act: string,
  name: string,
  value: number,
  min: 0 | 1,
): void {
  if (value === Infinity || (Number.isInteger(value) && value >= min)) return;
  const sign = min ? "positive" : "non-negative";
  throw invalid(
    act,
    `${name} must be a ${sign} integer or Infinity`,
    value,
    "number",
  );
}

/** Requires milliseconds: zero or more, `Infinity` included. */
export function checkDuration(act: string, name: string, value: number): void {
  if (typeof value === "number" && value >= 0) return;
  throw invalid(
    act,
    `${name} must be a non-negative number of milliseconds`,
    value,
    "number",
  );
}

/** Requires a function. */
export function checkFunction(act: string, name: string, value: unknown): void {
  if (typeof value !== "function") {
    throw invalid(act, `${name} must be a function`, value);
  }
}

/** Requires something that `for…of` accepts. */
export function checkIterable(act: string, name: string, value: unknown): void {
  if (typeof (value as Iterable<unknown>)?.[Symbol.iterator] !== "function") {
    throw invalid(act, `${name} must be iterable`, value);
  }
}

/** Requires an options object, so that `new BlockingQueue(8)` is not silently unbounded. */
export function checkOptions(act: string, options: unknown): void {
  if (typeof options !== "object" || !options || Array.isArray(options)) {
    throw invalid(act, "options must be an object", options);
  }
}

/** The error of an iterator whose collection changed under it. */
export function changedWhileIterating(noun: string): TypeError {
  return new TypeError(`Cannot iterate ${noun}: it changed during iteration`);
}
