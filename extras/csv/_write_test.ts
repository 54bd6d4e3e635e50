import { assertEquals, assertThrows } from "@std/assert";
import Papa from "papaparse";
import { seededRandom } from "../../_testing/seeded.ts";
import { SEED } from "../../_testing/testing.ts";
import { CsvTable } from "./mod.ts";

// Files like this one are in users' hands: it must be written, and read, the same for good.
const STORED = "id,note,amount\r\n" +
  '007,"say ""hé""",-5\r\n' +
  `"'=1+1","a;b","1,5"\r\n` +
  '"",,\r\n' +
  `"''@x"," two\nlines",'-5\r\n`;
const STORED_ROWS = [
  { id: "007", note: 'say "hé"', amount: "-5" },
  { id: "=1+1", note: "a;b", amount: "1,5" },
  { id: "", note: "", amount: "" },
  { id: "'@x", note: " two\nlines", amount: "'-5" },
];

Deno.test("CsvTable opens and writes the stored sample", () => {
  assertEquals(CsvTable.parse(STORED).toArray(), STORED_ROWS);
  const table = CsvTable.fromRecords(STORED_ROWS);
  assertEquals(`${table}`, STORED);
  assertEquals(table.toBytes(), new TextEncoder().encode(STORED));
  assertEquals([...table.toBytes({ bom: true }).subarray(0, 4)], [
    0xef,
    0xbb,
    0xbf,
    0x69,
  ]);
});

Deno.test("CsvTable.toString() keeps formulas as text, and numbers as numbers", () => {
  const seen = (cell: string, escapeFormulas = true) => {
    const text = new CsvTable([{ a: cell }]).toString({ escapeFormulas });
    return (Papa.parse(text, { delimiter: "," }).data as string[][])[1]![0];
  };
  for (
    const cell of [
      "=A1",
      "+A1",
      "-2+3",
      "@SUM(1)",
      "\tx",
      "\rx",
      " =1",
      "＝1",
      "=1\n2",
      "-5\n=1",
    ]
  ) {
    assertEquals(seen(cell), `'${cell}`);
    assertEquals(seen(cell, false), cell);
  }
  for (const cell of ["-5", "+5", "-1,5", "-1.5e-3", "-20%", "-", "a=b"]) {
    assertEquals(seen(cell), cell);
  }
  assertEquals(`${new CsvTable([{ "=h": 1, b: 2 }])}`, `"'=h","b"\r\n1,2\r\n`);
});

Deno.test("CsvTable.toString() declares the delimiter above a header that looks like a sep= line", () => {
  const table = new CsvTable([{ "sep=x": "axb" }]);
  assertEquals(table.toString(), "sep=,\r\nsep=x\r\naxb\r\n");
});

Deno.test("CsvTable.toBytes() reads back whole, for any cells and names", () => {
  const random = seededRandom(SEED);
  const pick = <T>(items: readonly T[]) =>
    items[Math.floor(random() * items.length)]!;
  const pieces = [
    ...`,;\t|"'=-@ \n\r\ufeff\xa0:#ab1é😀`,
    ...["", "", "", "\r\n", ", ", "sep=", "__proto__", "PK\x03\x04"],
  ];
  const text = () =>
    Array.from({ length: pick([0, 1, 1, 2, 3]) }, () => pick(pieces)).join("");
  for (let round = 0; round < 5000; round++) {
    const names = Array.from({ length: pick([0, 1, 1, 2, 3, 4]) }, text);
    const headers = [...new Set(names.map((name) => name.trim()))]
      .filter((name, i) => name !== "" || i === 0);
    const records = Array.from(
      { length: headers.length && pick([0, 1, 2, 3, 5]) },
      () => Object.fromEntries(headers.map((name) => [name, text()])),
    );
    const delimiter = pick([",", ",", ",", ";", "\t", "|", ":", " ", "'"]);
    const escapeFormulas = random() < 0.8;
    const bytes = new CsvTable(records, { headers })
      .toBytes({ delimiter, escapeFormulas, bom: random() < 0.2 });
    const file = JSON.stringify(new TextDecoder().decode(bytes));
    let copy: CsvTable;
    try {
      copy = CsvTable.parse(bytes, {
        escapeFormulas,
        delimiter: ",;\t|".includes(delimiter) ? undefined : delimiter,
      });
    } catch (cause) {
      throw new Error(`Refused ${file}`, { cause });
    }
    assertEquals([copy.headers, copy.toArray()], [headers, records], file);
  }
});

Deno.test("CsvTable.toBytes() refuses what it cannot write", () => {
  const table = new CsvTable([{ a: "x\ud800" }]);
  assertThrows(() => table.toBytes(), RangeError, "surrogate");
  assertThrows(() => table.toString({ delimiter: "\n" }), RangeError);
  assertThrows(() => table.toString({ bom: 1 as never }), TypeError, "bom");
});
