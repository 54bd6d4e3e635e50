import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { inspect } from "node:util";
import { seededRandom } from "../../_testing/seeded.ts";
import {
  FakeClock,
  listenerCount,
  SEED,
  watch,
} from "../../_testing/testing.ts";
import { CsvTable } from "./mod.ts";

const TEXT = "id,name,age\r\n2,Bob,9\r\n1,Ann,30\r\n3,Cy,30\r\n";
const people = () => CsvTable.parse(TEXT);
const ids = (rows: Iterable<Record<string, string>>) =>
  [...rows].map((row) => row.id).join("");

Deno.test("CsvTable finds rows by the id column, and hands out copies", () => {
  const table = people();
  table.row("1")!.name = "changed";
  table.headers.pop();
  assertEquals(table.row("1"), { id: "1", name: "Ann", age: "30" });
  assertEquals([table.has("2"), table.has("4")], [true, false]);
  assertEquals(table.row("4"), undefined);
  assertEquals(table.value("4", "name"), undefined);
  assertEquals(table.value("1", "toString"), undefined);
  assertThrows(() => table.row(1 as never), TypeError, "id must be a string");
  const byName = CsvTable.parse(TEXT, { idColumn: "name" });
  assertEquals([byName.idColumn, byName.value("Cy", "id")], ["name", "3"]);
});

Deno.test("CsvTable keeps rows with a repeated id, and refuses to pick one", () => {
  const table = CsvTable.parse("id,n\nx,1\nx,2\ny,3\nx,4");
  assert(table.has("x"));
  for (
    const call of [
      () => table.row("x"),
      () => table.value("x", "n"),
      () => table.updateRow("x", {}),
      () => table.deleteRow("x"),
    ]
  ) assertThrows(call, RangeError, 'several rows have the id "x"');
  assertEquals(table.find({ id: "x" }).length, 3);
  assertEquals(table.retain({ n: (n) => +n > 2 }), 2);
  assertEquals(table.value("x", "n"), "4");
});

Deno.test("CsvTable.find() takes values and predicates", () => {
  const table = people();
  assertEquals(ids(table.find({ age: 30 })), "13");
  assertEquals(ids(table.find({ age: "30", name: (n) => n < "B" })), "1");
  assertEquals(ids(table.find((row) => row.name!.length === 3)), "21");
  assertEquals(table.findRow({ age: 30 })?.id, "1");
  assertEquals(table.findRow({ age: 3 }), undefined);
  assertThrows(() => table.find({ agee: 1 }), RangeError, '"agee"');
  assertThrows(() => table.find("Ann" as never), TypeError);
});

Deno.test("CsvTable's row edits agree with a list of records", () => {
  const random = seededRandom(SEED);
  const draw = () => String(Math.floor(random() * 40));
  const table = new CsvTable(null, { headers: ["n", "id"], idColumn: "id" });
  let model: { n: string; id: string }[] = [];
  for (let step = 0; step < 5000; step++) {
    const id = draw();
    const found = model.filter((row) => row.id === id);
    const move = random();
    if (found.length > 1) {
      assertThrows(() => table.row(id), RangeError);
      table.retain((row) => row.id !== id);
      model = model.filter((row) => row.id !== id);
    } else if (move < (step % 1000 < 500 ? 0.4 : 0.02)) {
      model.push({ n: `${step}`, id });
      table.addRow({ n: step, id });
    } else if (move < 0.5) {
      const changes = random() < 0.3 ? { id: draw() } : { n: draw() };
      assertEquals(table.updateRow(id, changes), found.length === 1);
      Object.assign(found[0] ?? {}, changes);
    } else {
      assertEquals(table.row(id), found[0]);
      assertEquals(table.deleteRow(id), found.length === 1);
      model = model.filter((row) => row.id !== id);
    }
    assertEquals([table.size, table.toArray()], [model.length, model]);
  }
});

Deno.test("CsvTable appends, updates and deletes columns", () => {
  const table = CsvTable.parse("a,id,b\nx,1\ny,2,z", { idColumn: "id" });
  table.appendColumn("c", (row) => row.a + "!");
  table.appendColumn("d");
  table.updateColumn("id", (id, row) => id + row.a);
  table.updateColumn("d", true);
  assertEquals([table.deleteColumn("a"), table.deleteColumn("a")], [
    true,
    false,
  ]);
  table.updateRow("2y", { b: undefined, c: null });
  assertEquals(`${table}`, "id,b,c,d\r\n1x,,x!,true\r\n2y,z,,true\r\n");
  assertEquals([table.value("1x", "c"), table.has("1")], ["x!", false]);
});

Deno.test("CsvTable.sort() is stable, by id, column or row", () => {
  const table = people();
  table.sort("age");
  assertEquals(ids(table), "132");
  table.sort("age", (a, b) => +a - +b);
  assertEquals(ids(table), "213");
  table.sort((a, b) => +b.id! - +a.id!);
  assertEquals(ids(table), "321");
  table.sort();
  assertEquals([ids(table), table.value("3", "name")], ["123", "Cy"]);
});

Deno.test("CsvTable is unchanged by a call that throws", () => {
  const table = people();
  const fail = (): never => {
    throw new RangeError("no");
  };
  for (
    const call of [
      () => table.addRow({ id: "9", nope: 1 }),
      () => table.updateRow("1", { name: "X", nope: 1 }),
      () => table.appendColumn("name"),
      () => table.appendColumn(" x"),
      () => table.appendColumn(""),
      () => table.appendColumn("x", (row) => row.id === "3" && fail()),
      () => table.updateColumn("age", (age) => age === "30" && fail()),
      () => table.deleteColumn("id"),
      () => table.sort(fail),
      () => table.sort("nope"),
    ]
  ) assertThrows(call, RangeError);
  for (
    const record of [{ id: new Date() }, ["1"], new Map([["id", "1"]]), null]
  ) assertThrows(() => table.addRow(record as never), TypeError);
  assertEquals(`${table}`, TEXT);
});

Deno.test("CsvTable notices a change during an iteration or callback", () => {
  const table = people();
  for (const row of table) table.updateRow(row.id!, { age: 1 });
  assertEquals(table.find({ age: 1 }).length, 3);
  for (
    const call of [
      () => {
        for (const row of table) table.deleteRow(row.id!);
      },
      () => table.find(() => table.addRow({ id: "4" })),
      () => table.updateColumn("name", () => table.updateRow("1", { age: 2 })),
    ]
  ) assertThrows(call, TypeError, "changed during iteration");
  assertEquals(table.row("1"), { id: "1", name: "Ann", age: "2" });
});

Deno.test("CsvTable treats __proto__ as any other column and id", () => {
  const table = CsvTable.parse("__proto__,constructor\n__proto__,x");
  const row = table.row("__proto__")!;
  assertEquals(Object.getPrototypeOf(row), Object.prototype);
  const json = '[{"__proto__":"__proto__","constructor":"x"}]';
  assertEquals(JSON.stringify(table), json);
  const copy = new CsvTable(JSON.parse(json));
  copy.addRow({});
  assertEquals(`${copy}`, '__proto__,constructor\r\n__proto__,x\r\n"",\r\n');
});

Deno.test("CsvTable.fromRecords() takes its columns from the records or the options", () => {
  interface Item {
    id: number;
    tag?: string;
  }
  const items: Item[] = [{ id: 1 }, { id: 2, tag: "x" }];
  assertEquals(`${CsvTable.fromRecords(items)}`, "id,tag\r\n1,\r\n2,x\r\n");
  const headers = ["tag", "id"];
  assertEquals(CsvTable.fromRecords(items, { headers }).idColumn, "tag");
  assertEquals(new CsvTable([], { idColumn: "id" }).headers, ["id"]);
  assertEquals(new CsvTable([{ "": 1, 2024: 2 }]).headers, ["", "2024"]);
  assertThrows(() => new CsvTable(null, { headers: "id" }), TypeError);
  assertThrows(() => new CsvTable([{}]), RangeError, "at least one column");
  assertThrows(() => CsvTable.fromRecords(null as never), TypeError);
});

Deno.test("CsvTable clones, clears and prints", () => {
  const table = people();
  const copy = table.clone();
  table.updateRow("1", { name: "Eve" });
  table.clear();
  assertEquals([table.isEmpty(), `${table}`], [true, "id,name,age\r\n"]);
  assertEquals(`${copy}`, TEXT);
  assertEquals(
    inspect(CsvTable.parse("a\n1")),
    "CsvTable(1) [ { a: '1' } ]",
  );
});

Deno.test("CsvTable.fromStream() reads bytes or text cut anywhere", async () => {
  const text = 'id,n\r\n😀,"é\r\n"\r\n';
  const bytes = [...new TextEncoder().encode(text)];
  const stream = ReadableStream.from(bytes.map((byte) => Uint8Array.of(byte)));
  assertEquals(`${await CsvTable.fromStream(stream)}`, text);
  assert(!stream.locked);
  async function* units() {
    yield* text.split("");
  }
  assertEquals(`${await CsvTable.fromStream(units())}`, text);
});

Deno.test("CsvTable.fromStream() stops an endless source at maxBytes", async () => {
  let pulled = 0;
  let closed = false;
  async function* endless() {
    try {
      for (;; pulled++) yield new Uint8Array(10);
    } finally {
      closed = true;
    }
  }
  await assertRejects(
    () => CsvTable.fromStream(endless(), { maxBytes: 25 }),
    RangeError,
    "maxBytes (25)",
  );
  assertEquals([pulled, closed], [2, true]);
});

Deno.test("CsvTable.fromStream() cancels a stalled stream on abort or timeout", async () => {
  using clock = new FakeClock();
  const reasons: unknown[] = [];
  const stalled = () =>
    new ReadableStream<string>({ cancel: (why) => void reasons.push(why) });
  const controller = new AbortController();
  const { signal } = controller;
  const aborted = watch(CsvTable.fromStream(stalled(), { signal }));
  const late = watch(CsvTable.fromStream(stalled(), { timeout: 5 }));
  controller.abort("stop");
  await clock.advance(5);
  assertEquals((late.reason as Error).name, "TimeoutError");
  assertEquals([aborted.reason, reasons], ["stop", ["stop", late.reason]]);
  assertEquals([listenerCount(signal), clock.pending], [0, 0]);
  const untouched = stalled();
  const refused = () => CsvTable.fromStream(untouched, { signal });
  assertEquals([await assertRejects(refused), untouched.locked], [
    "stop",
    false,
  ]);
});

Deno.test("CsvTable.fromStream() rejects for a failing or unfit source", async () => {
  const failing = new ReadableStream({
    pull: (controller) => controller.error(new URIError("lost")),
  });
  await assertRejects(() => CsvTable.fromStream(failing), URIError, "lost");
  const mixed = ReadableStream.from(["a", Uint8Array.of(98)]);
  for (const source of [mixed, ReadableStream.from([1]), "a,b"]) {
    await assertRejects(() => CsvTable.fromStream(source as never), TypeError);
  }
});
