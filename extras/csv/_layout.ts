// Finds the delimiter and the header, by reading the first rows under each delimiter.

import { show } from "../../_internal/check.ts";
import { DELIMITERS, isBlank } from "./_dialect.ts";
import type { Scanner } from "./_scan.ts";
import { CsvParseError } from "./error.ts";

const SAMPLE_ROWS = 100;
const NUMBER = /^\s*[+-]?\d[\d.,]*%?\s*$/;
const YEAR = /^\s*(?:19|20)\d\d\s*$/;
/** How many of the signs of a title leave a row in doubt. More make it a title. */
const DOUBT = 2;

interface Row {
  cells: string[];
  line: number;
}

/** The first rows as one delimiter splits them. */
interface Reading {
  delimiter: string;
  rows: Row[];
  /** The first row, unless there is a title above it. Missing if there are no rows. */
  header: Row | undefined;
  /** The rows below the header. */
  body: Row[];
  /** The cells of the title, one for each of its rows. */
  title: string[];
  /** The fault in the quoting that ended the rows early, if any. */
  fault: CsvParseError | undefined;
}

/** How a file is laid out. */
export interface Layout {
  delimiter: string;
  /** The line of the header, where there is a title above it. */
  headerLine: number;
  title: string[];
  /** Whether the header has a space after each delimiter. */
  spaced: boolean;
}

/** Decides the layout, or throws if two are as likely. `delimiter` is the one that is known, if any. */
export function findLayout(
  scanner: Scanner,
  delimiter: string | undefined,
  allowTitle: boolean,
): Layout {
  const readings = (delimiter === undefined ? DELIMITERS : [delimiter])
    .map((each) => sample(scanner, each, allowTitle));
  const tables = readings.filter(({ header }) =>
    header && header.cells[1] !== undefined
  );
  const best = tables.length > 0
    ? choose(tables)
    : singleColumn(readings, allowTitle);
  if (allowTitle) checkNotTitle(best);
  return {
    delimiter: best.delimiter,
    headerLine: best.header?.line ?? 1,
    title: best.title,
    spaced: best.header !== undefined && isSpaced(best.header),
  };
}

function sample(
  scanner: Scanner,
  delimiter: string,
  allowTitle: boolean,
): Reading {
  const rows: Row[] = [];
  const take = (cells: string[], line: number) =>
    rows.push({ cells, line }) < SAMPLE_ROWS;
  let fault: CsvParseError | undefined;
  // Under a wrong delimiter papaparse may look through all it is given for a closing quote.
  for (let length = 2 ** 13;; length *= 8) {
    rows.length = 0;
    fault = scanner.scan(delimiter, take, length);
    if (fault || rows.length === SAMPLE_ROWS || length >= scanner.rest.length) {
      break;
    }
  }
  let top = allowTitle ? titleLength(rows) : 0;
  if (allowTitle && titleSigns(rows.slice(top)) > DOUBT) top++;
  return {
    delimiter,
    rows,
    fault,
    header: rows[top],
    body: rows.slice(top + 1),
    title: rows.slice(0, top).map(({ cells }) =>
      cells.slice(0, usedWidth(cells)).join(delimiter).trim()
    ),
  };
}

/** How many rows are a title. In doubt it is none, and the rows below are then refused as too wide. */
function titleLength(rows: Row[]): number {
  const [first, second, ...below] = rows;
  if (!first || !second) return 0;
  // A title may hold the delimiter if a gap sets it apart from a wider table.
  const wider = below.filter(({ cells }) => cells.length > first.cells.length);
  const apart = isSetApart(first, second, below[0]) && !holdsNumber(second) &&
    filled(second) > first.cells.length && wider.length * 2 > below.length;
  const top = apart ? 1 : rows.findIndex((row) => filled(row) > 1);
  if (top <= 0) return 0;
  // An unnamed index and one column, as data frames are saved.
  if (first.cells.length === 2 && isBlank(first.cells[0]!)) return 0;

  const header = rows[top]!;
  const body = rows.slice(top + 1);
  if (isNumber(header)) return 0;
  const split = body.filter(({ cells }) => cells.length > 1).length;
  const above = rows[top - 1]!;
  // A gap or a spreadsheet's padding marks the title.
  const marked = isSetApart(above, header, body[0]) || above.cells.length > 1;
  // It could be a single column of values such as `€1,5`.
  if (holdsNumber(header) && (!marked || header.cells.length === 2)) return 0;
  if (marked) return split * 2 >= body.length ? top : 0;
  // Unmarked, it could be a single column of values such as `Smith, John`.
  const prose = isSpaced(header) && body.every(isSpaced);
  return split > 0 && split === body.length && !prose ? top : 0;
}

/** Counts the signs that the first row is a title that holds the delimiter, and the next the header. */
function titleSigns([first, ...body]: Row[]): number {
  const [next, ...below] = body;
  if (!first || !next || below.length === 0) return 0;
  const names = next.cells.slice(0, usedWidth(next.cells));
  const isName = (cell: string) => !isBlank(cell) && !/\d/.test(cell);
  if (filled(first) < 2 || names.length < 2 || !names.every(isName)) return 0;
  return [
    isSetApart(first, next, below[0]),
    // It is punctuated as a sentence is, and the table is not.
    isSpaced(first) && !first.cells[0]!.endsWith(" ") && !body.some(isSpaced),
    // The table is all of another width.
    names.length !== usedWidth(first.cells) &&
    below.every(({ cells }) => cells.length === next.cells.length),
    // A word heads a column of numbers.
    names.some((_, i) =>
      below.every(({ cells }) => NUMBER.test(cells[i] ?? ""))
    ),
  ].filter(Boolean).length;
}

/** Refuses a header that could as well be a title. Over a wider row, that row's own error says more. */
function checkNotTitle({ header, body, delimiter }: Reading): void {
  if (!header || titleSigns([header, ...body]) < DOUBT) return;
  if (filled(body[0]!) > usedWidth(header.cells)) return;
  throw inDoubt(
    header,
    `may be the header, or a title that holds ${show(delimiter)}`,
  );
}

function inDoubt({ line }: Row, doubt: string): CsvParseError {
  return new CsvParseError(
    line,
    `${doubt}; pass headerLine to say which is the header`,
  );
}

/** Picks among readings that each have several columns. */
function choose(tables: Reading[]): Reading {
  // A header is another reading's title only if its own delimiter is absent from that reading's header.
  const rivals = tables.filter(({ rows, header, body }) =>
    !tables.some(({ header: other }) =>
      other!.line > header!.line &&
      rows.find(({ line }) => line === other!.line)?.cells.length === 1 &&
      // A sentence among the rows of a table is no header.
      !(isSpaced(other!) && !isSpaced(header!) &&
        body.some((row) => filled(row) > 1))
    )
  );
  const top = Math.min(...rivals.map(({ header }) => header!.line));
  const [best, next] = rivals.filter(({ header }) => header!.line === top)
    .sort((a, b) => score(b) - score(a));
  if (next && score(next) === score(best!)) {
    throw new CsvParseError(
      top,
      `splits at both ${show(best!.delimiter)} and ${
        show(next.delimiter)
      }, as do the rows below; pass the delimiter`,
    );
  }
  return best!;
}

/** Mostly the rows that are as wide as the header. Between equals, a header with no cut quote or cut prose. */
function score({ header, body }: Reading): number {
  const { cells } = header!;
  const fitting = body.filter((row) =>
    row.cells.length >= usedWidth(cells) && usedWidth(row.cells) <= cells.length
  );
  const cutQuote = cells.some((cell) => cell.includes('"'));
  return fitting.length * 4 - (cutQuote ? 2 : 0) - (isSpaced(header!) ? 1 : 0);
}

/** The first reading, unless its first line may be a title, which the width of the rows cannot show here. */
function singleColumn(readings: Reading[], allowTitle: boolean): Reading {
  const [plain, ...others] = readings as [Reading, ...Reading[]];
  for (const other of others) {
    // Only a delimiter that is in use can open a quote, or make every row empty.
    if (other.fault && !plain.fault) throw other.fault;
    if (!other.fault && other.rows.length === 0) return other;
  }
  if (!allowTitle) return plain;

  for (const { delimiter, body } of others) {
    const split = body.filter(({ cells }) => cells.length > 1);
    if (split.length < 2 || split.length * 2 <= body.length) continue;
    const doubt = `splits at ${show(delimiter)} but the first line does not`;
    throw inDoubt(split[0]!, doubt);
  }

  const { rows } = plain;
  const gaps = rows.filter((row, i) => i > 0 && gap(rows[i - 1]!, row) > 0);
  const [below] = gaps;
  if (below && gaps.length === 1 && below !== rows.at(-1) && !isNumber(below)) {
    const above = rows.slice(0, rows.indexOf(below));
    // One line of several words, or lines of notes such as `Exported: today`.
    const titleLike = above.length === 1 ? /\S\s+\S/ : /^#|: /;
    if (above.every(({ cells }) => titleLike.test(cells[0]!))) {
      throw inDoubt(below, "may be a header under a title, or a value");
    }
  }
  return plain;
}

/** How many empty rows stand between two rows. */
function gap(above: Row, below: Row): number {
  return below.line - above.line - above.cells.join().split(/\r\n?|\n/).length;
}

/** Whether the gap below `above` is wider than the next: some files have one after every row. */
function isSetApart(above: Row, below: Row, next: Row | undefined): boolean {
  return gap(above, below) > (next ? gap(below, next) : 0);
}

/** Whether any cell is a number. Years do not count, as they often head columns. */
function holdsNumber({ cells }: Row): boolean {
  return cells.some((cell) => NUMBER.test(cell) && !YEAR.test(cell));
}

/** Whether a row starts with a number or date, as a header does not. */
function isNumber({ cells }: Row): boolean {
  return /^[\s\d.,+-]+$/.test(cells.find((cell) => !isBlank(cell)) ?? "");
}

function filled({ cells }: Row): number {
  return cells.filter((cell) => !isBlank(cell)).length;
}

function isSpaced({ cells }: Row): boolean {
  return cells.length > 1 && cells.every((cell, i) => !i || cell[0] === " ");
}

/** How many cells there are, up to the last that is not blank. */
export function usedWidth(cells: readonly string[]): number {
  let width = cells.length;
  while (width > 0 && isBlank(cells[width - 1]!)) width--;
  return width;
}
