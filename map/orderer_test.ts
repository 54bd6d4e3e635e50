import { assertEquals, assertThrows } from "@std/assert";
import { checkModel, smallItem, stepsOf } from "../_testing/model.ts";
import { Orderer } from "./orderer.ts";

type Real = Orderer<unknown, Map<unknown, number>>;

const positions = (ids: unknown[]) => ids.map((id, index) => [id, index]);

Deno.test("Orderer behaves as an array without repeats under random operations", () => {
  const step = stepsOf<Real, unknown[]>();
  const add = step("add", [smallItem], (o, m, id) => {
    if (!m.includes(id)) m.push(id);
    return [o.add(id), m.findIndex((other) => Object.is(other, id))];
  });
  checkModel<Real, unknown[]>(() => [new Orderer((given) => given), []], [
    add,
    add,
    add,
    step("has", [smallItem], (o, m, id) => [o.has(id), m.includes(id)]),
    step("apply", [], (o, m) => [[...o.apply()], positions(m.splice(0))]),
    step("change a copy", [], (o, m) => (o.get().clear(), [o.size, m.length])),
  ], (orderer, model) => {
    assertEquals([[...orderer], [...orderer.get()]], [model, positions(model)]);
  });
});

Deno.test("Orderer.apply() starts a new round with the ids that onApply adds", () => {
  const orderer: Orderer<string> = new Orderer(() => orderer.add("b"), {
    items: ["a", "b"],
  });
  orderer.apply();
  assertEquals([...orderer.get()], [["b", 0]]);
});

Deno.test("Orderer.apply() keeps the positions when onApply throws, whatever it did to its map", () => {
  const orderer: Orderer<string> = new Orderer((given) => {
    given.clear();
    orderer.add("c");
    orderer.add("a");
    throw new Error("offline");
  }, { items: ["a", "b"] });
  assertThrows(() => orderer.apply(), Error, "offline");
  assertEquals([...orderer.get()], positions(["a", "b", "c"]));
});

Deno.test("Orderer refuses a missing onApply, and ids in place of options", () => {
  assertThrows(
    () => new Orderer(undefined as never),
    TypeError,
    "onApply must be a function",
  );
  assertThrows(
    () => new Orderer(() => {}, "ab" as never),
    TypeError,
    "options must be an object",
  );
});
