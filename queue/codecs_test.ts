import { assertEquals, assertThrows } from "@std/assert";
import { decode, encode } from "@msgpack/msgpack";
import * as fc from "fast-check";
import { range } from "../_testing/seeded.ts";
import { SEED } from "../_testing/testing.ts";
import {
  bytesCodec,
  type Codec,
  jsonCodec,
  pooledBytesCodec,
  stringCodec,
} from "./codecs.ts";
import { SharedQueue } from "./shared_queue.ts";

/** Sends messages through one slot, so that each overwrites the one before. */
function carry<T>(codec: Codec<T>, messages: T[]): T[] {
  const options = { capacity: 1, maxMessageBytes: 30_000, codec };
  const queue = SharedQueue.create(options);
  return messages.map((message) => {
    queue.putSync(message);
    return queue.takeSync();
  });
}

const BYTES = [...range(200), 4096, 4097, 30_000].map((length) =>
  Uint8Array.from({ length }, (_, index) => length + index)
);

Deno.test("bytesCodec gives each message a buffer of its own", () => {
  const taken = carry(bytesCodec, BYTES);
  assertEquals(taken, BYTES);
  assertEquals(
    taken.map(({ buffer }) => buffer.byteLength),
    BYTES.map(({ length }) => length),
  );
});

Deno.test("pooledBytesCodec gives aligned views that are never overwritten", () => {
  const taken = carry(pooledBytesCodec, BYTES);
  assertEquals(taken, BYTES);
  assertEquals(taken.filter(({ byteOffset }) => byteOffset % 8), []);
});

Deno.test("pooledBytesCodec leaves the queue usable when a message is transferred", () => {
  const codec = pooledBytesCodec;
  const queue = SharedQueue.create({ capacity: 1, maxMessageBytes: 1, codec });
  queue.putSync(Uint8Array.of(1));
  const first = queue.takeSync();
  structuredClone(first, { transfer: [first.buffer as ArrayBuffer] });
  for (const message of [Uint8Array.of(2), first]) {
    queue.putSync(message);
    assertEquals(queue.takeSync().length, message.length);
  }
});

Deno.test("stringCodec keeps every well-formed string whole", async () => {
  const texts = [
    "",
    "\ufeff",
    "\ufeffmarked",
    "\ufffd\0",
    "€".repeat(1365),
    "😀".repeat(5000),
    ...await fc.sample(fc.string({ unit: "binary", size: "medium" }), {
      seed: SEED,
      numRuns: 500,
    }),
  ];
  assertEquals(carry(stringCodec, texts), texts);
});

Deno.test("stringCodec refuses a lone surrogate, which jsonCodec keeps", () => {
  const texts = [
    "\ud83d",
    "a\ude00",
    "\ude00\ud83d",
    "x".repeat(5000) + "\ud800",
  ];
  for (const text of texts) {
    assertThrows(() => stringCodec.encode(text), RangeError, "lone surrogate");
  }
  assertEquals(carry(jsonCodec(), texts), texts);
});

Deno.test("stringCodec.encode() gives bytes that later calls leave alone", () => {
  const encoded = ["a", "b"].map(stringCodec.encode);
  assertEquals(encoded, [Uint8Array.of(97), Uint8Array.of(98)]);
});

Deno.test("stringCodec.decode() refuses bytes that are not UTF-8", () => {
  assertThrows(() => stringCodec.decode(Uint8Array.of(0xff)), TypeError);
});

Deno.test("jsonCodec() carries what JSON does", async () => {
  const values = await fc.sample(fc.jsonValue(), { seed: SEED, numRuns: 200 });
  assertEquals(carry(jsonCodec(), values), JSON.parse(JSON.stringify(values)));
});

Deno.test("Each codec refuses a value of another type", () => {
  assertThrows(() => bytesCodec.encode([1] as never), TypeError, "Uint8Array");
  assertThrows(() => stringCodec.encode(1 as never), TypeError, "a string");
  assertThrows(() => jsonCodec().encode(undefined), TypeError, "JSON form");
});

Deno.test("Codec fits MessagePack, which keeps views of its input", () => {
  const values = BYTES.slice(0, 50).map((bytes) => ({ bytes }));
  assertEquals(carry<unknown>({ encode, decode }, values), values);
});

Deno.test("Codec never sees shared memory, which browsers' text decoders refuse", () => {
  const codec: Codec<unknown> = {
    encode: bytesCodec.encode,
    decode: ({ buffer }) => buffer instanceof SharedArrayBuffer,
  };
  assertEquals(carry(codec, BYTES).filter(Boolean), []);
});
