import { assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { breaksAfter, checkModel, stepsOf } from "../_testing/model.ts";
import { EntityMap } from "./entity_map.ts";

type Entity = { id: number; name: string };
type Real = EntityMap<number, Entity>;

const abc = (): Real =>
  new EntityMap([..."abc"].map((name, id) => ({ id, name })));

Deno.test("EntityMap behaves as an array of entities under random operations", () => {
  const step = stepsOf<Real, Entity[]>();
  const id = fc.nat(9);
  const name = fc.constantFrom("ann", "Ann", "ANN", "bo", "Bo", "cy", "");
  const index = (m: Entity[], id: number) =>
    m.findIndex((entity) => entity.id === id);
  const take = (m: Entity[], id: number) =>
    index(m, id) < 0 ? [] : m.splice(index(m, id), 1);
  const set = step("set", [id, name], (r, m, id, name) => {
    m[index(m, id) < 0 ? m.length : index(m, id)] = { id, name };
    return [r.set({ id, name }).size, m.length];
  });
  // Reading the order closes the gaps that deletions leave, so only steps do it: others must meet gaps too.
  checkModel<Real, Entity[]>(() => [new EntityMap(), []], [
    set,
    set,
    set,
    step("delete", [id], (r, m, id) => [r.delete(id), take(m, id).length > 0]),
    step("orderOf", [id], (r, m, id) => [r.orderOf(id) ?? -1, index(m, id)]),
    step(
      "at",
      [fc.integer({ min: -9, max: 9 })],
      (r, m, i) => [r.at(i), m.at(i)],
    ),
    step("move", [id, fc.nat()], (r, m, id, n) => {
      const to = n % (m.length || 1);
      m.splice(to, 0, ...take(m, id));
      return [r.move(id, to), index(m, id) >= 0];
    }),
    step("reorder", [fc.uniqueArray(id)], (r, m, ids) => {
      const first = ids.flatMap((id) => take(m, id));
      return [r.reorder(first.map(({ id }) => id)), void m.unshift(...first)];
    }),
    step(
      "iterate",
      [],
      (
        r,
        m,
      ) => [
        [...r.values()].map((entity) => [entity, r.orderOf(entity.id)]),
        m.map((entity, order) => [entity, order]),
      ],
    ),
  ], (map, model) => {
    assertEquals(map.size, model.length);
    for (let id = 0; id <= 9; id++) {
      assertEquals([map.has(id), map.get(id)], [
        index(model, id) >= 0,
        model[index(model, id)],
      ]);
    }
    for (const name of ["aNN", "bO", "CY", ""]) {
      assertEquals(
        map.getByName(name),
        model.find((entity) =>
          entity.name.toLowerCase() === name.toLowerCase()
        ),
      );
    }
  });
});

Deno.test("EntityMap.getByName() ignores letter case beyond ASCII, but not accents", () => {
  const names = ["Straße", "ΟΔΟΣ", "Café"];
  const map = new EntityMap(names.map((name, id) => ({ id, name })));
  const sought = ["STRASSE", "STRAẞE", "οδος", "οδοσ", "CAFE\u0301", "cafe"];
  assertEquals(sought.map((name) => map.getByName(name)?.id), [
    0,
    0,
    1,
    1,
    2,
    undefined,
  ]);
});

Deno.test("EntityMap.set() takes up a name that was changed in place", () => {
  const map = abc();
  const entity = map.get(1)!;
  entity.name = "renamed";
  map.set(entity);
  assertEquals([map.getByName("b"), map.getByName("Renamed"), map.orderOf(1)], [
    undefined,
    entity,
    1,
  ]);
});

Deno.test("EntityMap refuses bad input, and changes nothing", () => {
  const map = abc();
  assertThrows(() => map.set(null as never), TypeError, "an object with an id");
  assertThrows(
    () => map.set({ name: "d" } as never),
    TypeError,
    "an object with an id",
  );
  assertThrows(
    () => map.set({ id: 0 } as never),
    TypeError,
    "name must be a string",
  );
  assertThrows(
    () => map.getByName(1 as never),
    TypeError,
    "name must be a string",
  );
  assertThrows(() => map.at(0.5), RangeError, "order must be an integer");
  for (const to of [-1, 3, 0.5, NaN]) {
    assertThrows(
      () => map.move(0, to),
      RangeError,
      "position must be an integer from 0 to 2",
    );
  }
  assertThrows(
    () => map.reorder([2, 7]),
    RangeError,
    "an id must be in the map, received 7",
  );
  assertThrows(
    () => map.reorder([2, 1, 2]),
    RangeError,
    "an id must appear only once, received 2",
  );
  assertThrows(() => map.reorder(breaksAfter([2])), Error, "broken");
  assertThrows(
    () => new EntityMap([[1, { id: 2, name: "" }]]),
    TypeError,
    "its entity's id, 2, received 1",
  );
  assertEquals(map.toArray(), abc().toArray());
});

Deno.test("EntityMap iteration allows replacing an entity, and throws after a move", () => {
  const map = abc();
  map.forEach(({ name }, id) => map.set({ id, name: name + name }));
  assertEquals([...map.values()].map(({ name }) => name), ["aa", "bb", "cc"]);
  assertThrows(
    () => map.forEach(() => map.move(0, 1)),
    TypeError,
    "changed during iteration",
  );
  assertThrows(
    () => map.forEach(() => map.reorder([2])),
    TypeError,
    "changed during iteration",
  );
});
