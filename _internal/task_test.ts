import { assertEquals, assertRejects, assertStrictEquals } from "@std/assert";
import { attempt, LazyContext } from "./task.ts";
import { checkWait } from "./wait_options.ts";

Deno.test("LazyContext aborts a signal that is in use", () => {
  const context = new LazyContext();
  const { signal } = context;
  assertEquals(signal.aborted, false);
  LazyContext.abort(context, "stop");
  assertStrictEquals(context.signal, signal);
  assertEquals(signal.reason, "stop");
});

Deno.test("LazyContext gives the first reason to a signal first used after the abort", () => {
  const context = new LazyContext();
  LazyContext.abort(context, "first");
  LazyContext.abort(context, "second");
  assertEquals(context.signal.reason, "first");
});

Deno.test("LazyContext serves as the options of a wait", async () => {
  const context = new LazyContext();
  checkWait("wait", context);
  LazyContext.abort(context, new RangeError("stop"));
  await assertRejects(
    () => attempt((wait) => checkWait("wait", wait), context),
    RangeError,
    "stop",
  );
});

Deno.test("attempt() calls at once and resolves with the result", async () => {
  const seen: number[] = [];
  const result = attempt((item) => seen.push(item), 7);
  assertEquals(seen, [7]);
  assertEquals(await result, 1);
});
