/**
 * Random strings, integers and choices from `crypto.getRandomValues`, with no
 * modulo bias: fit for tokens and passwords. Nothing here can be seeded.
 *
 * Randomness is drawn ahead in small blocks, on first use. Processes that are
 * restored from one memory snapshot taken after that would repeat each other.
 *
 * @example
 * ```ts
 * import { ALPHABETS, randomInt, randomString } from "@millrace/std/extras/random";
 * import { assert, assertMatch } from "@std/assert";
 *
 * assertMatch(randomString(6, ALPHABETS.digits), /^\d{6}$/);
 * assert([1, 2, 3, 4, 5, 6].includes(randomInt(1, 6)));
 * ```
 *
 * @module
 */
export * from "./random.ts";
export * from "./string.ts";
