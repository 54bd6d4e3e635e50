/**
 * Makes `instanceof` hold for the errors of the same class from another copy of
 * the package. Every exported error class calls it in a `static` block.
 */
export function shareAcrossCopies(
  type: { prototype: Error },
  name: string,
): void {
  const brand = Symbol.for(`@millrace/std/${name}`);
  Object.defineProperty(type.prototype, brand, { value: true });
  Object.defineProperty(type, Symbol.hasInstance, {
    value(this: typeof type, value: object): boolean {
      // A user's subclass inherits this method, and must match only its own errors.
      return this === type
        ? brand in Object(value)
        : Object.prototype.isPrototypeOf.call(this.prototype, value);
    },
  });
}

/** Whether a value is an error of any realm: one from a `vm` context, as under Jest, fails `instanceof Error`. */
export function isError(value: unknown): value is Error {
  // An object of this realm is spared the slower look.
  return typeof value === "object" &&
    (value instanceof Object
      ? value instanceof Error
      : /^\[object (Error|DOMException)]$/.test(
        Object.prototype.toString.call(value),
      ));
}

/** Rejects a call on a structure that has been closed. */
export class ClosedError extends Error {
  /** Always `"ClosedError"`. */
  override name = "ClosedError";

  static {
    shareAcrossCopies(this, "ClosedError");
  }
}

/** Builds "Cannot `act`: the `noun` is closed". */
export function closedError(
  act: string,
  noun: string,
  cause?: unknown,
): ClosedError {
  return new ClosedError(
    `Cannot ${act}: the ${noun} is closed`,
    cause === undefined ? undefined : { cause },
  );
}

/**
 * Hands the error of a user's listener to the host when no caller can receive
 * it. It is logged, not thrown: an uncaught error would end the process and
 * lose everything that is queued.
 */
export function reportListenerError(error: unknown): void {
  console.error(error);
}
