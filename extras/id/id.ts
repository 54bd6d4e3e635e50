import { checkInteger, checkOptions, invalid } from "../../_internal/check.ts";
import { ALPHABETS, randomString } from "../random/string.ts";

/** A string known to be an id with the prefix `P`. The brand exists only for the compiler. */
export type EntityId<P extends string = string> = string & {
  readonly __entityType: P;
};

/** The shape of an id. */
export interface IdFormat {
  /** The length of the prefix, from 1 to 64; 4 by default. Keep it the same for all of an application's types. */
  prefixLength?: number | undefined;
  /** How many random hex digits follow it, from 1 to 256; 12 by default. */
  digits?: number | undefined;
}

/** Makes and recognises the ids of one kind of entity. Its functions need no `this`. */
export interface EntityType<P extends string = string> {
  /** What each of its ids starts with. */
  readonly prefix: P;
  /** Makes a random id. */
  readonly newId: () => EntityId<P>;
  /** Whether `id` is this prefix and the right number of lower-case hex digits. */
  readonly is: (id: unknown) => id is EntityId<P>;
  /**
   * Puts this prefix on the digits of an id of any type with the same format,
   * as for a record that belongs to another. Throws if `id` is not of that format.
   */
  readonly convert: (id: string) => EntityId<P>;
}

/** Defines a kind of entity by its prefix, which is of ASCII letters, digits, `_` and `-`. */
export function entityType<const P extends string>(
  prefix: P,
  format: IdFormat = {},
): EntityType<P> {
  const act = "create entity type";
  const shape = readFormat(act, format);
  const { prefixLength, digits } = shape;
  if (!isPrefix(prefix) || prefix.length !== prefixLength) {
    const rule =
      `prefix must be ${prefixLength} (prefixLength) ASCII letters, digits, "_" or "-"`;
    throw invalid(act, rule, prefix, "string");
  }
  return Object.freeze({
    prefix,
    newId: () => prefix + randomString(digits, ALPHABETS.hex) as EntityId<P>,
    is: (id: unknown): id is EntityId<P> => prefixOf(id, shape) === prefix,
    convert(id: string) {
      if (prefixOf(id, shape) === undefined) {
        const rule =
          `id must be a prefix of ${prefixLength} characters and ${digits} lower-case hex digits`;
        throw invalid("convert id", rule, id, "string");
      }
      return prefix + id.slice(prefixLength) as EntityId<P>;
    },
  });
}

/** The prefix of `id`, or `undefined` if it is not an id of that `format`. */
export function entityTypeOf(
  id: unknown,
  format: IdFormat = {},
): string | undefined {
  return prefixOf(id, readFormat("read id", format));
}

/** A ready type for tests and fixtures, with the prefix `TEST`. */
export const TEST_ENTITY: EntityType<"TEST"> = /* @__PURE__ */ entityType(
  "TEST",
);

function readFormat(act: string, format: IdFormat): Required<IdFormat> {
  checkOptions(act, format);
  const { prefixLength = 4, digits = 12 } = format;
  checkInteger(act, "prefixLength", prefixLength, 1, 64);
  checkInteger(act, "digits", digits, 1, 256);
  return { prefixLength, digits };
}

function isPrefix(text: unknown): boolean {
  return typeof text === "string" && /^[\w-]+$/.test(text);
}

function prefixOf(
  id: unknown,
  { prefixLength, digits }: Required<IdFormat>,
): string | undefined {
  if (typeof id !== "string" || id.length !== prefixLength + digits) {
    return undefined;
  }
  const prefix = id.slice(0, prefixLength);
  return isPrefix(prefix) && /^[\da-f]+$/.test(id.slice(prefixLength))
    ? prefix
    : undefined;
}
