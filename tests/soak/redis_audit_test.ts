import { assertEquals } from "@std/assert";
import { audit } from "./redis_audit.ts";
import { EVENTS } from "./redis_log.ts";

type Row = [keyof typeof EVENTS, item: number, attempt: number, time: number];

function life(ended: number, ...rows: Row[]) {
  const events = rows.map(([kind, item, attempt, time]) => (
    { kind: EVENTS[kind], item, attempt, time }
  ));
  return { events, ended };
}

Deno.test("The Redis soak's audit finds a lost item and each kind of second holder", () => {
  const faults = (killed: number, attempt: number, dead: number[]) =>
    audit([
      life(killed, ["put", 1, 0, 0], ["put", 2, 0, 0], ["took", 1, 1, 1], [
        "locked",
        7,
        0,
        1,
      ]),
      life(9, ["took", 1, attempt, 5], ["handled", 1, attempt, 6], [
        "locked",
        8,
        0,
        5,
      ]),
    ], new Set(dead)).faults;
  const none = { lost: 0, heldTwice: 0, lockedTwice: 0 };
  assertEquals(faults(4, 2, [2]), none);
  assertEquals(faults(4, 2, []), { ...none, lost: 1 });
  assertEquals(faults(4, 1, [2]), { ...none, heldTwice: 1 });
  assertEquals(faults(6, 2, [2]), { lost: 0, heldTwice: 1, lockedTwice: 1 });
});
