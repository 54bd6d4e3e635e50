import { compare, type Run } from "../../_testing/bench.ts";
import { seededRandom } from "../../_testing/seeded.ts";
import { CsvTable } from "./table.ts";

const ROWS = 100_000;

/** A file of six columns. `saved` gives it CRLF line ends and quoted names, as a spreadsheet would. */
function file(rows: number, saved: boolean): string {
  const random = seededRandom(1);
  const draw = (below: number) => Math.floor(random() * below);
  const lines = ["id,name,city,price,count,day"];
  for (let i = 0; i < rows; i++) {
    const name = saved ? `"O'Neil, ${draw(1e5)}"` : `name ${draw(1e5)}`;
    const price = draw(1e5) / 100;
    const day = `2024-01-${10 + draw(20)}`;
    lines.push(`row${i},${name},city${draw(500)},${price},${draw(99)},${day}`);
  }
  return lines.join(saved ? "\r\n" : "\n");
}

/** `load` gives the number of rows. It first reads files of other shapes. */
function work(saved: boolean, load: (text: string) => number): Run {
  for (const other of ["a;b\n1;2\n", 'é\t"ü"\r\n"x"\t✓\r\n']) {
    for (let i = 0; i < 200; i++) load(other);
  }
  const text = file(ROWS, saved);
  return () => load(text);
}

for (const saved of [false, true]) {
  compare({
    name: `CsvTable: load 100,000 rows${saved ? " with quotes and CRLF" : ""}`,
    operations: ROWS,
    expected: ROWS,
    runtimes: saved ? ["deno"] : ["deno", "node"],
    ours: () => work(saved, (text) => CsvTable.parse(text).size),
    peers: {
      "papaparse, as arrays": async () => {
        const { default: Papa } = await import("papaparse");
        return work(saved, (text) => Papa.parse(text).data.length - 1);
      },
      "papaparse, as records": async () => {
        const { default: Papa } = await import("papaparse");
        return work(
          saved,
          (text) => Papa.parse(text, { header: true }).data.length,
        );
      },
    },
  });
}

const LAST = `row${ROWS - 1}`;

// A table builds its index on the first lookup, so this row shows what the two above leave out.
compare({
  name: "CsvTable: load 100,000 rows and look one up by id",
  operations: ROWS,
  expected: ROWS,
  ours: () =>
    work(true, (text) => {
      const table = CsvTable.parse(text);
      return table.has(LAST) ? table.size : 0;
    }),
  peers: {
    "papaparse, as arrays in a Map": async () => {
      const { default: Papa } = await import("papaparse");
      return work(true, (text) => {
        const byId = new Map<string, string[]>();
        for (const row of Papa.parse(text).data as string[][]) {
          byId.set(row[0]!, row);
        }
        return byId.has(LAST) ? byId.size - 1 : 0;
      });
    },
  },
});
