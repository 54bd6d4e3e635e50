// What takes too long for the scenes on real workerd, in tests/workerd.

import { assertEquals } from "@std/assert";
import { FakeClock } from "../_testing/testing.ts";
import { Tethers } from "./tether.ts";

Deno.test("Tethers.check() with no timer ringing gives a holder half a minute", () => {
  using _noTimerRings = new FakeClock();
  const { now } = Date;
  const start = now();
  const tethers = new Tethers();
  const lostAt: number[] = [];
  try {
    Date.now = () => start;
    tethers.add(() => lostAt.push((Date.now() - start) / 1000));
    for (let seconds = 1; seconds < 60; seconds++) {
      Date.now = () => start + seconds * 1000;
      tethers.check();
    }
  } finally {
    Date.now = now;
  }
  assertEquals(lostAt, [33]);
});
