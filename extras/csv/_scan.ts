// The only use of papaparse: it splits the text, and this adds what it lacks,
// which is mixed line ends, the line that each row is on, and which cells were quoted.

// @ts-types="./_papaparse.d.ts"
import Papa from "papaparse";
import { isBlank } from "./_dialect.ts";
import { CsvParseError } from "./error.ts";

const CR = 13;

interface Step {
  data: string[];
  errors: { code: string; index?: number }[];
  meta: { cursor: number };
}

/**
 * Hears of a row that is not empty, and of the line that it starts on. Returns
 * whether to go on. `quoted` tells which cells were, as long as they are unchanged.
 */
export type RowVisitor = (
  cells: string[],
  line: number,
  quoted: (cells: string[]) => boolean[],
) => boolean;

/** A file's text, of which some first lines may have been taken. */
export class Scanner {
  /** What is left. Papaparse knows one kind of line end at a time, so each lone CR has become an LF. */
  #text: string;
  /** The same before that change, if it changed anything. */
  #original: string | undefined;
  /** The line that `#text` starts on. */
  #line = 1;

  constructor(text: string) {
    // Papaparse allows spaces after a closing quote, except at the very end.
    this.#text = text.endsWith(" ") ? `${text}\n` : text;
    if (/\r(?!\n)/.test(text)) {
      this.#original = this.#text;
      this.#text = this.#text.replace(/\r(?!\n)/g, "\n");
    }
    this.#drop(0);
  }

  /** The text that has not been taken. */
  get rest(): string {
    return this.#text;
  }

  /** Takes the lines above `line`, without regard to quotes, and gives those that are not blank. */
  takeUntil(line: number): string[] {
    const taken: string[] = [];
    for (; this.#line < line && this.#text !== ""; this.#line++) {
      const end = this.#text.indexOf("\n") + 1 || this.#text.length;
      taken.push(this.#text.slice(0, end).trim());
      this.#drop(end);
    }
    return taken.filter(Boolean);
  }

  /**
   * Visits the rows that end within `length` characters, in order. It stops at
   * a fault in the quoting, and returns the error for it.
   */
  scan(
    delimiter: string,
    visit: RowVisitor,
    length = Infinity,
  ): CsvParseError | undefined {
    const cut = length < this.#text.length;
    const text = cut
      ? this.#text.slice(0, this.#text.lastIndexOf("\n", length) + 1)
      : this.#text;
    let fault: CsvParseError | undefined;
    let start = 0;
    let line = this.#line;
    const quoted = (cells: string[]) => {
      let at = start;
      return cells.map((cell, i) => {
        if (i > 0) at = text.indexOf(delimiter, at) + delimiter.length;
        const opens = text[at] === '"';
        at += cell.length + (opens ? count(cell, '"') + 2 : 0);
        return opens;
      });
    };
    const step = ({ data, errors, meta }: Step, parser: { abort(): void }) => {
      const end = meta.cursor;
      if (errors.length > 0) {
        const { code, index } = errors[0]!;
        if (cut && code === "MissingQuotes") return parser.abort();
        fault = new CsvParseError(
          line + count(text.slice(start, index), "\n"),
          code === "MissingQuotes"
            ? "opens a quote that is never closed"
            : 'opens a quote that is not closed at the end of its cell; write a quote inside one as ""',
        );
        return parser.abort();
      }
      const first = line++;
      // Every CR that is left is half of a CRLF, so one that ends a row is no part of its cell.
      const last = data[data.length - 1]!;
      if (last.charCodeAt(last.length - 1) === CR) {
        data[data.length - 1] = last.slice(0, -1);
      }
      const feed = text.indexOf("\n", start);
      if (feed >= 0 && feed < end - 1) line += this.#restoreEnds(data, feed);
      const empty = data.every(isBlank) &&
        !isMeant(data, text.slice(start, end));
      if (!empty && !visit(data, first, quoted)) parser.abort();
      start = end;
    };
    // Its "fast mode" splits the whole text first, which is slower, and wasted on a look at the first rows.
    Papa.parse(text, { delimiter, newline: "\n", fastMode: false, step });
    return fault;
  }

  /** Counts the line ends in a row's cells, of which the first is at `feed`, and puts back those that were a CR. */
  #restoreEnds(cells: string[], feed: number): number {
    const original = this.#original;
    const next = () => {
      const end = original![feed]!;
      feed = this.#text.indexOf("\n", feed + 1);
      return end;
    };
    let found = 0;
    for (let i = 0; i < cells.length; i++) {
      found += count(cells[i]!, "\n");
      if (original !== undefined) cells[i] = cells[i]!.replaceAll("\n", next);
    }
    return found;
  }

  /** Drops `length` characters and any byte-order mark after them: papaparse would, and its offsets would be short. */
  #drop(length: number): void {
    while (this.#text[length] === "\ufeff") length++;
    this.#text = this.#text.slice(length);
    this.#original = this.#original?.slice(length);
  }
}

/**
 * Reads a cell that has spaces before its opening quote, which papaparse took
 * for plain text. Gives `undefined` if more text follows the closing quote.
 */
export function unquote(
  cell: string,
  delimiter: string,
  line: number,
): string | undefined {
  const { data, errors } = Papa.parse(cell.trim(), {
    delimiter,
    newline: "\n",
  });
  if (errors.length === 0) return (data as string[][])[0]![0];
  if (errors[0]!.code !== "MissingQuotes") return undefined;
  throw new CsvParseError(
    line,
    "has a space before an opening quote, so it is unclear where that cell ends; remove the space, or quote the whole cell",
  );
}

/** Whether a row of blank cells is data: it has quotes, and is not the `"",""` of a program that quotes everything. */
function isMeant(cells: string[], source: string): boolean {
  const quotes = count(source, '"');
  const allQuoted = cells.length > 1 && quotes === 2 * cells.length;
  return quotes > 0 && !(allQuoted && cells.join("") === "");
}

function count(text: string, char: string): number {
  let found = 0;
  for (let at = text.indexOf(char); at >= 0; at = text.indexOf(char, at + 1)) {
    found++;
  }
  return found;
}
