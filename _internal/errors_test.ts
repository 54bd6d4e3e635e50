import { runInNewContext } from "node:vm";
import { assert, assertEquals } from "@std/assert";
import { ClosedError, isError } from "./errors.ts";

Deno.test("isError() knows an error of any realm, and nothing else", () => {
  const errors = [
    new TypeError(),
    new DOMException(),
    runInNewContext("new (class extends Error {})"),
  ];
  assertEquals(errors.filter(isError).length, errors.length);
  const others = [null, undefined, "Error", Error, {
    name: "Error",
    message: "",
    stack: "",
  }];
  assertEquals(others.filter(isError), []);
});

Deno.test("instanceof knows an error from another copy of the package", async () => {
  const copy = await import(`./errors.ts?${"copy"}`);
  class Mine extends ClosedError {}
  assert(copy.ClosedError !== ClosedError);
  const values = [
    new copy.ClosedError(),
    new Mine(),
    Object.assign(new Error(), { name: "ClosedError" }),
    null,
  ];
  assertEquals(values.map((value) => value instanceof ClosedError), [
    true,
    true,
    false,
    false,
  ]);
  assertEquals(values.map((value) => value instanceof Mine), [
    false,
    true,
    false,
    false,
  ]);
});
