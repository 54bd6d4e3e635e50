// Keep this test alone in its file: it needs a realm where no timer has been used.
import { assertEquals } from "@std/assert";
import { Alarm } from "./alarm.ts";

Deno.test("Alarm.start() runs no promise reaction, even as the first timer of a program", async () => {
  let ran = false;
  const reaction = Promise.resolve().then(() => ran = true);
  const alarm = new Alarm(() => {});
  alarm.start(1000);
  alarm.stop();
  assertEquals(ran, false);
  await reaction;
});
