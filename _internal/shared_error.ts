// What the two ways of carrying an error to another thread have in common.

/** The fields that travel with an error: its own, enumerable ones first, and any `cause` or `errors`. */
export function fieldNames(error: Error): Set<string> {
  return new Set([
    ...Object.keys(error),
    ...["cause", "errors"].filter((key) => key in error),
    ...Object.getOwnPropertyNames(error).filter((key) =>
      key !== "message" && key !== "stack"
    ),
  ]);
}

/** Gives a rebuilt error a field, past any accessor that it inherits. */
export function defineField(
  error: Error,
  key: string,
  value: unknown,
  enumerable: boolean,
): void {
  Object.defineProperty(error, key, {
    value,
    enumerable,
    writable: true,
    configurable: true,
  });
}
