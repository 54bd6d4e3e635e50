import { checkOptions } from "../../_internal/check.ts";
import {
  checkDelimiter,
  checkFlag,
  isBlank,
  needsGuard,
  SEP_LINE,
} from "./_dialect.ts";
import type { CsvWriteOptions } from "./types.ts";

const NEEDS_QUOTES = /["\r\n,;\t|]|^\s|\s$/;

/** Writes a table in the format that the module's doc states. A row may be shorter than the header. */
export function write(
  headers: readonly string[],
  rows: readonly (readonly string[])[],
  options: CsvWriteOptions,
): string {
  const act = "write CSV";
  checkOptions(act, options);
  const { delimiter = ",", escapeFormulas = true, bom = false } = options;
  checkDelimiter(act, delimiter);
  checkFlag(act, "escapeFormulas", escapeFormulas);
  checkFlag(act, "bom", bom);
  const mark = bom ? "\ufeff" : "";
  if (headers.length === 0) return mark;

  const encode = (cell: string, quote: boolean): string => {
    if (escapeFormulas && needsGuard(cell)) cell = `'${cell}`;
    else if (!quote && !NEEDS_QUOTES.test(cell) && !cell.includes(delimiter)) {
      return cell;
    }
    return `"${cell.replaceAll('"', '""')}"`;
  };

  // With every name quoted, the header is well formed under no other delimiter.
  const quote = headers.some((name) => !name || encode(name, false) !== name);
  const header = headers.map((name) => encode(name, quote)).join(delimiter);
  const lines = SEP_LINE.test(header) ? [`sep=${delimiter}`, header] : [header];
  for (const row of rows) {
    const blank = row.every(isBlank);
    lines.push(
      headers.map((_, i) => encode(row[i] ?? "", blank && i === 0))
        .join(delimiter),
    );
  }
  return `${mark}${lines.join("\r\n")}\r\n`;
}
