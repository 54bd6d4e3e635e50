import { shareAcrossCopies } from "../../_internal/errors.ts";

/** Refuses a file that is broken, or that could be read in more than one way. */
export class CsvParseError extends SyntaxError {
  /** Always `"CsvParseError"`. */
  override name = "CsvParseError";
  /** The line of the file where the fault is, from 1, as an editor counts. */
  readonly line: number;

  static {
    shareAcrossCopies(this, "CsvParseError");
  }

  /** Creates the error "Cannot parse CSV: line `line` `fault`". */
  constructor(line: number, fault: string) {
    super(`Cannot parse CSV: line ${line} ${fault}`);
    this.line = line;
  }
}
