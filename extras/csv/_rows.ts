import { show } from "../../_internal/check.ts";
import { MAX_ROWS, tooManyRows } from "./_read.ts";

/** A row's cells. It may be shorter than the header, and is never changed, so tables can share it. */
export type Cells = readonly string[];

/** Stands for the position of an id that several rows have. */
const REPEATED = -1;

/** Rows in order, with O(1) lookup, replacement and deletion by the cell in one column. */
export class Rows {
  /** The position of the id among a row's cells. */
  readonly idAt: number;
  /** A deleted row leaves a hole, until half are holes. */
  #slots: (Cells | undefined)[];
  #holes = 0;
  /** The position of each id. It costs over half as much as parsing, so it is built when first needed. */
  #index: Map<string, number> | undefined;

  /** Takes `rows` as its own. */
  constructor(rows: Cells[], idAt: number) {
    this.idAt = idAt;
    this.#slots = rows;
  }

  get size(): number {
    return this.#slots.length - this.#holes;
  }

  has(id: string): boolean {
    return this.#indexed().has(id);
  }

  /** The position of the one row with this id, valid until a row is deleted. Throws if there are several. */
  locate(act: string, id: string): number | undefined {
    const position = this.#indexed().get(id);
    if (position !== REPEATED) return position;
    throw new RangeError(
      `Cannot ${act}: several rows have the id ${
        show(id)
      }; use find() to get them all`,
    );
  }

  at(position: number): Cells {
    return this.#slots[position]!;
  }

  add(cells: Cells): void {
    if (this.size === MAX_ROWS) throw tooManyRows("add row");
    this.#enter(cells, this.#slots.push(cells) - 1);
  }

  /** Replaces or, without `cells`, deletes the row that `locate` found. */
  replace(position: number, cells: Cells | undefined): void {
    const id = this.#idOf(this.at(position));
    this.#slots[position] = cells;
    if (cells !== undefined && this.#idOf(cells) === id) return;
    this.#indexed().delete(id);
    if (cells !== undefined) this.#enter(cells, position);
    else if (++this.#holes > this.size) {
      this.#slots = this.toArray();
      this.#holes = 0;
      this.#index = undefined;
    }
  }

  toArray(): Cells[] {
    return this.#slots.filter((cells) => cells !== undefined);
  }

  *[Symbol.iterator](): IterableIterator<Cells> {
    for (const cells of this.#slots) if (cells !== undefined) yield cells;
  }

  #idOf(cells: Cells): string {
    return cells[this.idAt] ?? "";
  }

  #enter(cells: Cells, position: number): void {
    const index = this.#index;
    if (index === undefined) return;
    const id = this.#idOf(cells);
    const size = index.size;
    // An unchanged size shows a repeat, which saves a lookup for each row.
    if (index.set(id, position).size === size) index.set(id, REPEATED);
  }

  /** Holes are made only while there is an index, so it is built over none. */
  #indexed(): Map<string, number> {
    if (this.#index === undefined) {
      this.#index = new Map();
      for (let i = 0; i < this.#slots.length; i++) this.#enter(this.at(i), i);
    }
    return this.#index;
  }
}
