// Carries what a worker threw to the pool. Structured cloning alone would drop
// an error's own fields, and any name that is not a built-in one.

import { isError } from "../../_internal/errors.ts";
import { defineField, fieldNames } from "../../_internal/shared_error.ts";

/** A thrown value: an error in parts, or anything else as it is. */
export type Packed = { value: unknown } | PackedError;

interface PackedError {
  /** The nearest built-in class. */
  type: string;
  name: string;
  message: string;
  stack: unknown;
  fields: [key: string, content: Packed | Packed[], enumerable: boolean][];
}

const TYPES: readonly string[] = [
  "AggregateError",
  "DOMException",
  "EvalError",
  "RangeError",
  "ReferenceError",
  "SuppressedError",
  "SyntaxError",
  "TypeError",
  "URIError",
];

/** Tells a class of this realm or another from a user's own of the same name. */
function isBuiltIn(Type: { name: string }): boolean {
  return Type === Reflect.get(globalThis, Type.name) ||
    /^function \w+\(\) \{\s*\[native code\]/.test(String(Type));
}

/** Goes by the names of its classes, which are the same in every realm. */
function builtInType(error: Error): string {
  for (let at = error; (at = Object.getPrototypeOf(at));) {
    const Type = at.constructor;
    if (TYPES.includes(Type?.name) && isBuiltIn(Type)) return Type.name;
  }
  return "Error";
}

/** Takes `thrown` apart, leaving out any field that cannot be cloned. Throws if it is no error and cannot be cloned itself. */
export function packThrown(
  thrown: unknown,
  seen: Map<unknown, PackedError> = new Map(),
): Packed {
  if (!isError(thrown)) return { value: structuredClone(thrown) };
  let packed = seen.get(thrown);
  if (packed) return packed;
  packed = {
    type: builtInType(thrown),
    name: String(thrown.name),
    message: String(thrown.message),
    stack: thrown.stack,
    fields: [],
  };
  seen.set(thrown, packed);
  const enumerable = Object.keys(thrown);
  for (const key of fieldNames(thrown)) {
    try {
      const value: unknown = Reflect.get(thrown, key);
      const content = Array.isArray(value)
        ? Array.from(value, (item) => packThrown(item, seen))
        : packThrown(value, seen);
      packed.fields.push([key, content, enumerable.includes(key)]);
    } catch {
      // A socket or a callback on an error is no reason to lose the error.
    }
  }
  return packed;
}

function create({ type, name, message }: PackedError): Error {
  if (type === "DOMException") return new DOMException(message, name);
  if (type === "AggregateError") return new AggregateError([], message);
  // Node 20 has no SuppressedError.
  const Type = Reflect.get(globalThis, type) ?? Error;
  return type === "SuppressedError" && Type !== Error
    ? new Type(undefined, undefined, message)
    : new Type(message);
}

/** Rebuilds what {@linkcode packThrown} took apart, cycles included. */
export function unpackThrown(
  packed: Packed,
  seen: Map<Packed, Error> = new Map(),
): unknown {
  if ("value" in packed) return packed.value;
  if (seen.has(packed)) return seen.get(packed);
  const error = create(packed);
  seen.set(packed, error);
  if (error.name !== packed.name) {
    defineField(error, "name", packed.name, false);
  }
  defineField(error, "stack", packed.stack, false);
  for (const [key, content, enumerable] of packed.fields) {
    const value = Array.isArray(content)
      ? content.map((item) => unpackThrown(item, seen))
      : unpackThrown(content, seen);
    defineField(error, key, value, enumerable);
  }
  return error;
}
