// The messages of the SharedQueue benchmarks, and the worker that produces them.
import { OTHER_ITEMS } from "../../_testing/bench.ts";
import { port } from "../../_testing/thread.ts";
import {
  bytesCodec,
  type Codec,
  jsonCodec,
  pooledBytesCodec,
  stringCodec,
} from "../codecs.ts";
import { SharedQueue } from "../shared_queue.ts";

interface Format<T> {
  codec: Codec<T>;
  make(id: number): T;
  id(message: T): number;
}

const scratch = new Uint8Array(32).fill(7);

const bytes: Format<Uint8Array> = {
  codec: bytesCodec,
  make(id) {
    for (let i = 0; i < 3; i++) scratch[i] = id >> (8 * i);
    return scratch;
  },
  id: (message) => message[0]! | message[1]! << 8 | message[2]! << 16,
};

export const FORMATS = {
  bytes,
  pooled: { ...bytes, codec: pooledBytesCodec },
  json: {
    codec: jsonCodec(),
    make: (id) => ({ id, sensor: "boiler-12", value: id / 8, ok: true }),
    id: (message) => message.id,
  } as Format<{ id: number }>,
} satisfies Record<string, Format<Uint8Array> | Format<{ id: number }>>;

export type FormatName = keyof typeof FORMATS;

export function format(name: FormatName): Format<unknown> {
  return FORMATS[name];
}

/** Uses queues with other codecs and messages on this thread. */
export async function warm(): Promise<void> {
  const uses: [Codec<unknown>, readonly unknown[]][] = [
    [jsonCodec(), OTHER_ITEMS],
    [stringCodec, ["text", "naïve"]],
    [bytesCodec, [new Uint8Array(3)]],
  ];
  for (const [codec, messages] of uses) {
    const options = { capacity: 8, maxMessageBytes: 64, codec };
    const queue = SharedQueue.create(options);
    for (let i = 0; i < 3000; i++) {
      queue.putSync(messages[i % messages.length]);
      await queue.take();
    }
  }
}

export function put(
  buffer: SharedArrayBuffer,
  name: FormatName,
  count: number,
): void {
  const { codec, make } = format(name);
  const queue = SharedQueue.from(buffer, codec);
  for (let id = 0; id < count; id++) queue.putSync(make(id));
}

export function postOthers(): void {
  for (const item of OTHER_ITEMS) if (!Array.isArray(item)) port.post(item);
}

export function post(name: FormatName, count: number): void {
  const { make } = format(name);
  for (let id = 0; id < count; id++) port.post(make(id));
}
