import {
  assertEquals,
  assertRejects,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import { FakeClock, settle, watch } from "../_testing/testing.ts";
import { Future, type TaskContext } from "./future.ts";

Deno.test("Future starts its task at once, runs it once, and is awaitable", async () => {
  let runs = 0;
  const future: Future<unknown> = new Future<number>(() => ++runs);
  assertEquals([runs, future.state], [1, "pending"]);
  assertEquals([
    await future,
    await future.get(),
    await future.finally(() => runs = 5),
  ], [1, 1, 1]);
  assertEquals([runs, future.state, future.cancel()], [5, "fulfilled", false]);
});

Deno.test("Future refuses a promise in place of a task", () => {
  assertThrows(
    () => new Future(Promise.resolve() as never),
    TypeError,
    "Cannot create future: task must be a function",
  );
});

Deno.test("Future keeps a failure for whoever asks, without an unhandled rejection", async () => {
  const error = new Error("failed");
  for (
    const task of [() => {
      throw error;
    }, () => Promise.reject(error)]
  ) {
    const future = new Future(task);
    await settle();
    assertEquals(future.state, "rejected");
    assertStrictEquals(await assertRejects(() => future), error);
    assertStrictEquals(await future.catch((reason) => reason), error);
  }
});

Deno.test("Future.get() may time out and be asked again", async () => {
  using clock = new FakeClock();
  const work = Promise.withResolvers<string>();
  let context: TaskContext | undefined;
  const future = new Future((given) => (context = given, work.promise));
  const first = watch(future.get({ timeout: 10 }));
  await clock.advance(10);
  assertEquals([(first.reason as Error).name, context?.signal.aborted], [
    "TimeoutError",
    false,
  ]);
  work.resolve("done");
  assertEquals(await future.get({ timeout: 10 }), "done");
});

Deno.test("Future.cancel() rejects at once, tells the task and drops what it still gives", async () => {
  for (const ending of ["resolve", "reject"] as const) {
    const work = Promise.withResolvers<string>();
    const heard: unknown[] = [];
    const future: Future<string> = new Future(({ signal }) => {
      signal.onabort = () =>
        heard.push(signal.reason, future.state, future.cancel("again"));
      return work.promise;
    });
    const waiting = watch(future);
    assertEquals(future.cancel("stop"), true);
    work[ending]("late");
    await settle();
    assertEquals(heard, ["stop", "cancelled", false]);
    assertEquals([waiting.reason, await assertRejects(() => future)], [
      "stop",
      "stop",
    ]);
  }
});

Deno.test("Future.cancel() gives an AbortError by default", async () => {
  const future = new Future(() => new Promise(() => {}));
  future.cancel();
  assertEquals(
    (await assertRejects(() => future, DOMException)).name,
    "AbortError",
  );
});
