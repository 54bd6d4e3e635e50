import { checkInteger, invalid, show } from "../../_internal/check.ts";

/** A value that arithmetic works on. */
export type Numeric = number | bigint;

/** A value that `<` orders. Strings go by code unit, and do not mix with numbers or bigints. */
export type Ordered = Numeric | string;

/** The smallest argument, the first of equals. `NaN` is refused. */
export function min<T extends Ordered>(first: T, ...rest: T[]): T;
/** The smallest of any number of values, or `undefined` if there is none. */
export function min<T extends Ordered>(values: Iterable<T>): T | undefined;
export function min(...args: unknown[]): Ordered | undefined {
  return extreme("find minimum", args, (a, b) => a < b);
}

/** The largest argument, the first of equals. `NaN` is refused. */
export function max<T extends Ordered>(first: T, ...rest: T[]): T;
/** The largest of any number of values, or `undefined` if there is none. */
export function max<T extends Ordered>(values: Iterable<T>): T | undefined;
export function max(...args: unknown[]): Ordered | undefined {
  return extreme("find maximum", args, (a, b) => a > b);
}

/** The value nearest to `value` from `low` to `high`, both included. `NaN`, and `low` above `high`, are refused. */
export function clamp<T extends Ordered>(value: T, low: T, high: T): T {
  for (const each of [value, low, high]) checkOrdered("clamp", each, value);
  if (low > high) {
    throw new RangeError(
      `Cannot clamp: low must not be above high (${show(high)}), received ${
        show(low)
      }`,
    );
  }
  return value < low ? low : value > high ? high : value;
}

/** The magnitude of a number. */
export function abs(value: number): number;
/** The magnitude of a bigint. */
export function abs(value: bigint): bigint;
/** The magnitude of a number or bigint, in the same type. */
export function abs(value: Numeric): Numeric;
export function abs(value: Numeric): Numeric {
  if (typeof value === "number") return Math.abs(value);
  checkNumeric("take magnitude", "value", value);
  return value < 0 ? -value : value;
}

/** `base` to the power of `exponent`, as `**` gives it. */
export function pow(base: number, exponent: number): number;
/** `base` to the power of `exponent`, exactly. The exponent must be a whole number, zero or more. */
export function pow(base: bigint, exponent: Numeric): bigint;
export function pow(base: Numeric, exponent: Numeric): Numeric {
  const act = "raise to a power";
  checkNumeric(act, "base", base);
  if (typeof base === "number") {
    if (typeof exponent === "number") return base ** exponent;
    throw invalid(act, "the exponent of a number must be a number", exponent);
  }
  if (typeof exponent !== "bigint") checkInteger(act, "exponent", exponent);
  else if (exponent < 0) {
    throw invalid(act, "exponent must not be negative", exponent, "bigint");
  }
  return base ** BigInt(exponent);
}

/**
 * Rounds to `places` decimals (tens, hundreds and so on if negative), halves
 * away from zero. It rounds the number as it prints, so 1.005 gives 1.01.
 * The result is never `-0`; `NaN` and the infinities stay as they are.
 */
export function round(value: number, places = 0): number {
  if (typeof value !== "number") {
    throw invalid("round", "value must be a number", value);
  }
  checkInteger("round", "places", places, -308, 324);
  if (!Number.isFinite(value)) return value;
  let size = Math.abs(value);
  if (places === 0) size = Math.round(size);
  else {
    // Works on the decimal digits, since scaling by a power of ten would round too.
    const [mantissa, exponent] = size.toExponential().split("e");
    const digits = mantissa!.replace(".", "");
    const kept = Number(exponent) + 1 + places;
    if (kept < 0) return 0;
    if (kept < digits.length) {
      const carry = digits[kept]! >= "5" ? 1n : 0n;
      size = Number(`${BigInt(digits.slice(0, kept)) + carry}e${-places}`);
    }
  }
  return value < 0 ? 0 - size : size;
}

/**
 * Reads an optional sign and decimal digits, and nothing else.
 *
 * @throws {RangeError} For text that `parseInt` or `Number` would guess at
 * (`"12px"`, `"1.5"`, `"1e3"`, `"0x10"`, `" 1"`, `""`), and for an integer that
 * a number cannot hold exactly.
 */
export function parseInteger(text: string): number {
  const act = "parse integer";
  if (typeof text !== "string" || !/^[+-]?\d+$/.test(text)) {
    const rule = "text must be decimal digits after an optional sign";
    throw invalid(act, rule, text, "string");
  }
  const value = Number(text);
  if (!Number.isSafeInteger(value)) {
    throw invalid(act, "it must be within ±(2^53 - 1)", text, "string");
  }
  // Adding zero turns -0 into 0.
  return value + 0;
}

function extreme(
  act: string,
  args: unknown[],
  beats: (a: Ordered, b: Ordered) => boolean,
): Ordered | undefined {
  const [first] = args;
  const isList = args.length === 1 && typeof first === "object" &&
    first !== null && Symbol.iterator in first;
  let best: Ordered | undefined;
  for (const value of (isList ? first : args) as Iterable<Ordered>) {
    checkOrdered(act, value, best ?? value);
    if (best === undefined || beats(value, best)) best = value;
  }
  return best;
}

/** Requires a value that can be compared with `other`. */
function checkOrdered(act: string, value: unknown, other: Ordered): void {
  const isText = typeof value === "string";
  if (!isText && (!isNumeric(value) || Number.isNaN(value))) {
    const rule = "a value must be a number other than NaN, bigint or string";
    throw invalid(act, rule, value, "number");
  }
  if (isText !== (typeof other === "string")) {
    const rule = `a value must be of the same kind as ${show(other)}`;
    throw invalid(act, rule, value);
  }
}

function checkNumeric(act: string, name: string, value: unknown): void {
  if (!isNumeric(value)) {
    throw invalid(act, `${name} must be a number or bigint`, value);
  }
}

function isNumeric(value: unknown): boolean {
  return typeof value === "number" || typeof value === "bigint";
}
