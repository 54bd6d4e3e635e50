import { checkInteger, invalid, MAX_SLOTS } from "../../_internal/check.ts";
import { randomBelow } from "./_source.ts";

/** The names in {@linkcode ALPHABETS}. */
export type AlphabetName =
  | "digits"
  | "hex"
  | "lowercase"
  | "uppercase"
  | "letters"
  | "alphanumeric"
  | "base58"
  | "base64url";

/** Alphabets for {@linkcode randomString}. `hex` is lower case; `base58` leaves out the look-alikes `0`, `O`, `I` and `l`. */
export const ALPHABETS: Readonly<Record<AlphabetName, string>> =
  /* @__PURE__ */ Object.freeze({
    digits: "0123456789",
    hex: "0123456789abcdef",
    lowercase: "abcdefghijklmnopqrstuvwxyz",
    uppercase: "ABCDEFGHIJKLMNOPQRSTUVWXYZ",
    letters: "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz",
    alphanumeric:
      "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz",
    base58: "123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz",
    base64url:
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_",
  });

const ACT = "draw string";
/** The most characters that are drawn ahead for one alphabet. */
const MAX_STOCK = 8192;
const MAX_ALPHABETS = 32;
/** Marks a byte from the uneven top of the range. It is the only entry with the high bit. */
const REJECTED = 0x80;

/** Makes strings of one alphabet. */
class Speller {
  readonly alphabet: string;
  readonly #symbols: string[];
  /** For an ASCII alphabet, the character code that each random byte stands for. */
  readonly #codes: Uint8Array | undefined;
  /** Characters drawn ahead. Those before `#used` have been handed out. */
  #stock = "";
  #used = 0;

  constructor(alphabet: string) {
    const symbols = readAlphabet(alphabet);
    this.alphabet = alphabet;
    this.#symbols = symbols;
    if (symbols.some((symbol) => symbol > "\x7f")) return;
    const codes = this.#codes = new Uint8Array(256).fill(REJECTED);
    for (let byte = 256 - 256 % symbols.length; byte-- > 0;) {
      codes[byte] = alphabet.charCodeAt(byte % symbols.length);
    }
  }

  spell(length: number): string {
    const codes = this.#codes;
    if (codes === undefined) return this.#spellBySymbol(length);
    if (this.#used + length > this.#stock.length) this.#restock(codes, length);
    const text = this.#stock.substring(this.#used, this.#used += length);
    // One long string must not stay in memory as the stock.
    if (length > MAX_STOCK) this.#restock(codes, 0);
    return text;
  }

  #spellBySymbol(length: number): string {
    const symbols = this.#symbols;
    const picks = new Array<string>(length);
    for (let i = 0; i < length; i++) {
      picks[i] = symbols[randomBelow(symbols.length)]!;
    }
    return picks.join("");
  }

  #restock(codes: Uint8Array, length: number): void {
    // Grows with use, so that an alphabet used once pays for little.
    const size = Math.min(4 * (this.#stock.length + length), MAX_STOCK);
    let stock = "";
    while (stock.length < length) stock += drawAscii(codes, size);
    this.#stock = stock;
    this.#used = 0;
  }
}

let scratch: Uint8Array<ArrayBuffer> | undefined;
let decoder: InstanceType<typeof TextDecoder> | undefined;

/** Turns `size` random bytes into as many characters as are not rejected. */
function drawAscii(codes: Uint8Array, size: number): string {
  const bytes = scratch ??= new Uint8Array(MAX_STOCK);
  crypto.getRandomValues(bytes.subarray(0, size));
  let count = 0;
  if (codes[255] !== REJECTED) {
    // No byte is rejected, so they can go four at a time.
    const words = new Int32Array(bytes.buffer, 0, size >> 2);
    for (let i = 0; i < words.length; i++) {
      const word = words[i]!;
      words[i] = codes[word & 255]! | codes[word >> 8 & 255]! << 8 |
        codes[word >> 16 & 255]! << 16 | codes[word >>> 24]! << 24;
    }
    count = words.byteLength;
  } else {
    for (let i = 0; i < size; i++) {
      // A rejected code is overwritten by the next: there is no branch to mispredict.
      const code = bytes[count] = codes[bytes[i]!]!;
      count += 1 - (code >> 7);
    }
  }
  return (decoder ??= new TextDecoder()).decode(bytes.subarray(0, count));
}

function readAlphabet(alphabet: string): string[] {
  const refuse = (rule: string) => invalid(ACT, rule, alphabet, "string");
  if (typeof alphabet !== "string" || alphabet === "") {
    throw refuse("alphabet must be a non-empty string");
  }
  if (Object.hasOwn(ALPHABETS, alphabet)) {
    throw refuse(`a named alphabet is passed as ALPHABETS.${alphabet}`);
  }
  if (/\p{Surrogate}/u.test(alphabet)) {
    throw refuse("alphabet must not hold half a surrogate pair");
  }
  const symbols = [...alphabet];
  if (new Set(symbols).size < symbols.length) {
    throw refuse("alphabet must not repeat a character");
  }
  return symbols;
}

const spellers = /* @__PURE__ */ new Map<string, Speller>();
let latest: Speller | undefined;

function spellerFor(alphabet: string): Speller {
  let speller = spellers.get(alphabet);
  if (speller === undefined) {
    if (spellers.size === MAX_ALPHABETS) spellers.clear();
    spellers.set(alphabet, speller = new Speller(alphabet));
  }
  return speller;
}

/**
 * A string of `length` characters, each equally likely to be any of
 * `alphabet`: digits and ASCII letters by default, 5.95 bits a character. Both
 * are counted by code point. An alphabet that repeats a character is refused,
 * as that would be a bias.
 */
export function randomString(
  length: number,
  alphabet: string = ALPHABETS.alphanumeric,
): string {
  checkInteger(ACT, "length", length, 0, MAX_SLOTS);
  if (latest?.alphabet !== alphabet) latest = spellerFor(alphabet);
  return latest.spell(length);
}
