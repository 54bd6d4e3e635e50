// What the reader and the writer must agree on, for a written table to read back whole.

import { invalid } from "../../_internal/check.ts";

/** The delimiters that the reader tries. The writer quotes them all, so that none splits a cell. */
export const DELIMITERS: readonly string[] = [",", ";", "\t", "|"];

/** Excel's first line, with the delimiter as group 2. A spreadsheet may have quoted or padded it. */
export const SEP_LINE = /^("?)sep=([^"\r\n\ufeff])\1(?:\2*| *)(?:\r?\n|$)/i;

const FORMULA = /^'*(?:[\t\r]|\s*[=+\-@＝＋－＠])/;
const NUMBER = /^'*[+-](?:[\d.,]+(?:e[+-]?\d+)?%?)?$/i;

/** Whether the guard applies. Leading apostrophes do not count, so a guarded cell is known by the same test. */
export function needsGuard(cell: string): boolean {
  return FORMULA.test(cell) && !NUMBER.test(cell);
}

/** Takes off the apostrophe that the writer's guard adds, to a cell that it also quotes. */
export function unguard(cell: string): string {
  return cell.startsWith("'") && needsGuard(cell) ? cell.slice(1) : cell;
}

export function isBlank(cell: string): boolean {
  return cell.trim() === "";
}

export function checkDelimiter(act: string, delimiter: string): void {
  if (typeof delimiter !== "string" || !/^[^"\r\n\ufeff]$/.test(delimiter)) {
    const rule = "delimiter must be one character, not a quote or line break";
    throw invalid(act, rule, delimiter, "string");
  }
}

export function checkFlag(act: string, name: string, value: boolean): void {
  if (typeof value !== "boolean") {
    throw invalid(act, `${name} must be true or false`, value);
  }
}

/** Requires a name that reads back as it is, at this position. */
export function checkColumnName(
  act: string,
  name: string,
  position: number,
): void {
  const refuse = (rule: string) => invalid(act, rule, name, "string");
  if (typeof name !== "string" || name !== name.trim() || name.includes("\0")) {
    throw refuse("a column name must be text with no NUL or space around it");
  }
  if (name === "" && position > 0) {
    throw refuse("only the first column may have an empty name");
  }
}
