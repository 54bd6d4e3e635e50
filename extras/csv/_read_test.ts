import { assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { Buffer } from "node:buffer";
import { runInNewContext } from "node:vm";
import { CsvParseError, type CsvParseOptions, CsvTable } from "./mod.ts";

type Input = string | Uint8Array;

/** The header and the rows. */
function grid(input: Input, options?: CsvParseOptions): string[][] {
  const table = CsvTable.parse(input, options);
  const { headers } = table;
  return [headers, ...[...table].map((row) => headers.map((h) => row[h]!))];
}

function assertRefused(
  input: Input,
  line: number,
  cause: string,
  options?: CsvParseOptions,
): void {
  const error = assertThrows(
    () => CsvTable.parse(input, options),
    CsvParseError,
    cause,
  );
  assertEquals([error.name, error.line], ["CsvParseError", line]);
  assertStringIncludes(error.message, `Cannot parse CSV: line ${line} `);
}

const latin1 = (text: string) => Buffer.from(text, "latin1");
const utf16 = (text: string) => Buffer.from(text, "utf16le");

const CLEAN = 'id,name,price\n007,Café €,"1,5"\n2,Bob,-5\n';
const SEMICOLONS = "id;name;price\n007;Café €;1,5\n2;Bob;-5\n";
const TABS = SEMICOLONS.replaceAll(";", "\t");
const TABLE = [
  ["id", "name", "price"],
  ["007", "Café €", "1,5"],
  ["2", "Bob", "-5"],
];

const SAVED_AS: Record<string, Input> = {
  "UTF-8": Buffer.from(CLEAN),
  "UTF-8 with a mark": Buffer.from(`\ufeff${CLEAN}`),
  "text with marks": `\ufeff\ufeff${CLEAN}`,
  "UTF-16LE with tabs": utf16(`\ufeff${TABS}`),
  "UTF-16BE": utf16(`\ufeff${CLEAN}`).swap16(),
  "UTF-16LE with no mark": utf16(CLEAN),
  "UTF-16BE with no mark": utf16(CLEAN).swap16(),
  "Windows-1252": latin1(CLEAN.replace("€", "\x80")),
  "CRLF": CLEAN.replaceAll("\n", "\r\n"),
  "CR": CLEAN.replaceAll("\n", "\r"),
  "CR CR LF": CLEAN.replaceAll("\n", "\r\r\n"),
  "mixed line ends": CLEAN.replace("\n", "\r").replace("\n", "\r\n"),
  "no last line end": CLEAN.trim(),
  "semicolons": SEMICOLONS,
  "tabs": TABS,
  "bars": SEMICOLONS.replaceAll(";", "|"),
  "a sep= line": `\ufeffsep=:\r\n${SEMICOLONS.replaceAll(";", ":")}`,
  "a quoted sep= line": `"sep=;"\n${SEMICOLONS}`,
  "a padded sep= line": `sep=;;;\n${SEMICOLONS}`,
  "empty rows": `\n,,\n${CLEAN.replace("\n", "\n  \n,,,,\n")}"","",""\n\n`,
  "a title": `Price list\n${CLEAN}`,
  "a title and a gap": `Price list\nMay\n\n${CLEAN}`,
  "a padded title": `Price list;;\n;;\n${SEMICOLONS}`,
  "a title with a comma and a gap": `Prices, May\n\n${CLEAN}`,
  "a title with a comma over semicolons": `Prices, May\n${SEMICOLONS}`,
  "a title with a semicolon over commas": `Prices; May\n${CLEAN}`,
  "spaces around names": CLEAN.replace("id,name,price", " id ,name , price"),
  "a space after each comma": 'id, name, price\n007, Café €, "1,5"\n2, Bob, -5',
  "the same but for quotes": 'id, name, price\n007, Café €,"1,5"\n2, Bob, -5',
  "every cell quoted":
    '"id","name","price"\n"007","Café €","1,5"\n"2","Bob","-5" ',
  "empty columns": SEMICOLONS.replace(/^(\w+);(.*)$/gm, ";$1;;$2;;"),
};

for (const [form, input] of Object.entries(SAVED_AS)) {
  Deno.test(`CsvTable.parse() gives the clean table for ${form}`, () => {
    assertEquals(grid(input), TABLE);
  });
}

Deno.test("CsvTable.parse() keeps what stood above the header", () => {
  const titled = CsvTable.parse(`Prices,,\nMay\n\n${CLEAN}`);
  assertEquals(titled.clone().preamble, ["Prices", "May"]);
  const table = CsvTable.parse(`"Big" list\n\nBy,Ann\n${CLEAN}`, {
    headerLine: 4,
  });
  assertEquals(table.preamble, ['"Big" list', "By,Ann"]);
  assertEquals(table.headers, TABLE[0]);
  assertRefused("a\n1", 5, "the file ends before it", { headerLine: 5 });
});

Deno.test("CsvTable.parse() leaves cells as typed", () => {
  assertEquals(grid(`a,b,c\n 1e3 ,5" nail,'-5\n`)[1], [
    " 1e3 ",
    '5" nail',
    "'-5",
  ]);
  assertEquals(grid("a, b\n1, x\n2,y").slice(1), [["1", " x"], ["2", "y"]]);
  assertEquals(grid('a, b\n1, "x"\n2,y').at(-1), ["2", "y"]);
  assertEquals(grid("a,b,c\n1\n")[1], ["1", "", ""]);
  assertEquals(grid(`a\n"'=1"`, { escapeFormulas: false })[1], ["'=1"]);
});

Deno.test("CsvTable.parse() takes the guard off quoted cells only", () => {
  const text = `'@a,"'@b",c\r\n"x"",\n" ,'+44 20,"'=1"\r\n'- so',"''=1",'=1`;
  assertEquals(grid(text), [
    ["'@a", "@b", "c"],
    ['x",\n', "'+44 20", "=1"],
    ["'- so'", "'=1", "'=1"],
  ]);
});

Deno.test("CsvTable.parse() reads quotes after a space, or refuses them", () => {
  for (
    const text of [
      'a, b\n1, "x"\n2,"y"',
      '"a", "b"\n"1", "x"\n,\n"2", "y"',
      '"a", "b"\n1,x\n2,y',
      'a,  b\n1,  "x"\n2,  "y"',
      'a, b\n1, "x"\n2,y',
    ]
  ) assertEquals(grid(text), [["a", "b"], ["1", "x"], ["2", "y"]], text);
  assertEquals(grid('a, b\n1," x"')[1], ["1", " x"]);
  assertEquals(grid('a, b\n1, "Big" sale')[1], ["1", '"Big" sale']);
  assertEquals(grid('a,b\n1, "x"')[1], ["1", ' "x"']);
  assertRefused('a,b,c\n1, "Smith, John"', 2, "space before an opening quote");
  assertRefused('a, b, c\n1, "x, y"\n2, y, z', 2, "space before an opening");
});

Deno.test("CsvTable.parse() knows a title that holds the delimiter, or refuses it", () => {
  const table = [["id", "price"], ["x", "5"]];
  for (
    const title of [
      "Prices, May\n",
      "Shop\nPrices, May\n",
      "Jan, Feb, Mar",
      "Report,2024,final\n,,",
    ]
  ) assertEquals(grid(`${title}\nid,price\nx,5`), table, title);
  for (
    const text of [
      "Prices, May\nid,price\nx,5",
      "Report,2024\n\nid,price\nx,5",
      "Staff, May\n\nname,city\nAnn,Oslo",
    ]
  ) {
    assertRefused(text, 1, 'a title that holds ","');
    assertEquals(grid(text, { headerLine: 1 }).length, 3);
  }
  for (
    const text of ["id,t\nname,C\nx,5", "a , b\n\nx,y\nz,w", "a, b\n\n1,x\n2,y"]
  ) {
    assertEquals(grid(text).length, 3, text);
  }
});

Deno.test("CsvTable.parse() takes no header for a title when rows are too wide", () => {
  assertRefused("price\n€1,5\n€2,5", 2, "has 2 cells");
  assertRefused("name,\nAnn,5\nBob,6", 2, "has 2 cells");
  assertRefused("id,name\r\r\nAnn,x,y\r\r\nBob,z,w", 3, "has 3 cells");
  assertRefused("id,name\n\nAnn,x,y\nBob,z\nCy,w", 3, "has 3 cells");
  assertRefused("name,age\n\nAnn,5,y\nBob,6,z", 3, "has 3 cells");
  assertEquals(grid("a;b\nFruit, fresh\nx;2,5")[2], ["x", "2,5"]);
  assertEquals(grid("GDP\nland,2020\nx,5")[0], ["land", "2020"]);
  assertEquals(grid("Sizes\n\nshoe,38,39\nx,5,6")[0], ["shoe", "38", "39"]);
});

Deno.test("CsvTable.parse() finds the layout past a very long cell", () => {
  const long = "x\n".repeat(50_000);
  assertEquals(grid(`"${long}y";b\n1;2`), [[`${long}y`, "b"], ["1", "2"]]);
});

Deno.test("CsvTable.parse() keeps cells and line numbers all through a long file", () => {
  for (
    const [source, cells] of [
      ['\ufeffx,"1\r\n""2\r3" \r\n', ["\ufeffx", '1\r\n"2\r3']],
      ["\ufeffx,y\r\n\r\n\r", ["\ufeffx", "y"]],
    ] as const
  ) {
    const text = `a,b\n${source.repeat(20_000)}`;
    assertEquals(grid(text).slice(1), Array(20_000).fill(cells));
    assertRefused(`${text}1,"2\n3`, 60_002, "never closed");
  }
});

Deno.test("CsvTable.parse() keeps each line end inside quotes, whichever ends the rows", () => {
  for (const end of ["\n", "\r\n", "\r"]) {
    const text = ["T", "a,b", '"1\r2","3\r\n4\n\r"', '5,"\n"'].join(end);
    assertEquals(grid(text).slice(1), [["1\r2", "3\r\n4\n\r"], ["5", "\n"]]);
    assertRefused(`${text}${end}x,y,z`, 10, "has 3 cells");
  }
});

Deno.test("CsvTable.parse() reads a single column", () => {
  for (
    const values of [
      ["name", "Ann", "Bob"],
      ["note", "a;b"],
      ["note", "a;b", "plain", "c|d", "more"],
    ]
  ) assertEquals(grid(values.join("\n")), values.map((value) => [value]));
  const expected = [["full name"], ["Ann"], ["Bob"]];
  assertEquals(grid("full name\nAnn\n\nBob"), expected);
  assertEquals(grid("full name\n\nAnn\n\nBob"), expected);
  assertEquals(grid("full name,\nAnn,\nBob,"), expected);
  assertEquals(grid("name\n\nAnn\nBob").length, 3);
  assertEquals(grid("n\n1,5\n2,5", { delimiter: ";" })[2], ["2,5"]);
  assertEquals(grid("tags\na;b\nc;d", { headerLine: 1 })[2], ["c;d"]);
});

Deno.test("CsvTable.parse() refuses a single column that may have a title, or may be a table", () => {
  assertRefused("Guest list\n\nname\nAnn", 3, "header under a title");
  assertRefused("# a\nBy: me\n\nname\nAnn", 4, "pass headerLine");
  assertRefused("Sales\n2020;2021\n1;2", 2, 'splits at ";"');
  assertRefused("price\n1,5\n2,5", 2, "has 2 cells");
  assertRefused("name\nSmith, John\nDoe, Jane", 2, "has 2 cells");
  assertRefused("name\nAnn\nSmith,John", 3, "has 2 cells");
});

Deno.test("CsvTable.parse() picks the delimiter that fits, and refuses a tie", () => {
  assertEquals(grid("name;price, EUR\nx;1,5")[1], ["x", "1,5"]);
  assertEquals(grid('id;"a,b"\n1;"x,y"')[1], ["1", "x,y"]);
  assertEquals(grid("id,a;b\n1,x\n2,y")[0], ["id", "a;b"]);
  assertEquals(grid("id,tags,n\nx,a;b\ny,c;d")[1], ["x", "a;b", ""]);
  assertRefused("a,b;c\n1,2;3", 1, 'both "," and ";"');
  assertEquals(grid("a,b;c\n1,2;3", { delimiter: ";" })[1], ["1,2", "3"]);
  assertRefused("sep=;\na;b", 1, "declares the delimiter", { delimiter: "," });
});

Deno.test("CsvTable.parse() does not backtrack without end on a near miss of a sep= line", () => {
  const name = `sep=${" ".repeat(100)}x`;
  assertEquals(grid(name), [[name]]);
});

Deno.test("CsvTable.parse() keeps a data frame's unnamed index", () => {
  assertEquals(grid(",a\nx,1\ny,2"), [["", "a"], ["x", "1"], ["y", "2"]]);
  assertEquals(grid(",a,b\n0,1,2")[0], ["", "a", "b"]);
});

Deno.test("CsvTable.parse() gives no columns for an empty file", () => {
  for (const input of ["", "\n \n", ",,\n", ";;\n;;\n", new Uint8Array()]) {
    assertEquals(grid(input), [[]]);
  }
  assertEquals(grid("a,b"), [["a", "b"]]);
  assertThrows(() => grid("", { idColumn: "id" }), RangeError, "has none");
});

Deno.test("CsvTable.parse() names the cause and line of a broken file", () => {
  assertRefused('a,b\n"1\n1","2\n3,4\n', 3, "never closed");
  assertRefused('a,b\n1,"x\n2,"y"\n', 2, "not closed at the end of its cell");
  assertRefused('"a;b\n1;2\n', 1, "never closed");
  assertRefused('a;"b\n1;2\n', 1, "never closed");
  assertRefused('Title\na;b\n1;"2\n', 3, "never closed");
  assertRefused("sep=,\nT\n\na,b\n1,2,3", 5, "header on line 4 has 2");
  assertRefused("a,b\n1,2,3\n4,5,6", 2, "has 3 cells");
  assertRefused("a,b,\n1,2,3", 2, "has 3 cells");
  assertRefused("a,,c\n1,2,3", 2, "column 2, which has no name");
  assertRefused("\na,b, a\n1,2,3", 2, 'repeats the header "a"');
  assertRefused(`a,b\n${"1,2\n".repeat(500)}1,2,3`, 502, "has 3 cells");
});

Deno.test("CsvTable.parse() refuses bytes that it cannot be sure of", () => {
  const cyrillic = latin1("id,name\r\n1,\xc8\xe2\xe0\xed");
  assertRefused(cyrillic, 2, "pass the file's encoding");
  assertEquals(grid(cyrillic, { encoding: "windows-1251" })[1], ["1", "Иван"]);
  assertRefused(cyrillic, 2, "not valid utf-8", { encoding: "utf-8" });
  assertRefused(latin1("a\nCaf\xc3\xa9\nCaf\xe9"), 3, "line 2 does not look");
  assertRefused(latin1("a\rM\x9fller"), 2, "Windows-1252");
  assertRefused(latin1("a\r\nCaf\x82"), 2, "Windows-1252");
  assertEquals(grid(utf16("имя\r\nИван")), [["имя"], ["Иван"]]);
  assertRefused(latin1("a\n\x83J\x83^"), 2, "Windows-1252");
  assertRefused(utf16("\ufeffa\nb").subarray(0, -1), 2, "not valid utf-16le");
  assertRefused(latin1("\xff\xfe\0\0a\0\0\0"), 1, "UTF-32");
  assertRefused(latin1("PK\x03\x04\x14\0"), 1, "workbook");
  assertRefused(utf16("a,b").toString(), 1, "NUL");
});

Deno.test("CsvTable.parse() takes Western text for Windows-1252, and trusts a mark over the option", () => {
  const bytes = latin1(
    "a\n\x84Gru\xdf\x93 a\xe7\xe3o \xab\xa0\xe9t\xe9\xa0\xbb",
  );
  assertEquals(grid(bytes)[1], ["„Gruß“ ação «\xa0été\xa0»"]);
  const marked = Buffer.from("\ufeffé");
  assertEquals(grid(marked, { encoding: "windows-1252" }), [["é"]]);
  assertEquals(CsvTable.parse(Uint8Array.of(97).buffer).headers, ["a"]);
});

Deno.test("CsvTable.parse() refuses input over maxBytes, counting text as UTF-8", () => {
  assertEquals(grid("aé", { maxBytes: 3 }), [["aé"]]);
  for (const input of ["aé", "abc", Buffer.from("aé")]) {
    assertThrows(
      () => grid(input, { maxBytes: 2 }),
      RangeError,
      "maxBytes (2)",
    );
  }
  const huge = new Uint8Array(2 ** 28 + 1);
  assertThrows(() => grid(huge), RangeError, "maxBytes (268435456)");
});

Deno.test("CsvTable.parse() refuses more cells than an array holds", () => {
  const text = ",".repeat(2 ** 26 + 1);
  assertThrows(() => grid(text), RangeError, "count of delimiters");
});

Deno.test("CsvTable.parse() refuses bad arguments", () => {
  assertThrows(() => grid(5 as never), TypeError, "text or bytes");
  assertThrows(() => grid("a", ";" as never), TypeError, "options");
  assertThrows(() => grid("a", { escapeFormulas: 0 as never }), TypeError);
  for (
    const [name, value] of [
      ["delimiter", '"'],
      ["delimiter", ";;"],
      ["encoding", "klingon"],
      ["headerLine", 0],
      ["maxBytes", -1],
    ] as const
  ) assertThrows(() => grid("a", { [name]: value }), RangeError, name);
  assertThrows(() => grid("a", { idColumn: "b" }), RangeError, 'one of "a"');
});

Deno.test("CsvTable.parse() skips a Markdown fence, unless it may be a column", () => {
  for (const end of ["\n", "\r\n", "\r"]) {
    for (const fence of ["```", "\ufeff```csv ", `${end}\`\`\`tsv`]) {
      const text = [fence, "a;b", "1;2", "```", ""].join(end);
      assertEquals(grid(text), [["a", "b"], ["1", "2"]]);
    }
  }
  assertRefused("```\na,b\n1,2\n1,2,3\n```", 4, "has 3 cells");
  const column = new CsvTable([{ "```": "a,\nb" }, { "```": "```" }]);
  assertEquals(grid(column.toString()), [["```"], ["a,\nb"], ["```"]]);
  for (const cell of ["a;b", "a\tb", "a|b"]) {
    assertEquals(
      grid(`\`\`\`\n${cell}\nc\n\`\`\``, { delimiter: "," }),
      [["```"], [cell], ["c"], ["```"]],
    );
  }
});

Deno.test("CsvTable.parse() names the line to pass under a row of group names", () => {
  const text = "Details,,Values,\nsku,name,price,note\nA,Nut,7,new\n";
  assertRefused(text, 2, "headerLine (2, if this line is the header)");
  assertEquals(grid(text, { headerLine: 2 })[1], ["A", "Nut", "7", "new"]);
});

Deno.test("CsvParseError is known to another copy of the package", async () => {
  const other: { CsvParseError: typeof CsvParseError } = await import(
    `${import.meta.resolve("./error.ts")}?copy`
  );
  assertEquals(other.CsvParseError === CsvParseError, false);
  assertThrows(() => CsvTable.parse('"'), other.CsvParseError);
  assertEquals(new SyntaxError() instanceof CsvParseError, false);
});

Deno.test("CsvTable refuses an array as options", () => {
  const array = [] as never;
  for (
    const act of [
      () => new CsvTable([], array),
      () => CsvTable.fromRecords([], array),
      () => CsvTable.parse("", array),
      () => new CsvTable().toString(array),
    ]
  ) assertThrows(act, TypeError, "received an array");
});

Deno.test("CsvTable.parse() reads Windows-1252 where the decoder's error is of another realm, as under Jest", () => {
  const { decode } = TextDecoder.prototype;
  TextDecoder.prototype.decode = function (...args) {
    try {
      return decode.apply(this, args);
    } catch {
      throw runInNewContext("new TypeError('not valid')");
    }
  };
  try {
    assertEquals(grid(latin1("a,b\n1,café")), [["a", "b"], ["1", "café"]]);
  } finally {
    TextDecoder.prototype.decode = decode;
  }
});
