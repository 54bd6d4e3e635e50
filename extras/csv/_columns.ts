import { invalid, show } from "../../_internal/check.ts";
import { checkColumnName } from "./_dialect.ts";
import type { Cells } from "./_rows.ts";
import type { CsvRecord } from "./types.ts";

/** A fixed list of column names, which turns cells into records and back. */
export class Columns {
  readonly names: readonly string[];
  readonly positions = new Map<string, number>();
  /** Has every column as its own key, so that assigning to `__proto__` on a copy sets a cell. */
  readonly #blank: CsvRecord;

  constructor(act: string, names: Iterable<string>) {
    this.names = Object.freeze([...names]);
    for (const [position, name] of this.names.entries()) {
      checkColumnName(act, name, position);
      if (this.positions.has(name)) {
        throw invalid(act, "a column name must not repeat", name, "string");
      }
      this.positions.set(name, position);
    }
    this.#blank = Object.fromEntries(this.names.map((name) => [name, ""]));
  }

  /** The position of a column that must exist. */
  require(act: string, name: string): number {
    const position = this.positions.get(name);
    if (position !== undefined) return position;
    const { names } = this;
    const list = names.slice(0, 10).map(show).join(", ");
    const rule = names.length === 0
      ? "the table must have that column, but has none"
      : `column must be one of ${list}${names.length > 10 ? ", …" : ""}`;
    throw invalid(act, rule, name, "string");
  }

  toRecord(cells: Cells): CsvRecord {
    const record = { ...this.#blank };
    for (let i = 0; i < cells.length; i++) record[this.names[i]!] = cells[i]!;
    return record;
  }

  /** A copy of `cells` with one for every column. */
  pad(cells: Cells): string[] {
    return this.names.map((_, position) => cells[position] ?? "");
  }

  /** A copy of `base` with the values of `record` put in. An `undefined` value leaves its cell. */
  toCells(act: string, record: object, base: Cells = []): Cells {
    const entries = entriesOf(act, record);
    if (this.names.length === 0) {
      throw invalid(act, "there must be at least one column", 0, "number");
    }
    const cells = this.pad(base);
    for (const [name, value] of entries) {
      const position = this.require(act, name);
      if (value !== undefined) cells[position] = toCell(act, name, value);
    }
    return cells;
  }
}

/** The own fields of a record. An array, `Map` or promise has none that were meant, and is refused. */
export function entriesOf(act: string, record: unknown): [string, unknown][] {
  if (Object.prototype.toString.call(record) !== "[object Object]") {
    throw invalid(
      act,
      "a record must be a plain object by column name",
      record,
    );
  }
  return Object.entries(record as object);
}

/** The text of a value for the column `name`. */
export function toCell(act: string, name: string, value: unknown): string {
  const type = typeof value;
  if (value === null || value === undefined) return "";
  if (type !== "object" && type !== "function" && type !== "symbol") {
    return String(value);
  }
  const rule = `${show(name)} must be a string, number, bigint or boolean`;
  throw invalid(act, rule, value);
}
