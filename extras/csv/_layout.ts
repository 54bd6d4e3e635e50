// Finds the delimiter and the header, by reading the first rows under each delimiter.

import { show } from "../../_internal/check.ts";
import { DELIMITERS, isBlank } from "./_dialect.ts";
import type { Scanner } from "./_scan.ts";
import { CsvParseError } from "./error.ts";

const SAMPLE_ROWS = 100;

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
  const fault = scanner.scan(delimiter, take);
  const top = allowTitle ? titleLength(rows) : 0;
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
  const [first, second] = rows;
  if (!first || !second) return 0;
  // A title may hold the delimiter if a gap sets it apart from a wider table.
  const apart = hasGap(first, second) && rows.length > 2 &&
    filled(second) > first.cells.length;
  const top = apart ? 1 : rows.findIndex((row) => filled(row) > 1);
  if (top <= 0) return 0;
  // An unnamed index and one column, as data frames are saved.
  if (first.cells.length === 2 && isBlank(first.cells[0]!)) return 0;

  const header = rows[top]!;
  const body = rows.slice(top + 1);
  if (isNumber(header)) return 0;
  const split = body.filter(({ cells }) => cells.length > 1).length;
  const above = rows[top - 1]!;
  if (hasGap(above, header) || above.cells.length > 1) {
    // A gap or a spreadsheet's padding marks the title.
    return split * 2 >= body.length ? top : 0;
  }
  // Unmarked, it could be a single column of values such as `Smith, John`.
  const prose = isSpaced(header) && body.every(isSpaced);
  return split > 0 && split === body.length && !prose ? top : 0;
}

/** Picks among readings that each have several columns. */
function choose(tables: Reading[]): Reading {
  // A header is another reading's title only if its own delimiter is absent from that reading's header.
  const rivals = tables.filter(({ rows, header }) =>
    !tables.some(({ header: other }) =>
      other!.line > header!.line &&
      rows.find(({ line }) => line === other!.line)?.cells.length === 1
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
  const refuse = ({ line }: Row, doubt: string) =>
    new CsvParseError(
      line,
      `${doubt}; pass headerLine to say which is the header`,
    );

  for (const { delimiter, body } of others) {
    const split = body.filter(({ cells }) => cells.length > 1);
    if (split.length < 2 || split.length * 2 <= body.length) continue;
    const doubt = `splits at ${show(delimiter)} but the first line does not`;
    throw refuse(split[0]!, doubt);
  }

  const { rows } = plain;
  const gaps = rows.filter((row, i) => i > 0 && hasGap(rows[i - 1]!, row));
  const [below] = gaps;
  if (below && gaps.length === 1 && below !== rows.at(-1) && !isNumber(below)) {
    const above = rows.slice(0, rows.indexOf(below));
    // One line of several words, or lines of notes such as `Exported: today`.
    const titleLike = above.length === 1 ? /\S\s+\S/ : /^#|: /;
    if (above.every(({ cells }) => titleLike.test(cells[0]!))) {
      throw refuse(below, "may be a header under a title, or a value");
    }
  }
  return plain;
}

/** Whether an empty row stands between two rows. */
function hasGap(above: Row, below: Row): boolean {
  return below.line > above.line + above.cells.join().split(/\r\n?|\n/).length;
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
