// From a file to its header and rows.

import {
  checkInteger,
  checkLimit,
  checkOptions,
  invalid,
  MAX_SLOTS,
  show,
} from "../../_internal/check.ts";
import { type CellStyle, tidy } from "./_cells.ts";
import { checkEncoding, decode } from "./_decode.ts";
import {
  checkDelimiter,
  checkFlag,
  DELIMITERS,
  isBlank,
  SEP_LINE,
} from "./_dialect.ts";
import { findLayout, usedWidth } from "./_layout.ts";
import { Scanner } from "./_scan.ts";
import { CsvParseError } from "./error.ts";
import type { CsvParseOptions } from "./types.ts";

const ACT = "parse CSV";
const DEFAULT_MAX_BYTES = 2 ** 28;
/** The most entries that a `Map` takes in V8, and so the most rows that can be indexed. */
export const MAX_ROWS = 2 ** 24;

/** A file's contents. No row is longer than the header. */
export interface Sheet {
  preamble: string[];
  headers: string[];
  rows: string[][];
}

type Body = Omit<Sheet, "preamble">;

/** Checks the options, and gives the limit on the input's size. */
export function checkParseOptions(options: CsvParseOptions): number {
  checkOptions(ACT, options);
  const { delimiter, encoding, headerLine = 1 } = options;
  const { maxBytes = DEFAULT_MAX_BYTES, escapeFormulas = true } = options;
  if (delimiter !== undefined) checkDelimiter(ACT, delimiter);
  if (encoding !== undefined) checkEncoding(ACT, encoding);
  checkInteger(ACT, "headerLine", headerLine, 1);
  checkLimit(ACT, "maxBytes", maxBytes, 0);
  checkFlag(ACT, "escapeFormulas", escapeFormulas);
  return maxBytes;
}

export function checkSize(size: number, maxBytes: number): void {
  if (size <= maxBytes) return;
  throw new RangeError(
    `Cannot ${ACT}: input must be at most maxBytes (${maxBytes}), received at least ${size} bytes`,
  );
}

/** A view of bytes in any form. */
export function asBytes(input: unknown): Uint8Array {
  if (input instanceof ArrayBuffer) return new Uint8Array(input);
  if (ArrayBuffer.isView(input)) {
    return new Uint8Array(input.buffer, input.byteOffset, input.byteLength);
  }
  throw invalid(ACT, "input must be text or bytes", input);
}

export function read(input: unknown, options: CsvParseOptions): Sheet {
  const text = toText(input, checkParseOptions(options), options.encoding);
  checkCellCount(text, options.delimiter);
  try {
    return readText(text, options);
  } catch (error) {
    // Only now, as in a file that reads as it stands the backticks are cells.
    const inner = error instanceof CsvParseError && withoutFence(text);
    if (!inner) throw error;
    return readText(inner, options);
  }
}

function readText(text: string, options: CsvParseOptions): Sheet {
  const { headerLine, escapeFormulas = true } = options;
  const scanner = new Scanner(text);
  const known = takeSepLine(scanner, options.delimiter);
  const above = scanner.takeUntil(headerLine ?? 1);
  const layout = findLayout(scanner, known, headerLine === undefined);
  const { delimiter } = layout;
  scanner.takeUntil(layout.headerLine);

  const style = {
    delimiter,
    guarded: escapeFormulas,
    loose: layout.spaced,
    spaced: false,
  };
  const sheet = (layout.spaced ? readSpaced(scanner, style) : undefined) ??
    readRows(scanner, style)!;
  if (headerLine !== undefined && sheet.headers.length === 0) {
    throw new CsvParseError(
      headerLine,
      "should be the header, but the file ends before it",
    );
  }
  return { ...sheet, preamble: [...above, ...layout.title] };
}

function toText(
  input: unknown,
  maxBytes: number,
  encoding: string | undefined,
): string {
  if (typeof input !== "string") {
    const bytes = asBytes(input);
    checkSize(bytes.length, maxBytes);
    return decode(bytes, encoding);
  }
  // A code unit is one to three bytes, so the length mostly decides without encoding.
  checkSize(input.length, maxBytes);
  if (input.length * 3 > maxBytes) {
    checkSize(new TextEncoder().encode(input).length, maxBytes);
  }
  return input;
}

/** A file of little but separators could fit `maxBytes` and still need an array that aborts the process. */
function checkCellCount(text: string, delimiter: string | undefined): void {
  if (text.length <= MAX_SLOTS) return;
  const declared = delimiter ??
    SEP_LINE.exec(text.slice(0, 99).trimStart())?.[2];
  const separates = new Uint8Array(2 ** 16);
  for (const char of ["\r", "\n", ...declared ?? DELIMITERS]) {
    separates[char.charCodeAt(0)] = 1;
  }
  let count = 0;
  for (let i = 0; i < text.length; i++) count += separates[text.charCodeAt(i)]!;
  checkInteger(
    ACT,
    "the count of delimiters and line ends",
    count,
    0,
    MAX_SLOTS,
  );
}

/**
 * Empties the lines of a Markdown code fence around the whole text. Gives nothing
 * if there is none, or if they could be the header and last cell of one column.
 */
function withoutFence(text: string): string | undefined {
  const [start, opening, first] =
    /^(\ufeff?\s*```\w* *)(?:\r\n?|\n)([^\r\n]*)/.exec(text) ?? [];
  if (start === undefined) return undefined;
  const unquoted = first!.replace(/"[^"]*("|$)/g, "");
  const body = text.trimEnd();
  if (
    !/^[\r\n]```$/.test(body.slice(-4)) ||
    !DELIMITERS.some((delimiter) => unquoted.includes(delimiter))
  ) return undefined;
  return opening!.replace(/[^\r\n]/g, "") + body.slice(opening!.length, -3);
}

/** Takes Excel's `sep=` line, if there is one, and gives the delimiter if it is now known. */
function takeSepLine(
  scanner: Scanner,
  delimiter: string | undefined,
): string | undefined {
  const declared = SEP_LINE.exec(scanner.rest)?.[2];
  if (declared === undefined) return delimiter;
  if (delimiter !== undefined && delimiter !== declared) {
    throw new CsvParseError(
      1,
      `declares the delimiter ${show(declared)}, but ${
        show(delimiter)
      } was passed`,
    );
  }
  scanner.takeUntil(2);
  return declared;
}

/** Reads `a, b` as `a,b`, or gives `undefined` unless every row is written so. */
function readSpaced(scanner: Scanner, style: CellStyle): Body | undefined {
  const { rest } = scanner;
  const { delimiter } = style;
  // A quoted cell after a space can hold the delimiter only if the space is part of that.
  if (rest.includes(`${delimiter} "`) && !rest.includes(`${delimiter}"`)) {
    try {
      const body = readRows(
        scanner,
        { ...style, delimiter: `${delimiter} ` },
        true,
      );
      if (body) return body;
    } catch (error) {
      if (!(error instanceof CsvParseError)) throw error;
    }
  }
  return readRows(scanner, { ...style, spaced: true });
}

/** Gives `undefined` if a row is not of this style or, with `exact`, has not as many cells as the header. */
function readRows(
  scanner: Scanner,
  style: CellStyle,
  exact = false,
): Body | undefined {
  const { delimiter } = style;
  const keepIndex = scanner.rest.startsWith('""');
  const rows: string[][] = [];
  let headers: string[] = [];
  /** The positions of the columns that have no name, but for the first and those at the end. */
  let gaps: number[] = [];
  let headerLine = 0;
  let fullWidth = 0;
  let fits = true;

  const fault = scanner.scan(delimiter, (cells, line, quoted) => {
    if (headerLine === 0) {
      tidy(cells, line, quoted, { ...style, loose: true, spaced: false });
      headers = readHeader(cells, line);
      gaps = [...headers.keys()].filter((i) => i > 0 && headers[i] === "");
      headerLine = line;
      fullWidth = cells.length;
      return true;
    }
    fits = (!exact || cells.length === fullWidth) &&
      tidy(cells, line, quoted, style);
    if (!fits) return false;
    if (cells.length > headers.length) {
      if (usedWidth(cells) > headers.length) {
        throw tooWide(cells, line, headers.length, headerLine, delimiter);
      }
      cells.length = headers.length;
    }
    for (let i = 0; i < gaps.length && gaps[i]! < cells.length; i++) {
      if (isBlank(cells[gaps[i]!]!)) continue;
      throw new CsvParseError(
        line,
        `has text in column ${
          gaps[i]! + 1
        }, which has no name in the header on line ${headerLine}; name it, or pass headerLine if that is not the header`,
      );
    }
    if (rows.length === MAX_ROWS) throw tooManyRows(ACT);
    // A copy has none of the spare room that the parser's array grew.
    rows.push(cells.slice());
    return true;
  });
  if (fault) throw fault;
  if (!fits) return undefined;

  if (
    headers[0] === "" && !keepIndex && rows.every((row) => isBlank(row[0]!))
  ) {
    gaps.unshift(0);
  }
  if (gaps.length === 0) return { headers, rows };
  const dropped = new Set(gaps);
  const keep = (cells: string[]) => cells.filter((_, i) => !dropped.has(i));
  return { headers: keep(headers), rows: rows.map(keep) };
}

function readHeader(cells: string[], line: number): string[] {
  const names = cells.slice(0, usedWidth(cells) || 1).map((cell) =>
    cell.trim()
  );
  const seen = new Set<string>();
  for (const name of names) {
    if (name.includes("\0")) {
      const fault = "holds a NUL, so it is not text or is in another encoding";
      throw new CsvParseError(line, fault);
    }
    if (name !== "" && seen.has(name)) {
      throw new CsvParseError(line, `repeats the header ${show(name)}`);
    }
    seen.add(name);
  }
  return names;
}

function tooWide(
  cells: string[],
  line: number,
  width: number,
  headerLine: number,
  delimiter: string,
): CsvParseError {
  // As under a row of group names, where quoting would not help.
  const hint = line === headerLine + 1
    ? ` (${line}, if this line is the header)`
    : "";
  return new CsvParseError(
    line,
    `has ${
      usedWidth(cells)
    } cells, but the header on line ${headerLine} has ${width}; quote cells that hold ${
      show(delimiter)
    }, or pass delimiter or headerLine${hint}`,
  );
}

export function tooManyRows(act: string): RangeError {
  return new RangeError(
    `Cannot ${act}: a table holds at most ${MAX_ROWS} rows`,
  );
}
