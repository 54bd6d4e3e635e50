/**
 * CSV files as tables of strings, with rows found by id.
 *
 * ## Reading
 *
 * A file as people save it gives the same table as a clean one:
 *
 * - Bytes may be UTF-8, UTF-16 or Windows-1252, with or without a byte-order
 *   mark. Other code pages need `encoding`; whole words in one are noticed and
 *   refused, but a stray letter cannot be told from Windows-1252.
 * - Lines may end in CRLF, LF or CR, mixed too. Those inside quotes are kept.
 * - The delimiter is a comma, semicolon, tab or `|`, or what Excel's `sep=` line
 *   says. A space after it is dropped only if the whole file is typed so.
 * - Empty rows are skipped, as are columns with neither name nor text. Spaces
 *   around a column's name are dropped. A short row is filled with `""`.
 * - Lines of one cell above a header of several are a title, kept in
 *   {@linkcode CsvTable.preamble}. A single column whose every value has an
 *   unquoted delimiter can look the same; `headerLine` settles it.
 * - A title that holds the delimiter is known by its gap, width and spacing, and
 *   by words that head numbers below it. If these leave doubt, the file is refused.
 * - In a file of one column the first line is the header. If an empty line
 *   makes it look like a title, the file is refused until `headerLine` is given.
 * - A Markdown code fence around a table of several columns is skipped, if the
 *   file cannot be read with it.
 * - Rows of totals or units are rows like any other.
 * - Cells stay as typed (`007`, `1,5`), except that the formula guard is taken
 *   off a quoted cell: `"'=1"` is read as `=1`, but a bare `'=1` stays.
 *
 * What is broken or ambiguous throws a {@linkcode CsvParseError} with its line.
 *
 * ## Writing
 *
 * This format will not change, and reads back as the same table. It is RFC 4180
 * in UTF-8: the header, then the rows, with commas and a CRLF after each line.
 *
 * - A cell is quoted if it holds a quote, line break, comma, semicolon, tab, `|`
 *   or the chosen delimiter, or starts or ends with white space. If one column's
 *   name is quoted, all are.
 * - A row of blank cells has its first quoted (`"",,`), which marks it as meant.
 * - The formula guard: a cell that starts with a tab or CR, or with `=`, `+`, `-`
 *   or `@` (full-width or after white space too) is quoted and gets a leading
 *   `'`, unless it is a plain number or a lone sign. So does one that has only
 *   apostrophes before such a start, so that the guard can always be taken off.
 * - A header that looks like a `sep=` line gets a real one above it.
 *
 * @example
 * ```ts
 * import { CsvTable } from "@millrace/std/extras/csv";
 * import { assertEquals } from "@std/assert";
 *
 * const table = CsvTable.parse("Stock list\n\nsku;price\n007;1,5\n");
 * assertEquals(table.value("007", "price"), "1,5");
 *
 * table.addRow({ sku: "=1+1", price: -5 });
 * assertEquals(table.toString(), `sku,price\r\n007,"1,5"\r\n"'=1+1",-5\r\n`);
 * ```
 *
 * @module
 */
export * from "./error.ts";
export * from "./table.ts";
export type * from "./types.ts";
export type { WaitOptions } from "../../_internal/wait_options.ts";
