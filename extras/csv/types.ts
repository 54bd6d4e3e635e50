/** A copy of a row: its cells by column name. Changing it does not change the table. */
export type CsvRecord = Record<string, string>;

/** What may be put in a cell. It is stored as `String` gives it, and `null` and `undefined` as `""`. */
export type CsvValue = string | number | bigint | boolean | null | undefined;

/** An object of cell values by column name. `T` lets an interface qualify. */
export type CsvInput<T = Record<string, CsvValue>> =
  & object
  & { readonly [K in keyof T]: CsvValue };

/** Picks rows: a test of the whole row, or for each named column an exact value or a test of its cell. */
export type CsvQuery =
  | ((row: CsvRecord) => unknown)
  | Readonly<Record<string, CsvValue | ((cell: string) => unknown)>>;

/** Options for making a table from records. */
export interface CsvTableOptions {
  /** The columns, in order. By default every key of the records, as first met. */
  headers?: Iterable<string> | undefined;
  /** The column that rows are looked up by. The first by default. */
  idColumn?: string | undefined;
}

/** Options for reading a file. */
export interface CsvParseOptions {
  /** The character between cells. Detected by default. */
  delimiter?: string | undefined;
  /** The column that rows are looked up by. The first by default. */
  idColumn?: string | undefined;
  /** The encoding of bytes that have no byte-order mark, as `TextDecoder` names it. Detected by default. */
  encoding?: string | undefined;
  /** The line of the header, from 1; those above it may hold anything. Detected by default. */
  headerLine?: number | undefined;
  /** Larger input is refused with a `RangeError`. Text is measured as UTF-8. 256 MiB by default. */
  maxBytes?: number | undefined;
  /** Whether the quoted cell `"'=1+1"` is read as `=1+1`, undoing the formula guard. `true` by default. */
  escapeFormulas?: boolean | undefined;
}

/** Options for writing a table. */
export interface CsvWriteOptions {
  /** The character between cells; a comma by default. Any but `,`, `;`, tab and `|` must be given again to read. */
  delimiter?: string | undefined;
  /** Whether a cell that a spreadsheet would run gets a leading `'`. `true` by default; if `false`, read with `false` too. */
  escapeFormulas?: boolean | undefined;
  /** Starts with a byte-order mark, without which Excel misreads letters beyond ASCII. `false` by default. */
  bom?: boolean | undefined;
}
