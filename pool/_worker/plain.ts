// Copies small, plain values through shared memory, for which the platform has
// no structured cloning. A value is written only if it will be read back exactly
// as cloning would give it; any other is left to `postMessage`.
//
// A value starts with a word, `count << 3 | kind`. An integer follows in one
// word, another number in two, a string as two code units a word, an array as
// its items, and an object as a key and a value for each property.

const CONSTANT = 0;
const INTEGER = 1;
const FLOAT = 2;
const STRING = 3;
const ARRAY = 4;
const OBJECT = 5;
const CONSTANTS = [undefined, null, false, true];

/** The most words that one `write` takes, which makes a slot of the board 1 KiB. */
export const MOST_WORDS = 254;

/** Up to this length, a string built a character at a time is still flat in V8. */
const SHORT_STRING = 12;

/** Writes plain values into an array of words, and reads them back. */
export class PlainCodec {
  readonly #words: Int32Array;
  readonly #units: Uint16Array;
  readonly #float = new Float64Array(1);
  readonly #floatWords = new Int32Array(this.#float.buffer);
  /** The objects of the value being written. Cloning keeps it when one appears twice. */
  #seen: object[] = [];
  #end = 0;
  /** The index of the next word to write or read. */
  at = 0;

  /** `words` must start at the start of its buffer. */
  constructor(words: Int32Array) {
    this.#words = words;
    this.#units = new Uint16Array(words.buffer);
  }

  /** Writes a value at `start`, and says whether it was plain and small enough. If so, it ends before `at`. */
  write(start: number, value: unknown): boolean {
    return this.#writeWhole(start, undefined, value);
  }

  /** The same for two values: a name, and the items of `args` as an array. */
  writeCall(start: number, name: string, args: readonly unknown[]): boolean {
    return this.#writeWhole(start, name, args);
  }

  /** Reads the value at `at`, and moves past it. */
  read(): unknown {
    const words = this.#words;
    const head = words[this.at++]!;
    const count = head >> 3;
    switch (head & 7) {
      case CONSTANT:
        return CONSTANTS[count];
      case INTEGER:
        return words[this.at++];
      case FLOAT:
        this.#floatWords[0] = words[this.at++]!;
        this.#floatWords[1] = words[this.at++]!;
        return this.#float[0];
      case STRING:
        return this.#readString(count);
      case ARRAY: {
        const array = [];
        while (array.length < count) array.push(this.read());
        return array;
      }
    }
    const object: Record<string, unknown> = {};
    for (let i = 0; i < count; i++) {
      const key = this.read() as string;
      object[key] = this.read();
    }
    return object;
  }

  #readString(length: number): string {
    const units = this.#units;
    const start = 2 * this.at;
    this.at += (length + 1) >> 1;
    if (length > SHORT_STRING) {
      const codes = units.subarray(start, start + length);
      return Reflect.apply(String.fromCharCode, undefined, codes);
    }
    let text = "";
    for (let i = 0; i < length; i++) {
      text += String.fromCharCode(units[start + i]!);
    }
    return text;
  }

  #writeWhole(
    start: number,
    name: string | undefined,
    value: unknown,
  ): boolean {
    this.at = start;
    this.#end = Math.min(start + MOST_WORDS, this.#words.length);
    try {
      if (name === undefined) return this.#write(value);
      // Only the items of the arguments are sent, which spares the checks of an array.
      const args = value as unknown[];
      const { length } = args;
      let plain = this.#writeString(name) && this.#begin(ARRAY, length, length);
      for (let i = 0; plain && i < length; i++) plain = this.#write(args[i]);
      return plain;
    } catch {
      // A proxy threw. Cloning will refuse it in its own words.
      return false;
    } finally {
      if (this.#seen.length > 0) this.#seen = [];
    }
  }

  #write(value: unknown): boolean {
    if (typeof value === "number") return this.#writeNumber(value);
    if (typeof value === "string") return this.#writeString(value);
    if (typeof value !== "object" || value === null) {
      const index = CONSTANTS.indexOf(value as undefined);
      return index >= 0 && this.#begin(CONSTANT, index, 0);
    }
    if (this.#seen.includes(value)) return false;
    this.#seen.push(value);
    return Array.isArray(value)
      ? this.#writeArray(value)
      : this.#writeObject(value);
  }

  /** Writes a value's first word, if there is room for that and `more`. */
  #begin(kind: number, count: number, more: number): boolean {
    if (this.at + more >= this.#end) return false;
    this.#words[this.at++] = count << 3 | kind;
    return true;
  }

  #writeNumber(value: number): boolean {
    if (Object.is(value | 0, value)) {
      if (!this.#begin(INTEGER, 0, 1)) return false;
      this.#words[this.at++] = value;
      return true;
    }
    if (!this.#begin(FLOAT, 0, 2)) return false;
    this.#float[0] = value;
    this.#words[this.at++] = this.#floatWords[0]!;
    this.#words[this.at++] = this.#floatWords[1]!;
    return true;
  }

  #writeString(text: string): boolean {
    const size = (text.length + 1) >> 1;
    if (!this.#begin(STRING, text.length, size)) return false;
    const units = this.#units;
    const start = 2 * this.at;
    for (let i = 0; i < text.length; i++) units[start + i] = text.charCodeAt(i);
    this.at += size;
    return true;
  }

  #writeArray(array: unknown[]): boolean {
    const { length } = array;
    if (!this.#begin(ARRAY, length, length)) return false;
    // Cloning keeps other properties too, such as the `index` of a match.
    if (Object.keys(array).length !== length) return false;
    for (let i = 0; i < length; i++) {
      if (!this.#writeProperty(array, i)) return false;
    }
    return true;
  }

  #writeObject(object: object): boolean {
    if (Object.getPrototypeOf(object) !== Object.prototype) return false;
    const keys = Object.keys(object);
    if (!this.#begin(OBJECT, keys.length, 2 * keys.length)) return false;
    for (const key of keys) {
      // Assigning to a key such as `__proto__` would not make a property.
      if (key in Object.prototype) return false;
      if (!this.#writeString(key)) return false;
      if (!this.#writeProperty(object, key)) return false;
    }
    return true;
  }

  /** Refuses a hole, and a getter, which would run again if the value went by message after all. */
  #writeProperty(owner: object, key: string | number): boolean {
    const property = Object.getOwnPropertyDescriptor(owner, key);
    return property?.writable !== undefined && this.#write(property.value);
  }
}
