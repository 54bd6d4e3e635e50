import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { settle, watch } from "../_testing/testing.ts";
import type { TaskContext } from "./future.ts";
import { TaskGroup } from "./task_group.ts";

/** A task that runs until its signal aborts, then rejects with what `toError` makes of the reason. */
function untilAborted(toError = (reason: unknown) => reason) {
  return ({ signal }: TaskContext) =>
    new Promise((_, reject) =>
      signal.onabort = () => reject(toError(signal.reason))
    );
}

async function failures(group: TaskGroup): Promise<unknown[]> {
  return (await assertRejects(() => group.wait(), AggregateError)).errors;
}

Deno.test("TaskGroup refuses arguments of the wrong type", () => {
  assertThrows(
    () => new TaskGroup(true as never),
    TypeError,
    "options must be an object",
  );
  assertThrows(
    () => new TaskGroup({ failFast: "no" as never }),
    TypeError,
    "failFast must be a boolean",
  );
  assertThrows(
    () => new TaskGroup().add(Promise.resolve() as never),
    TypeError,
    "Cannot add task",
  );
});

Deno.test("TaskGroup.wait() waits for tasks that tasks add, and may be used again", async () => {
  const group = new TaskGroup();
  await group.wait();
  let ended = 0;
  const spawn = (depth: number): void =>
    void group.add(async () => {
      await settle();
      if (depth > 0) [1, 2].forEach(() => spawn(depth - 1));
      ended++;
    });
  for (const total of [7, 14]) {
    spawn(2);
    assertEquals(group.running, 1);
    await group.wait();
    assertEquals([ended, group.running], [total, 0]);
  }
});

Deno.test("TaskGroup.wait() waits for all, then gives every failure, each time", async () => {
  const group = new TaskGroup();
  const slow = Promise.withResolvers<string>();
  const future = group.add(() => slow.promise);
  group.add(() => settle().then(() => Promise.reject("late")));
  group.add(() => {
    throw undefined;
  });
  const waiting = watch(group.wait());
  await settle();
  assertEquals(waiting.state, "pending");
  slow.resolve("done");
  assertEquals(await failures(group), [undefined, "late"]);
  assertEquals(future.state, "fulfilled");
  await assertRejects(() => group.wait(), AggregateError, "2 tasks failed");
});

Deno.test("TaskGroup with failFast cancels the rest, waits for them, and lists only real failures", async () => {
  const group = new TaskGroup({ failFast: true });
  const stubborn = Promise.withResolvers<void>();
  const futures = [
    group.add(untilAborted()),
    group.add(untilAborted((cause) => new Error("aborted", { cause }))),
    group.add(untilAborted(() => "clean-up failed")),
    group.add(() => stubborn.promise),
  ];
  const culprit = group.add(() => Promise.reject("first"));
  const waiting = watch(group.wait());
  await settle();
  assertEquals(
    futures.map((future) => future.state),
    Array(4).fill("cancelled"),
  );
  assertEquals([
    await assertRejects(() => culprit),
    waiting.state,
    group.running,
  ], ["first", "pending", 1]);
  stubborn.resolve();
  assertEquals(await failures(group), ["first", "clean-up failed"]);
});

Deno.test("TaskGroup.cancel() starts no more tasks, and wait() gives its first reason", async () => {
  const group = new TaskGroup();
  group.add(untilAborted());
  group.cancel("stop");
  group.cancel("again");
  let started = false;
  const late = group.add(() => started = true);
  assertEquals([late.state, await assertRejects(() => late)], [
    "cancelled",
    "stop",
  ]);
  assertEquals([await assertRejects(() => group.wait()), started], [
    "stop",
    false,
  ]);
});

Deno.test("TaskGroup.cancel() reaches the task that calls it while starting", async () => {
  const group = new TaskGroup();
  group.add((context) => {
    group.cancel();
    return untilAborted()(context);
  });
  assertEquals(
    (await assertRejects(() => group.wait(), DOMException)).name,
    "AbortError",
  );
});

Deno.test("TaskGroup does not count a task that was cancelled through its future as failed", async () => {
  const group = new TaskGroup({ failFast: true });
  const other = group.add(() => settle().then(() => "done"));
  group.add(untilAborted()).cancel();
  await group.wait();
  assertEquals(await other, "done");
});
