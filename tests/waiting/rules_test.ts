// Plants in a sound method the faults that each rule exists to catch.

import { assertRejects } from "@std/assert";
import { checkWait } from "../../_internal/wait_options.ts";
import type { BlockingQueue } from "../../queue/mod.ts";
import { callers, type Case, type Rig } from "./case.ts";
import { cases } from "./cases.ts";
import { rulesFor } from "./rules.ts";

type Fault = [
  rule: number,
  name: string,
  plant: (rig: Rig) => Partial<Rig>,
  method?: string,
];

const faults: Fault[] = [
  [1, "an abort with a reason of its own", (rig) => ({
    call: (id, wait) =>
      rig.call(id, wait).catch(() => Promise.reject(new Error("Aborted"))),
  })],
  [2, "an item lost to an abort just after it arrived", (rig) => ({
    call: (id, wait) =>
      rig.call(id, wait).then((item) => (wait?.signal?.throwIfAborted(), item)),
  })],
  [3, "a first caller that is sent to the back", (rig) => ({
    async call(id, wait) {
      if (id === 1) await undefined;
      return await rig.call(id, wait);
    },
  })],
  [4, "a listener that stays", (rig) => ({
    call(id, wait) {
      wait?.signal?.addEventListener("abort", () => {});
      return rig.call(id, wait);
    },
  })],
  [4, "a timer that stays", (rig) => ({
    call(id, wait) {
      setTimeout(() => {}, wait?.timeout);
      return rig.call(id, wait);
    },
  })],
  [5, "a close with another error", (rig) => ({
    closable: {
      close: () =>
        (rig.closable as BlockingQueue<number>).close(new Error("Gone")),
    },
  })],
  [6, "a throw in place of a rejection", (rig) => ({
    call: (id, wait) => (checkWait("take", wait), rig.call(id, wait)),
  })],
  [7, "a second release that frees the next holder's lock", (rig) => ({
    call: (id, wait) =>
      rig.call(id, wait).then(() => ({
        release: rig.allow,
        [Symbol.dispose]: rig.allow,
      })),
  }), "Mutex.lock"],
  [8, "a task that runs as an earlier caller", (rig) => ({
    call: (id, wait) => callers.run(0, () => rig.call(id, wait)),
  }), "Mutex.run"],
];

for (const [rule, name, plant, method = "BlockingQueue.take"] of faults) {
  Deno.test(`Waiting rule ${rule} catches ${name}`, async () => {
    const sound = cases[method]!;
    const faulty: Case = {
      ...sound,
      async setUp(clock) {
        const rig = await sound.setUp(clock);
        return { ...rig, ...plant(rig) };
      },
    };
    const [, check] = (await rulesFor(sound)).find(([title]) =>
      title.startsWith(`${rule}.`)
    )!;
    await assertRejects(() => check(faulty), Error);
  });
}
