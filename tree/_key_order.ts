import {
  checkFunction,
  checkOptions,
  invalid,
  show,
} from "../_internal/check.ts";
import { type KeyKind, keyKind } from "../_internal/order.ts";

/** Options for the collections that keep their contents in order. */
export interface OrderOptions<T> {
  /**
   * The order, as for `Array.prototype.sort`. Without it, keys are numbers and
   * bigints, or strings (by code unit), or `Date`s, or objects with a
   * `compare(other)` method; `NaN` and a mix of kinds are refused.
   */
  compare?: ((a: T, b: T) => number) | undefined;
}

export type Compare<T> = (a: T, b: T) => number;

/** `ascend` for keys whose kind has been checked, which saves checking it at every comparison. */
// deno-lint-ignore no-explicit-any
const BY_KIND: Record<KeyKind, Compare<any>> = {
  number: (a, b) => +(a > b) - +(a < b),
  string: (a, b) => a < b ? -1 : a === b ? 0 : 1,
  date: (a, b) => a.getTime() - b.getTime(),
  comparable: (a, b) => a.compare(b),
};

const KIND_NAMES: Record<KeyKind, string> = {
  number: "a number or bigint",
  string: "a string",
  date: "a Date",
  comparable: "an object with compare()",
};

/** The order of one collection: the user's, or else the default for the kind of key that it holds. */
export class KeyOrder<K> {
  /** The user's comparator, if there is one. */
  readonly custom: Compare<K> | undefined;
  /** Compares keys that have been admitted. */
  compare: Compare<K>;
  /** The kind of the keys present. It stays `undefined` under the user's comparator. */
  kind: KeyKind | undefined = undefined;

  constructor(act: string, options: OrderOptions<K>) {
    checkOptions(act, options);
    const { compare } = options;
    if (compare !== undefined) checkFunction(act, "compare", compare);
    this.custom = compare;
    this.compare = compare ?? BY_KIND.number;
  }

  /** Throws unless `key` can be compared with those present. If there are none, it decides the kind. */
  admit(act: string, key: K, isEmpty: boolean): void {
    if (this.custom !== undefined) return;
    const kind = keyKind(act, key);
    if (kind === this.kind) return;
    if (!isEmpty) {
      const rule = `a key must be ${KIND_NAMES[this.kind!]} like the others`;
      throw invalid(act, rule, key);
    }
    this.kind = kind;
    this.compare = BY_KIND[kind];
  }

  /** Whether `key` could be among those present. */
  fits(key: K): boolean {
    if (this.custom !== undefined) return true;
    try {
      return keyKind("look up", key) === this.kind;
    } catch {
      return false;
    }
  }

  /** Takes on the kind of `other`, for a copy of its collection. */
  copyKind(other: KeyOrder<K>): void {
    this.kind = other.kind;
    this.compare = other.compare;
  }
}

/**
 * Compares where a tie means "the same key". A result that is no number would
 * pass for a tie, and one key would silently replace another, so it is refused.
 */
export function compareStrictly<K>(compare: Compare<K>, a: K, b: K): number {
  const result = compare(a, b);
  if (typeof result === "number") {
    if (result === result) return result;
    // Subtraction gives NaN for two equal infinities.
    if (a === b) return 0;
  }
  const act = `compare ${show(a)} with ${show(b)}`;
  const rule = "compare must return a number other than NaN";
  throw invalid(act, rule, result, "number");
}

/** The error of a change whose comparator made another change. */
export function changedWhileComparing(noun: string): TypeError {
  return new TypeError(`Cannot change ${noun}: its comparator changed it`);
}
