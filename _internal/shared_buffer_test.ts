import { assertEquals, assertThrows } from "@std/assert";
import { runInNewContext } from "node:vm";
import { patch } from "../_testing/shared.ts";
import { createShared, isBytes, openShared } from "./shared_buffer.ts";

const create = () => createShared("SharedMutex", 20);
const open = (buffer: unknown) =>
  openShared("SharedMutex", buffer as SharedArrayBuffer, () => 20);

Deno.test("openShared() gives a view of the same memory", () => {
  const words = create();
  open(words.buffer)[4] = 7;
  assertEquals(words[4], 7);
});

Deno.test("createShared() starts a buffer with a mark, its kind and the layout version", () => {
  assertEquals([...create()], [0x6c6c696d, 3, 1, 0, 0]);
});

Deno.test("openShared() refuses any other buffer, and says why", () => {
  const newer = create();
  newer[2] = 2;
  for (
    const [buffer, why] of [
      [undefined, "must be a SharedArrayBuffer, received undefined"],
      [new ArrayBuffer(20), "must be a SharedArrayBuffer"],
      [create(), "must be a SharedArrayBuffer"],
      [new SharedArrayBuffer(20), "no such header"],
      [new SharedArrayBuffer(3), "no such header"],
      [createShared("SharedRing", 20).buffer, "received that of a SharedRing"],
      [newer.buffer, "layout version must be 1"],
      [create().buffer.slice(0, 16), "length must match its header"],
    ] as const
  ) assertThrows(() => open(buffer), TypeError, why);
});

Deno.test("createShared() and openShared() ask for cross-origin isolation where there is no shared memory", () => {
  using _ = patch(globalThis, "SharedArrayBuffer", undefined);
  assertThrows(create, TypeError, "cross-origin isolation");
  assertThrows(() => open(undefined), TypeError, "cross-origin isolation");
});

Deno.test("isBytes() knows a Uint8Array of another realm, and no look-alike", () => {
  const values = [
    runInNewContext("new Uint8Array(1)"),
    new Int8Array(1),
    new DataView(new ArrayBuffer(1)),
    { [Symbol.toStringTag]: "Uint8Array", length: 1 },
  ];
  assertEquals(values.map(isBytes), [true, false, false, false]);
});
