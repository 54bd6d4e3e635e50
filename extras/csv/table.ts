import {
  changedWhileIterating,
  checkFunction,
  checkIterable,
  checkOptions,
  invalid,
} from "../../_internal/check.ts";
import { inspect, inspectAs } from "../../_internal/inspect.ts";
import { ascend } from "../../_internal/order.ts";
import { checkWait, type WaitOptions } from "../../_internal/wait_options.ts";
import { Columns, entriesOf, toCell } from "./_columns.ts";
import { checkParseOptions, read } from "./_read.ts";
import { type Cells, Rows } from "./_rows.ts";
import { collect } from "./_stream.ts";
import { write } from "./_write.ts";
import type {
  CsvInput,
  CsvParseOptions,
  CsvQuery,
  CsvRecord,
  CsvTableOptions,
  CsvValue,
  CsvWriteOptions,
} from "./types.ts";

/**
 * An editable table of strings, read from and written to CSV, whose rows are
 * found by their cell in the id column. It is held whole in memory, at several
 * times the file's size; for a file too large for that, use a streaming parser.
 *
 * Reading, adding, updating and deleting a row by id are O(1), amortised: the
 * first use of an id after a load or a change to all rows builds the index.
 * Searches and changes to a column are O(n). It holds up to 2^24 rows.
 *
 * Rows with a repeated id are all kept, and naming one by that id throws a
 * `RangeError`; {@linkcode CsvTable.find} and {@linkcode CsvTable.retain} reach
 * them. A call that throws changes nothing. Any change but `updateRow` during an
 * iteration, and any change at all from a callback, makes that iteration or
 * call throw a `TypeError`.
 *
 * @example
 * ```ts
 * import { CsvTable } from "@millrace/std/extras/csv";
 * import { assertEquals } from "@std/assert";
 *
 * const table = CsvTable.parse("id,city\n1,Oslo\n2,Lima\n");
 * table.updateRow("2", { city: "Quito" });
 * table.appendColumn("letters", (row) => row.city!.length);
 * assertEquals(table.findRow({ letters: 5 }), { id: "2", city: "Quito", letters: "5" });
 * ```
 */
export class CsvTable implements Iterable<CsvRecord> {
  #columns!: Columns;
  #rows!: Rows;
  #preamble: readonly string[] = Object.freeze([]);
  /** Counts changes to the set and order of rows and columns, for iterators to notice. */
  #version = 0;
  /** Counts every change, for calls that work on a copy of the rows to notice. */
  #edits = 0;

  /** Creates a table with a row for each record. A column that a record lacks is `""`. */
  constructor(
    records?: Iterable<CsvInput> | null,
    options: CsvTableOptions = {},
  ) {
    const act = "create table";
    checkOptions(act, options);
    checkIterable(act, "records", records ??= []);
    const list = [...records];
    const { idColumn, headers = keysOf(list, idColumn) } = options;
    checkIterable(act, "headers", headers);
    if (typeof headers === "string") {
      throw invalid(act, "headers must be a list of names", headers);
    }
    const columns = new Columns(act, headers);
    const rows = list.map((record) => columns.toCells(act, record));
    this.#load(act, columns, rows, idColumn);
  }

  /** Creates a table as the constructor does, from records of any type whose fields fit in cells. */
  static fromRecords<T extends CsvInput<T>>(
    records: Iterable<T>,
    options?: CsvTableOptions,
  ): CsvTable {
    checkIterable("create table", "records", records);
    return new CsvTable(records as Iterable<CsvInput>, options);
  }

  /**
   * Reads a file's text or bytes, by the rules in this module's doc. An empty file gives a table with no columns.
   *
   * @throws {CsvParseError} If the file is broken or ambiguous.
   * @throws {RangeError} If it is larger than `maxBytes`, or lacks `idColumn`.
   */
  static parse(
    input: string | ArrayBuffer | ArrayBufferView,
    options: CsvParseOptions = {},
  ): CsvTable {
    const act = "parse CSV";
    const { preamble, headers, rows } = read(input, options);
    const table = new CsvTable();
    table.#load(act, new Columns(act, headers), rows, options.idColumn);
    table.#preamble = Object.freeze(preamble);
    return table;
  }

  /**
   * Reads a stream of bytes or of text to its end, then parses it. Once it
   * passes `maxBytes`, or on an abort or timeout, the call rejects and the stream
   * is cancelled; what was read from it is gone.
   */
  static async fromStream(
    stream:
      | ReadableStream<Uint8Array>
      | ReadableStream<string>
      | AsyncIterable<Uint8Array | string>,
    options: CsvParseOptions & WaitOptions = {},
  ): Promise<CsvTable> {
    const maxBytes = checkParseOptions(options);
    checkWait("parse CSV", options);
    return CsvTable.parse(await collect(stream, maxBytes, options), options);
  }

  /** The number of rows, without the header. */
  get size(): number {
    return this.#rows.size;
  }

  /** The names of the columns, in order. */
  get headers(): string[] {
    return [...this.#columns.names];
  }

  /** The column that rows are found by, or `undefined` while there are no columns. */
  get idColumn(): string | undefined {
    return this.#columns.names[this.#rows.idAt];
  }

  /** The lines that stood above the header in the file, such as a title. They are not written out. */
  get preamble(): readonly string[] {
    return this.#preamble;
  }

  /** Whether there are no rows. */
  isEmpty(): boolean {
    return this.size === 0;
  }

  /** Whether any row has this id. */
  has(id: string): boolean {
    return this.#rows.has(checkId("find row", id));
  }

  /** The row with this id, or `undefined`. */
  row(id: string): CsvRecord | undefined {
    const at = this.#locate("read row", id);
    return at === undefined ? at : this.#columns.toRecord(this.#rows.at(at));
  }

  /** One cell of the row with this id, or `undefined` if there is no such row or column. */
  value(id: string, column: string): string | undefined {
    const at = this.#locate("read cell", id);
    const position = this.#columns.positions.get(column);
    if (at === undefined || position === undefined) return undefined;
    return this.#rows.at(at)[position] ?? "";
  }

  /** Every row that matches `query`, in order. A column that the table lacks is refused. */
  find(query: CsvQuery): CsvRecord[] {
    return [...this.#search(query)];
  }

  /** The first row that matches `query`, or `undefined`. */
  findRow(query: CsvQuery): CsvRecord | undefined {
    const [first] = this.#search(query);
    return first;
  }

  /** Adds a row at the end. A column that `record` lacks is `""`; one that the table lacks is refused. */
  addRow<T extends CsvInput<T>>(record: T): void {
    this.#rows.add(this.#columns.toCells("add row", record));
    this.#changed();
  }

  /** Sets the given cells of a row, its id too, and says whether there was one. An `undefined` leaves its cell. */
  updateRow<T extends CsvInput<T>>(id: string, changes: T): boolean {
    const at = this.#locate("update row", id);
    if (at === undefined) return false;
    const old = this.#rows.at(at);
    this.#rows.replace(at, this.#columns.toCells("update row", changes, old));
    this.#edits++;
    return true;
  }

  /** Removes the row with this id, and says whether there was one. */
  deleteRow(id: string): boolean {
    const at = this.#locate("delete row", id);
    if (at === undefined) return false;
    this.#rows.replace(at, undefined);
    this.#changed();
    return true;
  }

  /** Keeps the rows that match `query`, and returns how many were removed. */
  retain(query: CsvQuery): number {
    const act = "retain rows";
    const size = this.size;
    const matches = this.#compile(act, query);
    this.#rewrite(act, this.#columns, (rows) => rows.filter(matches));
    return size - this.size;
  }

  /** Adds a column at the right, holding one value or what a function makes of each row. */
  appendColumn(
    name: string,
    fill?: CsvValue | ((row: CsvRecord) => CsvValue),
  ): void {
    const act = "append column";
    const old = this.#columns;
    const columns = new Columns(act, [...old.names, name]);
    this.#rewrite(act, columns, (rows) =>
      rows.map((cells) => {
        const value = typeof fill === "function"
          ? fill(old.toRecord(cells))
          : fill;
        return old.pad(cells).concat(toCell(act, name, value));
      }));
  }

  /** Sets every cell of a column, to one value or to what a function makes of it. */
  updateColumn(
    name: string,
    fill: CsvValue | ((cell: string, row: CsvRecord) => CsvValue),
  ): void {
    const act = "update column";
    const columns = this.#columns;
    const position = columns.require(act, name);
    this.#rewrite(act, columns, (rows) =>
      rows.map((old) => {
        const cells = columns.pad(old);
        const value = typeof fill === "function"
          ? fill(cells[position]!, columns.toRecord(old))
          : fill;
        cells[position] = toCell(act, name, value);
        return cells;
      }));
  }

  /** Removes a column, and says whether there was one. The id column is refused. */
  deleteColumn(name: string): boolean {
    const act = "delete column";
    const position = this.#columns.positions.get(name);
    if (position === undefined) return false;
    if (name === this.idColumn) {
      throw invalid(act, "the id column must stay", name, "string");
    }
    const without = (cells: Cells) => cells.toSpliced(position, 1);
    const columns = new Columns(act, without(this.#columns.names));
    this.#rewrite(act, columns, (rows) => rows.map(without));
    return true;
  }

  /**
   * Sorts the rows, stably, by a column: the id column by default. Cells go by
   * code unit, so `"10"` is before `"9"`; for numbers pass `(a, b) => +a - +b`.
   */
  sort(column?: string, compare?: (a: string, b: string) => number): void;
  /** Sorts the rows, stably, by comparing them whole. */
  sort(compare: (a: CsvRecord, b: CsvRecord) => number): void;
  sort(
    by?: string | ((a: CsvRecord, b: CsvRecord) => number),
    compare: (a: string, b: string) => number = ascend,
  ): void {
    const act = "sort table";
    const columns = this.#columns;
    checkFunction(act, "compare", compare);
    if (typeof by === "function") {
      return this.#rewrite(
        act,
        columns,
        (rows) =>
          rows.map((cells) => ({ cells, row: columns.toRecord(cells) }))
            .sort((a, b) => by(a.row, b.row)).map(({ cells }) => cells),
      );
    }
    const at = by === undefined ? this.#rows.idAt : columns.require(act, by);
    this.#rewrite(
      act,
      columns,
      (rows) => rows.sort((a, b) => compare(a[at] ?? "", b[at] ?? "")),
    );
  }

  /** Removes every row, and keeps the columns. */
  clear(): void {
    this.#load("clear table", this.#columns, [], this.idColumn);
  }

  /** A separate table with the same contents. */
  clone(): CsvTable {
    const copy = new CsvTable();
    const rows = this.#rows.toArray();
    copy.#load("clone table", this.#columns, rows, this.idColumn);
    copy.#preamble = this.#preamble;
    return copy;
  }

  /** A record for each row, in order. */
  toArray(): CsvRecord[] {
    return this.#rows.toArray().map((cells) => this.#columns.toRecord(cells));
  }

  /** The rows as an array of records, which the constructor accepts. Keep `headers` and `idColumn` beside it where they matter. */
  toJSON(): CsvRecord[] {
    return this.toArray();
  }

  /** The table as CSV, in the format that this module's doc states. */
  toString(options: CsvWriteOptions = {}): string {
    return write(this.#columns.names, this.#rows.toArray(), options);
  }

  /** The same as UTF-8. Half a surrogate pair, which UTF-8 cannot hold, is refused. */
  toBytes(options?: CsvWriteOptions): Uint8Array<ArrayBuffer> {
    const text = this.toString(options);
    const broken = text.search(/\p{Surrogate}/u);
    if (broken < 0) return new TextEncoder().encode(text);
    const rule = "text must not hold half a surrogate pair";
    const near = text.slice(Math.max(broken - 20, 0), broken + 1);
    throw invalid("write CSV", rule, near, "string");
  }

  /** Iterates over the rows as records, in order. */
  *[Symbol.iterator](): IterableIterator<CsvRecord> {
    const version = this.#version;
    for (const cells of this.#rows) {
      yield this.#columns.toRecord(cells);
      if (version !== this.#version) throw changedWhileIterating("table");
    }
  }

  /** Shows the rows under `console.log`. */
  [inspect](...args: unknown[]): string {
    return inspectAs("CsvTable", this.size, this.toArray(), args);
  }

  #locate(act: string, id: string): number | undefined {
    return this.#rows.locate(act, checkId(act, id));
  }

  *#search(query: CsvQuery): IterableIterator<CsvRecord> {
    const matches = this.#compile("find rows", query);
    const edits = this.#edits;
    for (const cells of this.#rows) {
      const found = matches(cells);
      if (edits !== this.#edits) throw changedWhileIterating("table");
      if (found) yield this.#columns.toRecord(cells);
    }
  }

  #compile(act: string, query: CsvQuery): (cells: Cells) => unknown {
    const columns = this.#columns;
    if (typeof query === "function") {
      return (cells) => query(columns.toRecord(cells));
    }
    const tests = entriesOf(act, query).map(([name, wanted]) => {
      const at = columns.require(act, name);
      if (typeof wanted === "function") {
        return (cells: Cells) => wanted(cells[at] ?? "");
      }
      const text = toCell(act, name, wanted);
      return (cells: Cells) => (cells[at] ?? "") === text;
    });
    return (cells) => tests.every((test) => test(cells));
  }

  /** Replaces the rows with what `change` makes of a copy. If it throws, they stay. */
  #rewrite(
    act: string,
    columns: Columns,
    change: (rows: Cells[]) => Cells[],
  ): void {
    const edits = this.#edits;
    const rows = change(this.#rows.toArray());
    if (edits !== this.#edits) throw changedWhileIterating("table");
    this.#load(act, columns, rows, this.idColumn);
  }

  #load(
    act: string,
    columns: Columns,
    rows: Cells[],
    idColumn: string | undefined,
  ): void {
    const idAt = idColumn === undefined ? 0 : columns.require(act, idColumn);
    this.#rows = new Rows(rows, idAt);
    this.#columns = columns;
    this.#changed();
  }

  #changed(): void {
    this.#version++;
    this.#edits++;
  }
}

/** A number would be a silent miss, as `7` is neither `"7"` nor `"007"`. */
function checkId(act: string, id: string): string {
  if (typeof id !== "string") throw invalid(act, "id must be a string", id);
  return id;
}

/** The columns that records imply. With no record, the id column is all that is known. */
function keysOf(records: object[], idColumn: string | undefined): Set<string> {
  const keys = new Set<string>();
  for (const record of records) {
    for (const [key] of entriesOf("create table", record)) keys.add(key);
  }
  if (records.length === 0 && idColumn !== undefined) keys.add(idColumn);
  // An unnamed column must be first, but an object lists keys such as "2024" before it.
  return keys.has("") ? new Set(["", ...keys]) : keys;
}
