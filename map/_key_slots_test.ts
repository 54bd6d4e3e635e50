import { assertEquals } from "@std/assert";
import { range } from "../_testing/seeded.ts";
import { hashOf, KeySlots } from "./_key_slots.ts";

/** Slots whose seed is 0. */
function unseeded(room: number): KeySlots<unknown> {
  const { random } = Math;
  Math.random = () => 0;
  const slots = new KeySlots<unknown>();
  slots.grow(room);
  Math.random = random;
  return slots;
}

Deno.test("KeySlots tells apart keys of the same hash", () => {
  const keys = [97, "a"];
  assertEquals(hashOf(keys[0], 0), hashOf(keys[1], 0));
  const slots = unseeded(8);
  assertEquals([slots.claim(97), slots.find("a"), slots.claim("a")], [1, 0, 2]);
  slots.release(1);
  assertEquals(keys.map((key) => slots.find(key)), [0, 2]);
});

Deno.test("KeySlots hands keys that were made to collide to a Map", () => {
  const keys = range(20_000).map(String)
    .filter((key) => hashOf(key, 0) % 128 === 0).slice(0, 60);
  const slots = unseeded(64);
  slots.release(slots.claim("gone"));
  const claimed = keys.map((key) => slots.claim(key));
  assertEquals(claimed, range(60).map((index) => index + 1));
  // A chain would compare with these, and find nothing.
  slots.keys.fill("other", 2);
  slots.release(1);
  assertEquals(keys.map((key) => slots.find(key)), claimed.with(0, 0));
});

Deno.test("KeySlots keeps every slot when most of its keys turn out long", () => {
  const keys = range(1000).map((id) => id % 10 ? `${id}`.padEnd(20) : id);
  const slots = new KeySlots<unknown>();
  for (const key of keys) {
    if (slots.size + 1 === slots.keys.length) slots.grow(2 * slots.keys.length);
    slots.claim(key);
  }
  slots.release(1);
  assertEquals(
    keys.map((key) => slots.find(key)),
    range(1001).slice(1).with(0, 0),
  );
});
