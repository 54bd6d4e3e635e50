// An error object cannot be put in shared memory. So that consumers on other
// threads do not take a failed stream for a finished one, its text is.

import { show } from "../../_internal/check.ts";
import { isError } from "../../_internal/errors.ts";
import { defineField, fieldNames } from "../../_internal/shared_error.ts";
import { NOTE, NOTE_WORDS } from "./slots.ts";

/** 0 while open, then CLEAN or FAILED, as the first to close decides. */
const STATE = NOTE;
/** The length of the text, stored after it. */
const LENGTH = NOTE + 1;
const CLEAN = 1;
const FAILED = 2;
/** How deep errors and arrays may lie within a reason. It also ends any cycle. */
const DEEPEST = 4;

/** A value in a form that JSON keeps. The only objects are errors: name, message and fields. */
type Sketch = null | boolean | number | string | Sketch[] | ErrorSketch;
type ErrorSketch = { n: string; m: string; f: Field[] };
type Field = [key: string, value: Sketch, enumerable: 0 | 1];

/** The reason that a shared queue was closed with, as one handle knows it. */
export class CloseNote {
  readonly #words: Int32Array;
  /**
   * In UTF-16: the error's name, a line feed and its message, cut to fit. If
   * there is room, a length follows, and that much JSON of its fields.
   */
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
    const room = this.#text.length;
    const head = state === CLEAN ? "" : describe(reason).slice(0, room);
    const fields = fieldsThatFit(reason, room - head.length - 1);
    const text = head + (fields && String.fromCharCode(fields.length) + fields);
    if (Atomics.compareExchange(this.#words, STATE, 0, state) !== 0) return;
    this.#reason = reason;
    for (let i = 0; i < text.length; i++) this.#text[i] = text.charCodeAt(i);
    Atomics.store(this.#words, LENGTH, head.length);
  }

  /** The reason itself on the handle that gave it, a likeness on any other, or `undefined` if there was none. */
  read(): unknown {
    if (this.#reason !== undefined) return this.#reason;
    if (Atomics.load(this.#words, STATE) !== FAILED) return undefined;
    const length = Atomics.load(this.#words, LENGTH);
    // A second close can take effect while the first is still writing.
    if (length === 0) return new Error("The queue was closed with an error");
    const [name, ...lines] = this.#slice(0, length).split("\n");
    const error = Object.assign(new Error(lines.join("\n")), { name });
    const fields = this.#slice(length + 1, this.#text[length] ?? 0);
    return this.#reason = withFields(error, JSON.parse(fields || "[]"));
  }

  #slice(start: number, length: number): string {
    return String.fromCharCode(...this.#text.subarray(start, start + length));
  }
}

function describe(reason: unknown): string {
  if (isError(reason)) return `${reason.name}\n${reason.message}`;
  return `Error\n${typeof reason === "string" ? reason : show(reason)}`;
}

/** The JSON of as many of a reason's fields as fit in `room` characters, or "" for none. */
function fieldsThatFit(reason: unknown, room: number): string {
  const kept: Field[] = [];
  for (const field of isError(reason) ? sketchFields(reason, 0) : []) {
    if (JSON.stringify([...kept, field]).length <= room) kept.push(field);
  }
  return kept.length > 0 ? JSON.stringify(kept) : "";
}

function sketchFields(error: Error, depth: number): Field[] {
  const enumerable = Object.keys(error);
  const fields: Field[] = [];
  for (const key of fieldNames(error)) {
    if (key === "name" || key === "message" || key === "stack") continue;
    try {
      const value = sketch(Reflect.get(error, key), depth + 1);
      fields.push([key, value, enumerable.includes(key) ? 1 : 0]);
    } catch {
      // A field that cannot be written down must not stop the close.
    }
  }
  return fields;
}

/** Throws for a value that JSON would change, or that could never fit. */
function sketch(value: unknown, depth: number): Sketch {
  if (
    value === null || typeof value === "string" || typeof value === "boolean" ||
    Number.isFinite(value)
  ) return value as Sketch;
  if (depth < DEEPEST && isError(value)) {
    const f = sketchFields(value, depth);
    return { n: String(value.name), m: String(value.message), f };
  }
  if (depth < DEEPEST && Array.isArray(value) && value.length < NOTE_WORDS) {
    return Array.from(value, (item) => sketch(item, depth + 1));
  }
  throw new TypeError("The value has no sketch");
}

function withFields(error: Error, fields: Field[]): Error {
  for (const [key, value, enumerable] of fields) {
    defineField(error, key, revive(value), enumerable === 1);
  }
  return error;
}

function revive(value: Sketch): unknown {
  if (Array.isArray(value)) return value.map(revive);
  if (typeof value !== "object" || value === null) return value;
  return withFields(new Error(value.m), [["name", value.n, 0], ...value.f]);
}
