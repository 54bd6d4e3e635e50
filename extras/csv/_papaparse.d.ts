// The part of papaparse that is used. Without types of its own for that import,
// `deno publish` would make users install @types/papaparse and @types/node.

interface Result<Data> {
  data: Data;
  errors: { code: string; index?: number }[];
  meta: { cursor: number };
}

declare const Papa: {
  parse<Row>(text: string, config: {
    delimiter: string;
    newline: "\n";
    fastMode?: boolean;
    step?(row: Result<Row>, parser: { abort(): void }): void;
  }): Result<Row[]>;
};
export default Papa;
