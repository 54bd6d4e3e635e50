import { invalid } from "../_internal/check.ts";

/** The context `C` with the fields of `More`. Where both have a field, that of `More` wins if it is there. */
export type Extended<C, More> = [keyof C & keyof More] extends [never]
  ? C & More
  :
    & Omit<C, keyof More>
    & {
      [K in keyof More]: More extends Record<K, unknown> ? More[K]
        : More[K] | C[K & keyof C];
    };

/** The name of a built-in object's kind, such as "Map" or "Promise". It is "Object" for the user's own. */
export function kindOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice(8, -1);
}

/** A quick test for the usual object literal. What fails it may still pass {@linkcode checkFields}. */
export function isPlain(value: unknown): value is object {
  return (value as object | undefined)?.constructor === Object;
}

/** Requires an object that is its fields. A copy of an array, a `Map` or a promise would silently lack its contents. */
export function checkFields(
  act: string,
  name: string,
  value: unknown,
): asserts value is object {
  if (typeof value !== "object" || value === null) {
    throw invalid(act, `${name} must be an object of fields`, value);
  }
  if (kindOf(value) === "Object") return;
  throw new TypeError(
    `Cannot ${act}: ${name} must be an object of fields, received an instance of ${
      kindOf(value)
    }`,
  );
}

/** A new context of the same class as `context`, with the fields of both. */
export function merge(context: unknown, more?: object): object {
  const merged = { ...context as object, ...more };
  if (isPlain(context)) return merged;
  checkFields("extend context", "the context", context);
  return Object.setPrototypeOf(merged, Object.getPrototypeOf(context));
}
