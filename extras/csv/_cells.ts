// The only changes that reading makes to a cell: the formula guard, and the space after a delimiter.

import { unguard } from "./_dialect.ts";
import { unquote } from "./_scan.ts";

const SPACE = 32;
const APOSTROPHE = 39;

/** How a file's cells are written. */
export interface CellStyle {
  delimiter: string;
  /** Whether to take off the formula guard. */
  guarded: boolean;
  /** Whether quotes after a space still enclose a cell. */
  loose: boolean;
  /** Whether each delimiter is followed by a space, or by an empty or quoted cell. */
  spaced: boolean;
}

/** Changes a row's cells in place. Gives false if the row is not `spaced` as the style says. */
export function tidy(
  cells: string[],
  line: number,
  findQuoted: (cells: string[]) => boolean[],
  { delimiter, guarded, loose, spaced }: CellStyle,
): boolean {
  let quoted: boolean[] | undefined;
  for (let i = 0; i < cells.length; i++) {
    let cell = cells[i]!;
    if (cell === "") continue;
    const first = cell.charCodeAt(0);
    if (first !== SPACE && first !== APOSTROPHE && !spaced) continue;
    if (!(quoted ??= findQuoted(cells))[i]) {
      const inner = /^ +"/.test(cell)
        ? unquote(cell, delimiter, line)
        : undefined;
      if (inner === undefined || !loose) {
        if (!spaced || i === 0) continue;
        if (first !== SPACE) return false;
        cells[i] = cell.slice(1);
        continue;
      }
      cell = inner;
    }
    cells[i] = guarded ? unguard(cell) : cell;
  }
  return true;
}
