// Stands in for the parts of `@std/assert` that the tests use, where JSR is out of reach.
import { inspect, isDeepStrictEqual } from "node:util";
import { AssertionError } from "node:assert";

// deno-lint-ignore no-explicit-any
type ErrorClass<E> = abstract new (...args: any[]) => E;

function failure(what: string, msg?: string): Error {
  return new AssertionError({ message: msg ? `${what}: ${msg}` : what });
}

function mismatch(
  actual: unknown,
  relation: string,
  expected: unknown,
  msg?: string,
): Error {
  const [a, b] = [actual, expected].map((value) =>
    inspect(value, { depth: 6 })
  );
  return failure(`Expected ${a} ${relation} ${b}`, msg);
}

export function assert(expr: unknown, msg = ""): asserts expr {
  if (!expr) throw failure("Expected a truthy value", msg);
}

export function assertEquals<T>(actual: T, expected: T, msg?: string): void {
  if (!isDeepStrictEqual(actual, expected)) {
    throw mismatch(actual, "to equal", expected, msg);
  }
}

export function assertNotEquals<T>(actual: T, expected: T, msg?: string): void {
  if (actual === expected || isDeepStrictEqual(actual, expected)) {
    throw mismatch(actual, "to differ from", expected, msg);
  }
}

export function assertStrictEquals<T>(
  actual: unknown,
  expected: T,
  msg?: string,
): asserts actual is T {
  if (!Object.is(actual, expected)) {
    throw mismatch(actual, "to be", expected, msg);
  }
}

export function assertInstanceOf<T extends ErrorClass<unknown>>(
  actual: unknown,
  expectedType: T,
  msg = "",
): asserts actual is InstanceType<T> {
  if (!(actual instanceof expectedType)) {
    throw mismatch(actual, "to be an instance of", expectedType, msg);
  }
}

export function assertMatch(
  actual: string,
  expected: RegExp,
  msg?: string,
): void {
  if (!expected.test(actual)) throw mismatch(actual, "to match", expected, msg);
}

export function assertStringIncludes(
  actual: string,
  expected: string,
  msg?: string,
): void {
  if (!actual.includes(expected)) {
    throw mismatch(actual, "to include", expected, msg);
  }
}

function checkThrown(
  error: unknown,
  type?: ErrorClass<Error> | string,
  includes?: string,
  msg?: string,
): unknown {
  if (typeof type !== "function") return error;
  assertInstanceOf(error, Error, msg);
  assertInstanceOf(error, type, msg);
  if (includes !== undefined) {
    assertStringIncludes(error.message, includes, msg);
  }
  return error;
}

export function assertThrows(fn: () => unknown, msg?: string): unknown;
export function assertThrows<E extends Error = Error>(
  fn: () => unknown,
  ErrorClass: ErrorClass<E>,
  msgIncludes?: string,
  msg?: string,
): E;
export function assertThrows(
  fn: () => unknown,
  type?: ErrorClass<Error> | string,
  includes?: string,
  msg?: string,
): unknown {
  try {
    fn();
  } catch (error) {
    return checkThrown(error, type, includes, msg);
  }
  throw failure(
    "Expected the function to throw",
    typeof type === "string" ? type : msg,
  );
}

export function assertRejects(
  fn: () => PromiseLike<unknown>,
  msg?: string,
): Promise<unknown>;
export function assertRejects<E extends Error = Error>(
  fn: () => PromiseLike<unknown>,
  ErrorClass: ErrorClass<E>,
  msgIncludes?: string,
  msg?: string,
): Promise<E>;
export async function assertRejects(
  fn: () => PromiseLike<unknown>,
  type?: ErrorClass<Error> | string,
  includes?: string,
  msg?: string,
): Promise<unknown> {
  // Outside the `try`: a function that throws instead of rejecting fails the test.
  const promise = fn();
  try {
    await promise;
  } catch (error) {
    return checkThrown(error, type, includes, msg);
  }
  throw failure(
    "Expected the function to reject",
    typeof type === "string" ? type : msg,
  );
}
