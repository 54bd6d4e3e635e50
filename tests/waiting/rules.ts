// The waiting rules, as scripts that any case can play. Every scene also
// ends with the checks of `Scene`: no call stranded, no listener or timer left,
// and the structure showing the effects of exactly the calls that resolved.

import {
  assert,
  assertEquals,
  assertInstanceOf,
  assertStrictEquals,
} from "@std/assert";
import { ClosedError } from "../../_internal/errors.ts";
import type { Lock } from "../../_internal/lock.ts";
import { range } from "../../_testing/seeded.ts";
import { listenerCount, settle } from "../../_testing/testing.ts";
import { type Case, ids, type Rig } from "./case.ts";
import { Scene } from "./scene.ts";

const TIMEOUT = 100;

function assertTimedOut(reason: unknown): void {
  assertInstanceOf(reason, DOMException);
  assertEquals(reason.name, "TimeoutError");
}

async function abortsAndTimeouts(method: Case): Promise<void> {
  for (const reason of [new Error("stop"), null]) {
    await Scene.play(method, async (scene) => {
      const controller = new AbortController();
      const call = scene.call({ signal: controller.signal, timeout: Infinity });
      await scene.clock.advance(TIMEOUT);
      await scene.waits(call);
      controller.abort(reason);
      assertStrictEquals(await scene.rejects(call), reason);
      await scene.isUntouched();
    });
  }
  for (const timeout of [0, TIMEOUT, ...method.polls ? [] : [2 ** 32]]) {
    await Scene.play(method, async (scene) => {
      const call = scene.call({ timeout });
      if (timeout > 0) await scene.clock.advance(timeout - 1);
      await scene.waits(call);
      await scene.clock.advance(1);
      assertTimedOut(await scene.rejects(call));
      await scene.isUntouched();
    });
  }
  await Scene.play(method, async (scene) => {
    scene.rig.allow();
    await settle();
    const call = scene.call({ signal: AbortSignal.abort("too late") });
    assertStrictEquals(await scene.rejects(call), "too late");
    await scene.resolves(scene.call({ timeout: 0 }));
  });
}

type Event = "abort" | "timeout" | "arrival" | "close";

function permutations<T>(items: T[]): T[][] {
  if (items.length === 0) return [[]];
  return items.flatMap((item, index) =>
    permutations(items.toSpliced(index, 1)).map((rest) => [item, ...rest])
  );
}

/** Plays `events` on a call with another behind it, `gap` microtasks apart. */
async function race(scene: Scene, events: Event[], gap: number): Promise<void> {
  const { rig, method, clock } = scene;
  const controller = new AbortController();
  const subject = scene.call({ signal: controller.signal, timeout: TIMEOUT });
  const behind = scene.call();
  await scene.waits(subject, behind);
  const actions = {
    abort: () => controller.abort("stop"),
    timeout: () => clock.tick(TIMEOUT),
    arrival: () => rig.allow(),
    close: () => void rig.close!(),
  };
  for (const event of events) {
    actions[event]();
    for (let i = 0; i < gap; i++) await undefined;
  }

  await scene.settled(subject);
  const delivered = method.deliversLate && subject.state === "fulfilled";
  if (events[0] !== "arrival" && !delivered) {
    const reason = await scene.rejects(subject);
    if (events[0] === "abort") assertStrictEquals(reason, "stop");
    else if (events[0] === "timeout") assertTimedOut(reason);
    else assertInstanceOf(reason, ClosedError);
  }
  if (events.includes("close")) return await scene.settled(behind);
  // What arrived went to exactly one of the two.
  const used = subject.state === "fulfilled" || scene.started(0);
  if (used && method.serves === "one") {
    await scene.waits(behind);
    rig.allow();
  }
  await scene.resolves(behind);
  if (method.serves === "one") await scene.isUntouched();
}

async function wholeOrNothing(method: Case): Promise<void> {
  const events: Event[] = ["abort", "timeout", "arrival"];
  const orders = permutations(events);
  if (await has(method, "close")) {
    orders.push(...permutations<Event>([...events, "close"]));
  }
  for (const order of orders) {
    for (const gap of [0, 1, 2, 3]) {
      await Scene.play(method, (scene) => race(scene, order, gap))
        .catch((cause) => {
          const when = `${order.join(", ")}, ${gap} microtasks apart`;
          throw new Error(`Failed on ${when}`, { cause });
        });
    }
  }
}

async function firstComeFirstServed(method: Case): Promise<void> {
  await Scene.play(method, async (scene) => {
    const controller = new AbortController();
    const calls = range(6).map((id) =>
      scene.call([0, 3, 5].includes(id) ? { signal: controller.signal } : {})
    );
    await scene.waits(...calls);
    controller.abort();
    const line = [1, 2, 4].map((id) => calls[id]!);
    await scene.waits(...line);
    scene.rig.allow();
    line.push(scene.call());
    while (method.serves === "one" && line.length > 1) {
      await scene.resolves(line.shift()!);
      await scene.waits(...line);
      scene.rig.allow();
    }
    await scene.resolves(...line);
    const order = ids(scene.served);
    assertEquals(method.unordered ? order.sort() : order, [1, 2, 4, 6]);
  });
}

async function nothingLeftBehind(method: Case): Promise<void> {
  const endings: Event[] = ["abort", "timeout", "arrival"];
  if (await has(method, "close")) endings.push("close");
  for (const ending of endings) {
    await Scene.play(method, async (scene) => {
      const { rig, clock } = scene;
      assertEquals(clock.keepingAlive, 0, "timers of an idle structure");
      const controller = new AbortController();
      const { signal } = controller;
      // Node warns from the eleventh listener on.
      const calls = range(12).map(() =>
        scene.call({ signal, timeout: TIMEOUT })
      );
      await scene.waits(...calls);
      assertEquals(listenerCount(signal), 1);
      assert(clock.keepingAlive > 0, "a timeout must keep the process alive");
      if (ending === "abort") controller.abort();
      else if (ending === "timeout") clock.tick(TIMEOUT);
      else if (ending === "close") rig.close!();
      else {
        for (const call of method.serves === "one" ? calls : [calls[0]!]) {
          rig.allow();
          await scene.resolves(call);
        }
      }
      await scene.settled(...calls);
    });
  }
}

/** Asserts that `close` rejects waiting and later calls, without help from the clock. */
async function closesBy(scene: Scene, close: () => unknown): Promise<void> {
  const calls = [scene.call({}), scene.call({ timeout: TIMEOUT })];
  await scene.waits(...calls);
  close();
  calls.push(scene.call({}));
  close();
  for (const call of calls) {
    assertInstanceOf(await scene.rejects(call), ClosedError);
  }
}

async function closing(method: Case): Promise<void> {
  await Scene.play(
    method,
    (scene) => closesBy(scene, () => scene.rig.close!()),
  );
}

async function twinsAndRejections(method: Case): Promise<void> {
  await Scene.play(method, async (scene) => {
    const malformed = [
      [{ timeout: -1 }, RangeError],
      [{ timeout: NaN }, RangeError],
      [{ timeout: "5" }, TypeError],
      [{ signal: new AbortController() }, TypeError],
      [new AbortController().signal, TypeError],
      [5, TypeError],
      [null, TypeError],
      [[], TypeError],
    ] as const;
    for (const [wait, type] of malformed) {
      const error = await scene.rejects(scene.call(wait as never));
      assertInstanceOf(error, type);
      assert(/^Cannot .+: .+, received /.test(error.message), error.message);
    }
    await scene.isUntouched();
  });
  if (!await has(method, "tryCall")) return;
  await Scene.play(method, async (scene) => {
    assertEquals(scene.tryCall(), false);
    if (method.serves === "one") {
      const waiter = scene.call();
      scene.rig.allow();
      assertEquals(scene.tryCall(), false, "the twin overtook a waiter");
      await scene.resolves(waiter);
    }
    scene.rig.allow();
    await settle();
    assertEquals(scene.tryCall(), true);
  });
}

async function disposal(method: Case): Promise<void> {
  if (await has(method, "closable")) {
    await Scene.play(method, (scene) => {
      const closable = scene.rig.closable!;
      const dispose = closable[Symbol.asyncDispose] ?? closable[Symbol.dispose];
      return closesBy(scene, () => dispose!.call(closable));
    });
  }
  if (!method.givesLock) return;
  for (const release of ["release", Symbol.dispose] as const) {
    await Scene.play(method, async (scene) => {
      const [first, second, third] = [scene.call(), scene.call(), scene.call()];
      scene.rig.allow();
      await scene.resolves(first);
      const lock = first.value as Lock;
      lock[release]();
      await scene.resolves(second);
      lock.release();
      lock[Symbol.dispose]();
      await scene.waits(third);
    });
  }
}

async function ownContext(method: Case): Promise<void> {
  await Scene.play(method, async (scene) => {
    const calls = [scene.call({}), scene.call(), scene.call({})];
    await scene.waits(...calls);
    for (const call of calls) {
      if (method.serves === "one" || call === calls[0]) scene.rig.allow();
      await scene.resolves(call);
    }
    assertEquals([...scene.rig.tasks!.ranAs], [[0, 0], [1, 1], [2, 2]]);
  });
}

/** The user's own listener comes first, and supplies what is awaited or keeps the abort from the library. */
async function earlierListener(method: Case): Promise<void> {
  for (const stops of [false, true]) {
    await Scene.play(method, async (scene) => {
      const controller = new AbortController();
      controller.signal.addEventListener("abort", (event) => {
        if (stops) event.stopImmediatePropagation();
        else scene.rig.allow();
      }, { once: true });
      const aborted = scene.call({ signal: controller.signal });
      const behind = scene.call();
      await scene.waits(aborted, behind);
      controller.abort("stop");
      if (stops) scene.rig.allow();
      await scene.settled(aborted);
      if (method.deliversLate && aborted.state === "fulfilled") return;
      assertStrictEquals(await scene.rejects(aborted), "stop");
      assert(!scene.started(0), "an aborted task started");
      await scene.resolves(behind);
    });
  }
}

async function has(
  method: Case,
  part: keyof Rig,
): Promise<boolean> {
  let found = false;
  await Scene.play(method, ({ rig }) => {
    found = rig[part] !== undefined;
    return Promise.resolve();
  });
  return found;
}

/** The rules that bear on `method`, by name. */
export async function rulesFor(
  method: Case,
): Promise<[name: string, check: (method: Case) => Promise<void>][]> {
  const closes = await has(method, "close");
  const disposes = method.givesLock || await has(method, "closable");
  return Object.entries({
    "1. rejects with the reason of an abort, or on a timeout":
      abortsAndTimeouts,
    "1. never serves a call whose signal is aborted": earlierListener,
    "2. happens whole or not at all, in any order of events": wholeOrNothing,
    "3. serves first come, first served": firstComeFirstServed,
    "4. leaves no listener and no timer": nothingLeftBehind,
    ...closes && { "5. is settled by close()": closing },
    "6. rejects and never throws, and any twin never waits": twinsAndRejections,
    ...disposes && { "7. is disposable": disposal },
    ...await has(method, "tasks") &&
      { "8. runs a function in its caller's async context": ownContext },
  });
}
