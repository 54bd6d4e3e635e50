// An error object cannot be put in shared memory. So that consumers on other
// threads do not take a failed stream for a finished one, its text is.

import { show } from "../../_internal/check.ts";
import { NOTE, NOTE_WORDS } from "./slots.ts";

/** 0 while open, then CLEAN or FAILED, as the first to close decides. */
const STATE = NOTE;
/** The length of the text, stored after it. */
const LENGTH = NOTE + 1;
const CLEAN = 1;
const FAILED = 2;

/** The reason that a shared queue was closed with, as one handle knows it. */
export class CloseNote {
  readonly #words: Int32Array;
  /** The error's name, a line feed and its message, in UTF-16, cut to fit. */
  readonly #text: Uint16Array;
  #reason: unknown = undefined;

  constructor(words: Int32Array) {
    this.#words = words;
    this.#text = new Uint16Array(
      words.buffer,
      4 * (NOTE + 2),
      2 * (NOTE_WORDS - 2),
    );
  }

  /** Records a close, unless there has been one. */
  write(reason: unknown): void {
    const state = reason === undefined ? CLEAN : FAILED;
    const text = state === CLEAN ? "" : describe(reason);
    if (Atomics.compareExchange(this.#words, STATE, 0, state) !== 0) return;
    this.#reason = reason;
    const length = Math.min(text.length, this.#text.length);
    for (let i = 0; i < length; i++) this.#text[i] = text.charCodeAt(i);
    Atomics.store(this.#words, LENGTH, length);
  }

  /** The reason itself on the handle that gave it, a likeness on any other, or `undefined` if there was none. */
  read(): unknown {
    if (this.#reason !== undefined) return this.#reason;
    if (Atomics.load(this.#words, STATE) !== FAILED) return undefined;
    const length = Atomics.load(this.#words, LENGTH);
    // A second close can take effect while the first is still writing.
    if (length === 0) return new Error("The queue was closed with an error");
    const text = String.fromCharCode(...this.#text.subarray(0, length));
    const [name, ...lines] = text.split("\n");
    return this.#reason = Object.assign(new Error(lines.join("\n")), { name });
  }
}

function describe(reason: unknown): string {
  if (reason instanceof Error) return `${reason.name}\n${reason.message}`;
  return `Error\n${typeof reason === "string" ? reason : show(reason)}`;
}
